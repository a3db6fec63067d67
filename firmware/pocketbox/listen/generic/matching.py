"""Match and adapt, after Yoshii, Goto and Okuno, and Otsu's threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.generic.quick import median
from pocketbox.listen.native import Floats, packed

_ROUNDS = 3
_CHOSEN_SHARE = 0.15
_LEAST_CHOSEN = 4
_RANGE_DB = 35
_HELD_SHARE = 0.25  # a sound holds a drum if no more than this share of the drum's cells is lacking


@dataclass(frozen=True)
class Match:
    chosen: NDArray[np.intp]
    """The sounds that the template was last made from."""
    held_db: Floats
    """For each sound, how loud a copy of the template fits inside it. Other instruments can only add."""
    distance_db: Floats
    """How far each sound's shape is from the template's."""


def _compare(sounds_db: Floats, template_db: Floats) -> tuple[Floats, Floats]:
    apart_db = np.sort(sounds_db - template_db)
    count = apart_db.shape[1]
    distance_db = np.abs(apart_db - apart_db[:, count // 2, None]).sum(axis=1) / count
    return apart_db[:, int(_HELD_SHARE * count)], packed(distance_db)


def match_and_adapt(sounds_db: Floats, seed_db: Floats, cells: NDArray[np.bool_], favour_db: Floats) -> Match:
    """Picks the sounds, [sounds, cells], that best fit the template, takes their median, and repeats.

    Only `cells` are compared. `favour_db` is added to each sound's claim to be picked.
    """
    sounds_db = sounds_db.compress(cells, axis=1)
    template_db, count = seed_db[cells], max(_LEAST_CHOSEN, round(_CHOSEN_SHARE * len(sounds_db)))
    for _ in range(_ROUNDS):
        held_db, distance_db = _compare(sounds_db, template_db)
        claims_db = held_db - distance_db + favour_db
        chosen = np.argsort(-claims_db)[:count]
        chosen = chosen[claims_db[chosen] > claims_db[chosen[min(2, len(chosen) - 1)]] - 12]
        template_db = median(sounds_db[chosen])
    held_db, distance_db = _compare(sounds_db, template_db)
    return Match(chosen, np.maximum(held_db, -_RANGE_DB), distance_db)


def otsu_threshold(values: Floats) -> float:
    """The cut that leaves the most variance between the values above it and those below."""
    ranked = np.sort(values).astype(np.float64)
    if len(ranked) < 2:
        return float(ranked.sum())
    below = np.arange(1, len(ranked))
    sums = np.cumsum(ranked)[:-1]
    apart = (ranked.sum() - sums) / below[::-1] - sums / below
    cut = int(np.argmax(below * below[::-1] * apart**2))
    return float(ranked[cut] + ranked[cut + 1]) / 2
