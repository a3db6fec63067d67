"""Decides which fitted strokes are hits, by what the rest of the take says of them."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.support import (
    ALONE,
    SIGHTING,
    Sightings,
    company,
    loud_force_db,
    support,
)
from pocketbox.listen.captured.templates import TICK_SAMPLES
from pocketbox.listen.native import lib
from pocketbox.music.hits import RATE_HZ, SAME_STROKE_S

__all__ = ["SIGHTING", "Sightings", "choose_hits", "choose_peaks", "supported"]

CLOSEST_S: float = lib.CLOSEST_TICKS * TICK_SAMPLES / RATE_HZ
"""Two strokes of one drum are never closer."""

_SURE_SUPPORT = 85.0
_DOUBTFUL_SUPPORT = 0.01
# If a take's loudest sounds have less force than this, they are more likely the room than the drummer.
_LEAST_LOUD_DB = -30.0
# A take whose sounds are all both faint and unclear has no drummer in it.
_FAINT_DB = -15.0
_UNCLEAR = 1000.0
_QUICK_COMPANY_CLARITY = 700.0
_QUICK_COMPANY_POWER = 0.35
_QUICK_COMPANY_DB = 3.0
_QUICK_ECHO_S = 0.06
_QUICK_ECHO_POWER = 0.3
_QUICK_SOFT_DB = -15.0
_QUIETEST_DB = -36.0
_PEAK_OF_DRUM_DB = -14.0
_PEAK_OF_TAKE_DB = -20.0


def _echo(strokes: Sightings) -> NDArray[np.float64]:
    """For one drum's strokes, what a live room may return of the one before, against their own power."""
    faded = np.exp(-np.diff(strokes["time_s"]) / _QUICK_ECHO_S)
    return np.append(0, faded * 10 ** (-np.diff(strokes["level_db"]).astype(np.float64) / 10))


def _drummer_db(sightings: Sightings) -> float | None:
    """The force of the take's loud strokes. None if there is no drummer in it."""
    loud_db, clarity = max(_LEAST_LOUD_DB, loud_force_db(sightings)), sightings["clarity"].astype(np.float64)
    return None if loud_db < _FAINT_DB and clarity @ clarity < _UNCLEAR * clarity.sum() else loud_db


def _without_doubles(strokes: Sightings, merit: str, apart_s: float) -> Sightings:
    """Of two strokes of one drum that are too close to be two, the one of more merit stays. They come
    in order of time."""
    order = np.argsort(strokes["drum"].astype(np.uint8), kind="stable")
    drums, times_s, merits = (strokes[name][order] for name in ("drum", "time_s", merit))
    close = np.flatnonzero((np.diff(times_s) < apart_s) & (np.diff(drums) == 0))
    single = np.delete(order, close + (merits[close] > merits[close + 1]))
    return _in_order(strokes.take(single))


def _in_order(strokes: Sightings) -> Sightings:
    return strokes.take(np.argsort(strokes["time_s"], kind="stable"))  # far quicker than indexing


def supported(sightings: Sightings, needed: float) -> NDArray[np.bool_]:
    """A quick verdict for live markers, which know only the hits so far and nothing of what follows.

    `sightings` is in order of time, is not empty, and has only positive clarities.
    """
    kept = np.zeros(len(sightings), np.bool_)
    if (loud_db := _drummer_db(sightings)) is None:
        return kept
    audible = sightings["force_db"] > loud_db + _QUIETEST_DB
    for drum in range(sightings["drum"].max() + 1):
        own = np.flatnonzero(audible & (sightings["drum"] == drum))
        strokes = sightings.take(own)
        under_db = np.minimum(strokes["force_db"] - loud_db - _QUICK_SOFT_DB, 0)
        strength = strokes["clarity"] * 10 ** (under_db / 20)
        least = needed * (1 + _echo(strokes)[: len(own)]) ** _QUICK_ECHO_POWER
        others, is_weak = np.zeros(len(own), np.float32), strength * ALONE**_QUICK_COMPANY_POWER <= least
        sureness = np.minimum(strokes["clarity"] / _QUICK_COMPANY_CLARITY, 1) ** 2
        others[is_weak] = company(strokes, sureness, np.flatnonzero(is_weak), _QUICK_COMPANY_DB)
        kept[own] = strength * (others + ALONE) ** _QUICK_COMPANY_POWER > least
    return kept


def choose_hits(sightings: Sightings, drums: tuple[str, ...]) -> tuple[Sightings, Sightings]:
    """The hits and the doubtful strokes, each in order of time."""
    sightings = _in_order(sightings.compress(sightings["clarity"] > 0))
    if not len(sightings) or (loud_db := _drummer_db(sightings)) is None:
        return sightings[:0], sightings[:0]
    supports = support(sightings, drums, loud_db, _SURE_SUPPORT)
    is_sure = supports > _SURE_SUPPORT
    doubtful = sightings.compress(~is_sure & (supports > _DOUBTFUL_SUPPORT))
    return _without_doubles(sightings.compress(is_sure), "clarity", CLOSEST_S), doubtful


def choose_peaks(sightings: Sightings) -> Sightings:
    """With no fit to judge them by, peaks are hits if they are high among their drum's and the take's."""
    forces_db, kept = sightings["force_db"], np.zeros(len(sightings), np.bool_)
    for drum in np.unique(sightings["drum"]):
        own = sightings["drum"] == drum
        of_drum_db = np.percentile(forces_db[own], 95) + _PEAK_OF_DRUM_DB
        kept |= own & (forces_db > max(of_drum_db, forces_db.max() + _PEAK_OF_TAKE_DB))
    return _without_doubles(_in_order(sightings[kept]), "force_db", SAME_STROKE_S)
