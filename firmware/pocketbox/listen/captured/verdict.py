"""Decides which fitted strokes are hits, by what the rest of the take says of them."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.music.hits import SAME_STROKE_S

SIGHTING = np.dtype(
    [
        ("drum", "i4"),
        ("time_s", "f8"),
        *((name, "f4") for name in ("level_db", "force_db", "clarity", "misfit")),
    ]
)
"""A fitted stroke. Its force is its level against the loudest stroke of that drum's capture, and its
clarity is its evidence against the misfit that remains."""
Sightings = NDArray[np.void]

_NEEDED_SUPPORT = 195.0
_COMPANY_CLARITY = 700.0  # a stroke this clear is full company
_COMPANY_POWER = 0.35
_ALONE = 0.1  # what a stroke is to itself
_COMPANY_STROKES = 24  # on either side
_COMPANY_DB = 3.0
_COMPANY_ROWS = 2048  # judged at a time, which bounds the memory
_ECHO_S = 0.06
_ECHO_POWER = 0.3
# Forces against the take's own loud strokes, so that its gain does not matter.
_SOFT_DB = -15.0
_QUIETEST_DB = -36.0
# If a take's loudest sounds have less force than this, they are more likely the room than the drummer.
_LEAST_LOUD_DB = -30.0
# A take whose sounds are all both faint and unclear has no drummer in it.
_FAINT_DB = -15.0
_UNCLEAR = 1000.0
_PEAK_OF_DRUM_DB = -14.0
_PEAK_OF_TAKE_DB = -20.0


def _company(strokes: Sightings, asked: NDArray[np.intp]) -> NDArray[np.float32]:
    """For those of one drum's strokes that are asked after, about how many clear ones near it are as loud.

    A drummer repeats a level, and crosstalk and noise do not.
    """
    sureness, levels_db = (
        np.minimum(strokes["clarity"] / _COMPANY_CLARITY, 1) ** 2,
        strokes["level_db"].copy(),
    )
    sure = np.flatnonzero(sureness > 0.1)
    steps = np.arange(min(len(sure), 2 * _COMPANY_STROKES))
    company = np.zeros(len(asked), np.float32)
    for at in range(0, len(asked), _COMPANY_ROWS):
        own = asked[at : at + _COMPANY_ROWS, None]
        first = np.minimum(
            np.maximum(np.searchsorted(sure, own) - _COMPANY_STROKES, 0), len(sure) - len(steps)
        )
        other = sure[first + steps]
        apart = (levels_db[other] - levels_db[own]) / _COMPANY_DB
        company[at : at + len(own)] = (sureness[other] * np.exp(-0.5 * apart**2) * (other != own)).sum(axis=1)
    return company


def _echo(strokes: Sightings) -> NDArray[np.float64]:
    """For one drum's strokes, what a live room may return of the one before, against their own power."""
    faded = np.exp(-np.diff(strokes["time_s"]) / _ECHO_S)
    return np.append(0, faded * 10 ** (-np.diff(strokes["level_db"]).astype(np.float64) / 10))


def _loud_force_db(sightings: Sightings) -> float:
    """Weighed by clarity, so that a long pause full of faint noises cannot set it."""
    order = np.argsort(sightings["force_db"])
    weight = np.cumsum(sightings["clarity"][order], dtype=np.float64)
    return max(_LEAST_LOUD_DB, float(sightings["force_db"][order[np.searchsorted(weight, 0.7 * weight[-1])]]))


def _without_doubles(strokes: Sightings, merit: str) -> Sightings:
    """Of two strokes of one drum that are too close to be two, the one of more merit stays. They come
    in order of time."""
    order = np.argsort(strokes["drum"].astype(np.uint8), kind="stable")
    drums, times_s, merits = (strokes[name][order] for name in ("drum", "time_s", merit))
    close = np.flatnonzero((np.diff(times_s) < SAME_STROKE_S) & (np.diff(drums) == 0))
    single = np.delete(order, close + (merits[close] > merits[close + 1]))
    return _in_order(strokes.take(single))


def _in_order(strokes: Sightings) -> Sightings:
    return strokes.take(np.argsort(strokes["time_s"], kind="stable"))  # far quicker than indexing


def supported(sightings: Sightings, needed: float = _NEEDED_SUPPORT) -> NDArray[np.bool_]:
    """`sightings` is in order of time, is not empty, and has only positive clarities."""
    loud_db, clarity = _loud_force_db(sightings), sightings["clarity"].astype(np.float64)
    kept = np.zeros(len(sightings), np.bool_)
    if loud_db < _FAINT_DB and clarity @ clarity < _UNCLEAR * clarity.sum():
        return kept
    audible = sightings["force_db"] > loud_db + _QUIETEST_DB
    for drum in range(sightings["drum"].max() + 1):
        own = np.flatnonzero(audible & (sightings["drum"] == drum))
        strokes = sightings.take(own)
        strength = strokes["clarity"] * 10 ** (np.minimum(strokes["force_db"] - loud_db - _SOFT_DB, 0) / 20)
        least = needed * (1 + _echo(strokes)[: len(own)]) ** _ECHO_POWER
        # Company is slow to count, and most strokes stand without any.
        company, is_weak = np.zeros(len(own), np.float32), strength * _ALONE**_COMPANY_POWER <= least
        company[is_weak] = _company(strokes, np.flatnonzero(is_weak))
        kept[own] = strength * (company + _ALONE) ** _COMPANY_POWER > least
    return kept


def choose_hits(sightings: Sightings) -> Sightings:
    """The result is in order of time."""
    sightings = _in_order(sightings.compress(sightings["clarity"] > 0))
    if not len(sightings):
        return sightings
    return _without_doubles(sightings.compress(supported(sightings)), "clarity")


def choose_peaks(sightings: Sightings) -> Sightings:
    """With no fit to judge them by, peaks are hits if they are high among their drum's and the take's."""
    forces_db, kept = sightings["force_db"], np.zeros(len(sightings), np.bool_)
    for drum in np.unique(sightings["drum"]):
        own = sightings["drum"] == drum
        of_drum_db = np.percentile(forces_db[own], 95) + _PEAK_OF_DRUM_DB
        kept |= own & (forces_db > max(of_drum_db, forces_db.max() + _PEAK_OF_TAKE_DB))
    return _without_doubles(_in_order(sightings[kept]), "force_db")
