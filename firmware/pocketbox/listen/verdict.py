"""Decides which fitted strokes are hits, by what the rest of the take says of them."""

import numpy as np
from numpy.typing import NDArray

SIGHTING = np.dtype(
    [
        ("drum", "i4"),
        ("time_s", "f8"),
        ("level_db", "f4"),
        ("force_db", "f4"),
        ("clarity", "f4"),
        ("misfit", "f4"),
    ]
)
"""A fitted stroke. Its force is its level against the loudest stroke of that drum's capture, and its
clarity is its evidence against the misfit that remains."""
Sightings = NDArray[np.void]

_NEEDED_SUPPORT = 220.0
_COMPANY_CLARITY = 700.0  # a stroke this clear is full company
_COMPANY_POWER = 0.35
_COMPANY_STROKES = 24  # on either side
_COMPANY_DB = 3.0
# Forces against the take's own loud strokes, so that its gain does not matter.
_SOFT_DB = -15.0
_QUIETEST_DB = -36.0
# If a take's loudest sounds have less force than this, they are more likely the room than the drummer.
_LEAST_LOUD_DB = -30.0
_SAME_STROKE_S = 0.035
_PEAK_OF_DRUM_DB = -14.0
_PEAK_OF_TAKE_DB = -20.0


def _company(strokes: Sightings) -> NDArray[np.float64]:
    """For each of one drum's strokes, about how many clear ones near it are as loud.

    A drummer repeats a level, and crosstalk and noise do not.
    """
    sureness = np.minimum(strokes["clarity"] / _COMPANY_CLARITY, 1) ** 2
    sure = np.flatnonzero(sureness > 0.1)
    own = np.arange(len(strokes))
    latest = max(0, len(sure) - 2 * _COMPANY_STROKES)
    first = np.clip(np.searchsorted(sure, own) - _COMPANY_STROKES, 0, latest)
    company = np.zeros(len(strokes))
    for step in range(min(len(sure), 2 * _COMPANY_STROKES)):
        other = sure[first + step]
        apart = (strokes["level_db"][other] - strokes["level_db"]) / _COMPANY_DB
        company += sureness[other] * np.exp(-0.5 * apart**2) * (other != own)
    return company


def _loud_force_db(sightings: Sightings) -> float:
    """Weighed by clarity, so that a long pause full of faint noises cannot set it."""
    by_force = sightings[np.argsort(sightings["force_db"])]
    weight = np.cumsum(by_force["clarity"], dtype=np.float64)
    return max(_LEAST_LOUD_DB, float(by_force["force_db"][np.searchsorted(weight, 0.7 * weight[-1])]))


def _each_without_doubles(strokes: Sightings, merit: str) -> Sightings:
    """Of two strokes of one drum that are too close to be two, the one of more merit stays."""
    strokes = strokes[np.lexsort((strokes["time_s"], strokes["drum"]))]
    close = np.flatnonzero((np.diff(strokes["time_s"]) < _SAME_STROKE_S) & (np.diff(strokes["drum"]) == 0))
    single = np.delete(strokes, close + (strokes[merit][close] > strokes[merit][close + 1]))
    return single[np.argsort(single["time_s"], kind="stable")]


def choose_peaks(sightings: Sightings) -> Sightings:
    """With no fit to judge them by, peaks are hits if they are high among their drum's and the take's."""
    sightings = sightings[np.argsort(sightings["time_s"], kind="stable")]
    forces_db, kept = sightings["force_db"], np.zeros(len(sightings), np.bool_)
    for drum in np.unique(sightings["drum"]):
        own = sightings["drum"] == drum
        least_db = max(
            np.percentile(forces_db[own], 95) + _PEAK_OF_DRUM_DB, forces_db.max() + _PEAK_OF_TAKE_DB
        )
        kept |= own & (forces_db > least_db)
    return _each_without_doubles(sightings[kept], "force_db")


def choose_hits(sightings: Sightings) -> Sightings:
    """The result is in order of time."""
    sightings = sightings[sightings["clarity"] > 0]
    if not len(sightings):
        return sightings
    sightings = sightings[np.argsort(sightings["time_s"], kind="stable")]
    loud_db = _loud_force_db(sightings)
    chosen = []
    for drum in np.unique(sightings["drum"]):
        strokes = sightings[(sightings["drum"] == drum) & (sightings["force_db"] > loud_db + _QUIETEST_DB)]
        softness = 10 ** (np.minimum(strokes["force_db"] - loud_db - _SOFT_DB, 0) / 20)
        support = strokes["clarity"] * softness * (_company(strokes) + 0.1) ** _COMPANY_POWER
        chosen.append(strokes[support > _NEEDED_SUPPORT])
    return _each_without_doubles(np.concatenate(chosen), "clarity")
