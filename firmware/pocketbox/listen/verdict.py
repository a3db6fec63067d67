"""Decides which fitted strokes are hits, by what the rest of the take says of them.

Every test but one is a ratio within the take, so its gain does not matter.
"""

import numpy as np
from numpy.typing import NDArray

SIGHTING = np.dtype(
    [("drum", "i4"), ("time_s", "f8"), ("level_db", "f4"), ("force_db", "f4"), ("clarity", "f4")]
)
"""A fitted stroke. Its force is its level against the loudest stroke of that drum's capture."""
Sightings = NDArray[np.void]

SURE_CLARITY = 600.0
_NEEDED_CLARITY = 500.0
_COMPANY_POWER = 0.35
_COMPANY_STROKES = 24  # on either side
_COMPANY_DB = 3.0
_QUIETEST_DB = -36.0  # against the take's own loud strokes
_QUIETEST_FORCE_DB = -60.0
_SAME_STROKE_S = 0.035


def _company(strokes: Sightings) -> NDArray[np.float64]:
    """For each of one drum's strokes, about how many sure ones near it are as loud.

    A drummer repeats a level, and crosstalk and noise do not.
    """
    sure = np.flatnonzero(strokes["clarity"] > SURE_CLARITY)
    own = np.arange(len(strokes))
    first = np.clip(
        np.searchsorted(sure, own) - _COMPANY_STROKES, 0, max(0, len(sure) - 2 * _COMPANY_STROKES)
    )
    company = np.zeros(len(strokes))
    for step in range(min(len(sure), 2 * _COMPANY_STROKES)):
        other = sure[first + step]
        apart = (strokes["level_db"][other] - strokes["level_db"]) / _COMPANY_DB
        company += np.exp(-0.5 * apart**2) * (other != own)
    return company


def _without_doubles(strokes: Sightings) -> Sightings:
    close = np.flatnonzero(np.diff(strokes["time_s"]) < _SAME_STROKE_S)
    return np.delete(strokes, close + (strokes["clarity"][close] > strokes["clarity"][close + 1]))


def choose_hits(sightings: Sightings) -> Sightings:
    """The result is in order of time."""
    sightings = sightings[sightings["force_db"] > _QUIETEST_FORCE_DB]
    if not len(sightings):
        return sightings
    sightings = sightings[np.argsort(sightings["time_s"], kind="stable")]
    # Weighed by clarity, so that a long pause full of faint noises cannot set the level.
    by_force = sightings[np.argsort(sightings["force_db"])]
    weight = np.cumsum(by_force["clarity"], dtype=np.float64)
    loud_db = by_force["force_db"][np.searchsorted(weight, 0.7 * weight[-1])]
    sightings = sightings[sightings["force_db"] > loud_db + _QUIETEST_DB]
    chosen = []
    for drum in np.unique(sightings["drum"]):
        strokes = sightings[sightings["drum"] == drum]
        support = strokes["clarity"] * (_company(strokes) + 0.1) ** _COMPANY_POWER
        chosen.append(_without_doubles(strokes[support > _NEEDED_CLARITY]))
    hits = np.concatenate(chosen)
    return hits[np.argsort(hits["time_s"], kind="stable")]
