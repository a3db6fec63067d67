"""What a stage check says of a song: its tempo, how steady it was, and the gaps between the limbs."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import combinations
from statistics import linear_regression, median, pstdev
from typing import Any, Literal

from pocketbox.coach.figures import rounded
from pocketbox.drums import DRUMS, Hit

Pace = Literal["rushing", "on tempo", "dragging"]
Curve = tuple[tuple[float, float], ...]
"""Pairs of seconds and beats a minute."""

ON_TEMPO_PERCENT = 1.0
_LEAST_POINTS = 3
_LEAST_TREND_S = 8.0
_STEADINESS = ((0.5, "rock steady"), (1.0, "steady"), (2.0, "loose"), (math.inf, "wandering"))
# A pulse can be counted in several ways, and the follower may change its mind during a song.
_RECOUNTS = (2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4 / 3, 3 / 4)
_RECOUNT_SLACK = 0.035
_NEIGHBOURS = 5
_SAME_TEMPO = 0.05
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


@dataclass(frozen=True, slots=True)
class StageSummary:
    """A figure is None when too little was heard to give it."""

    curve: Curve
    gaps: tuple[LimbGap, ...]
    target_bpm: float | None
    bpm: float | None = None
    spread_percent: float | None = None
    """The standard deviation of the curve."""
    drift_bpm: float | None = None
    """End minus start, on a straight line through the curve."""

    @property
    def steadiness(self) -> str | None:
        spread = self.spread_percent
        return None if spread is None else next(word for most, word in _STEADINESS if spread < most)

    @property
    def pace(self) -> Pace | None:
        return pace_against(self.bpm, self.target_bpm) if self.bpm and self.target_bpm else None

    def to_json(self) -> dict[str, Any]:
        return {
            "bpm": rounded(self.bpm),
            "target_bpm": self.target_bpm,
            "pace": self.pace,
            "steadiness": self.steadiness,
            "spread_percent": rounded(self.spread_percent),
            "drift_bpm": rounded(self.drift_bpm),
            "tempo": [{"time_s": round(time_s, 2), "bpm": round(bpm, 2)} for time_s, bpm in self.curve],
            "gaps": [asdict(gap) for gap in self.gaps],
        }


def pace_against(bpm: float, target_bpm: float) -> Pace:
    percent = 100 * (bpm / target_bpm - 1)
    return "on tempo" if abs(percent) <= ON_TEMPO_PERCENT else "rushing" if percent > 0 else "dragging"


def summarise_stage(
    points: Sequence[tuple[float, float]], hits: Sequence[Hit] = (), target_bpm: float | None = None
) -> StageSummary:
    """`points` are seconds and beats a minute, in order of time. With no `hits` there are no gaps."""
    gaps = _limb_gaps(hits)
    if len(points) < _LEAST_POINTS:
        return StageSummary((), gaps, target_bpm)
    curve = _counted_one_way(points)
    times_s, tempos = zip(*curve, strict=True)
    bpm, span_s = median(tempos), times_s[-1] - times_s[0]
    if span_s < _LEAST_TREND_S:
        return StageSummary(curve, gaps, target_bpm, bpm)
    drift_bpm = linear_regression(times_s, tempos).slope * span_s
    return StageSummary(curve, gaps, target_bpm, bpm, 100 * pstdev(tempos) / bpm, drift_bpm)


def _counted_one_way(points: Sequence[tuple[float, float]]) -> Curve:
    """Brings each stretch that was counted another way into line with the commonest tempo."""
    tempos = sorted(bpm for _, bpm in points)

    def company(bpm: float) -> int:
        return bisect_right(tempos, bpm * (1 + _SAME_TEMPO)) - bisect_left(tempos, bpm * (1 - _SAME_TEMPO))

    curve = list(points)
    anchor = max(range(len(curve)), key=lambda index: company(curve[index][1]))
    for indices in (range(anchor + 1, len(curve)), range(anchor - 1, -1, -1)):
        settled = [curve[anchor][1]]
        for index in indices:
            time_s, bpm = curve[index]
            near = median(settled[-_NEIGHBOURS:])
            settled.append(
                next((bpm * r for r in _RECOUNTS if abs(bpm * r / near - 1) < _RECOUNT_SLACK), bpm)
            )
            curve[index] = (time_s, settled[-1])
    return tuple((time_s, bpm) for time_s, bpm in curve)


def _limb_gaps(hits: Sequence[Hit]) -> tuple[LimbGap, ...]:
    times_s = {drum: sorted(hit.time_s for hit in hits if hit.drum == drum) for drum in DRUMS}
    gaps = []
    for drum, other in combinations(DRUMS, 2):
        others_s, apart_ms = times_s[other], []
        for time_s in times_s[drum]:
            index = bisect_left(others_s, time_s - _TOGETHER_S)
            if index < len(others_s) and others_s[index] <= time_s + _TOGETHER_S:
                apart_ms.append(1000 * (time_s - others_s[index]))
        if len(apart_ms) >= _LEAST_PAIRS and not ((drum, other) == _MASKING and _hidden(apart_ms)):
            middle_ms, spread_ms = median(apart_ms), pstdev(apart_ms)
            gaps.append(LimbGap(drum, other, round(middle_ms, 1), round(spread_ms, 1), len(apart_ms)))
    return tuple(gaps)


def _hidden(apart_ms: list[float]) -> bool:
    """A hi-hat just behind the snare is often heard at the snare's own time, which is no measurement."""
    same = sum(abs(each_ms) < _SAME_MS for each_ms in apart_ms)
    return abs(median(apart_ms)) < 2 * _SAME_MS and same > _HIDDEN_SHARE * len(apart_ms)
