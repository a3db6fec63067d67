"""What a stage check says of a song: its tempo, how steady it was, and the gaps between the limbs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import linear_regression, median
from typing import Any, Literal

from pocketbox.coach.figures import rounded
from pocketbox.coach.limb_gaps import Gap, played_gaps
from pocketbox.music.arrays import np
from pocketbox.music.hits import Hit, HitTable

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
_GAP_KEYS = {"drum": "drum", "other": "other", "mean_ms": "median_ms", "sd_ms": "spread_ms", "count": "count"}


@dataclass(frozen=True, slots=True)
class StageSummary:
    """A figure is None when too little was heard to give it."""

    curve: Curve
    gaps: tuple[Gap, ...]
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

    @property
    def advice(self) -> str:
        words = f"{self.bpm:.1f} bpm" + (f", {self.pace} against {self.target_bpm:g}" if self.pace else "")
        return f"{words}. {self.steadiness.capitalize()}." if self.steadiness else f"{words}."

    def to_json(self) -> dict[str, Any]:
        return {
            "bpm": rounded(self.bpm),
            "target_bpm": self.target_bpm,
            "pace": self.pace,
            "steadiness": self.steadiness,
            "spread_percent": rounded(self.spread_percent),
            "drift_bpm": rounded(self.drift_bpm),
            "tempo": [{"time_s": round(time_s, 2), "bpm": round(bpm, 2)} for time_s, bpm in self.curve],
            "gaps": [{key: getattr(gap, field) for field, key in _GAP_KEYS.items()} for gap in self.gaps],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "StageSummary":
        curve = tuple((point["time_s"], point["bpm"]) for point in data["tempo"])
        gaps = tuple(Gap(**{field: gap[key] for field, key in _GAP_KEYS.items()}) for gap in data["gaps"])
        return cls(curve, gaps, *(data[key] for key in ("target_bpm", "bpm", "spread_percent", "drift_bpm")))


def pace_against(bpm: float, target_bpm: float) -> Pace:
    percent = 100 * (bpm / target_bpm - 1)
    return "on tempo" if abs(percent) <= ON_TEMPO_PERCENT else "rushing" if percent > 0 else "dragging"


def summarise_stage(
    points: Sequence[tuple[float, float]], hits: Sequence[Hit] = (), target_bpm: float | None = None
) -> StageSummary:
    """`points` are seconds and beats a minute, in order of time. With no `hits` there are no gaps."""
    gaps = tuple(played_gaps(HitTable.of(hits)))
    if len(points) < _LEAST_POINTS:
        return StageSummary((), gaps, target_bpm)
    curve = _counted_one_way(points)
    times_s, tempos = zip(*curve, strict=True)
    bpm, span_s = median(tempos), times_s[-1] - times_s[0]
    if span_s < _LEAST_TREND_S:
        return StageSummary(curve, gaps, target_bpm, bpm)
    drift_bpm = linear_regression(times_s, tempos).slope * span_s
    return StageSummary(curve, gaps, target_bpm, bpm, 100 * float(np.std(tempos)) / bpm, drift_bpm)


def _counted_one_way(points: Sequence[tuple[float, float]]) -> Curve:
    """Brings each stretch that was counted another way into line with the commonest tempo."""
    curve, tempos = list(points), np.array([bpm for _, bpm in points])
    rising = np.sort(tempos)
    up_to = np.searchsorted(rising, tempos * (1 + _SAME_TEMPO), "right")
    anchor = int((up_to - np.searchsorted(rising, tempos * (1 - _SAME_TEMPO))).argmax())
    for indices in (range(anchor + 1, len(curve)), range(anchor - 1, -1, -1)):
        settled = [curve[anchor][1]]
        for index in indices:
            time_s, bpm = curve[index]
            near = median(settled[-_NEIGHBOURS:])
            if abs(bpm / near - 1) > _SAME_TEMPO:
                bpm = next((bpm * r for r in _RECOUNTS if abs(bpm * r / near - 1) < _RECOUNT_SLACK), bpm)
                curve[index] = (time_s, bpm)
            settled.append(bpm)
    return tuple((time_s, bpm) for time_s, bpm in curve)
