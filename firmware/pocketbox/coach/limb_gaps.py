"""How far apart the limbs land when they are meant to land together, with no exercise to go by."""

from dataclasses import dataclass
from itertools import combinations

from pocketbox.music.arrays import Doubles, median, np
from pocketbox.music.hits import HitTable

_TOGETHER_S = 0.04
_LEAST_PAIRS = 6
_MASKING = ("snare", "hihat")
_SAME_MS = 1.0
_HIDDEN_SHARE = 0.25


@dataclass(frozen=True, slots=True)
class LimbGap:
    drum: str
    other: str
    median_ms: float
    """`drum` minus `other`, so negative when `drum` comes first."""
    spread_ms: float
    count: int


def limb_gaps(hits: HitTable) -> tuple[LimbGap, ...]:
    times_s = {drum: np.sort(hits.time_s[hits.is_drum(drum)]) for drum in hits.drums()}
    gaps = []
    for drum, other in combinations(times_s, 2):
        own_s, others_s = times_s[drum], np.append(times_s[other], np.inf)
        near_s = others_s[np.searchsorted(others_s, own_s - _TOGETHER_S)]
        apart_ms = 1000 * (own_s - near_s)[near_s <= own_s + _TOGETHER_S]
        if len(apart_ms) >= _LEAST_PAIRS and not ((drum, other) == _MASKING and _hidden(apart_ms)):
            middle_ms, spread_ms = median(apart_ms), float(apart_ms.std())
            gaps.append(LimbGap(drum, other, round(middle_ms, 1), round(spread_ms, 1), len(apart_ms)))
    return tuple(gaps)


def _hidden(apart_ms: Doubles) -> bool:
    """A hi-hat just behind the snare is often heard at the snare's own time, which is no measurement."""
    same_share = float(np.mean(np.abs(apart_ms) < _SAME_MS))
    return abs(median(apart_ms)) < 2 * _SAME_MS and same_share > _HIDDEN_SHARE
