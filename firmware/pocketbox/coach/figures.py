"""The statistics of a take, all derived from its scored notes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, linear_regression
from typing import NamedTuple

from pocketbox.coach.exercise import emphasis
from pocketbox.coach.schedule import TOGETHER_S
from pocketbox.drums import BASS, DRUMS, Hit

GRADES = ((87, "Distinction"), (75, "Merit"), (60, "Pass"), (0, "Not yet"))
_CHANCE_Z = 3.0  # strict, because a take is searched for a dozen faults at once
_MIN_DRIFT_BARS = 4
_MIN_ACCENT_VELOCITY = 15


@dataclass(frozen=True, slots=True)
class ScoredNote:
    drum: str
    due_s: float
    bar: int
    """Counted from 1, on through the repeats."""
    beat: float
    """Quarter notes from its bar line."""
    velocity: int
    offset_ms: float | None
    """Played minus due; None when the note was missed."""
    level_db: float | None
    length_ms: float | None = None
    """How long a bass note is written: up to the next note at most."""
    rest_ms: float | None = None
    """The silence written after it."""
    held_ms: float | None = None
    """How long it sounded; None when it was missed."""


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error of the value."""
    freedom: int

    @property
    def margin(self) -> float:
        """How far chance could move the value: Student's t, by its series in the normal quantile."""
        if self.freedom < 2:
            return math.inf
        z, n = _CHANCE_Z, self.freedom
        t = z + (z**3 + z) / (4 * n) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * n**2)
        t += (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / (384 * n**3)
        return t * self.error

    @property
    def beyond_chance(self) -> bool:
        return abs(self.value) > self.margin


@dataclass(frozen=True)
class DrumFigures:
    """A figure is None when too few notes were played to give it."""

    due: int
    in_window: int
    missed: int
    extra: int
    mean_ms: float | None
    sd_ms: float | None
    mean_abs_ms: float | None
    level_sd_db: float | None
    """Evenness: the spread of levels among strokes that should be equally loud."""
    accent: Estimate | None
    """How many dB the strongest kind of stroke stood above the next kind."""


@dataclass(frozen=True)
class Gap:
    """How much later `drum` landed than `other`, where the two were due together."""

    drum: str
    other: str
    count: int
    mean_ms: float
    sd_ms: float | None


def grade_of(accuracy: float) -> str:
    return next(grade for least, grade in GRADES if accuracy >= least)


def rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def estimate_mean(values: Sequence[float]) -> Estimate:
    return Estimate(fmean(values), (_sd([values]) or 0.0) / math.sqrt(len(values)), len(values) - 1)


def drum_figures(
    notes: Sequence[ScoredNote], extras: Sequence[Hit], window_ms: float
) -> dict[str, DrumFigures]:
    figures = {}
    for drum in (*DRUMS, BASS):
        due = [note for note in notes if note.drum == drum]
        extra = sum(hit.drum == drum for hit in extras)
        if not due and not extra:
            continue
        offsets_ms = [note.offset_ms for note in due if note.offset_ms is not None]
        level_sd_db, accent = _dynamics(due)
        figures[drum] = DrumFigures(
            due=len(due),
            in_window=sum(abs(offset) <= window_ms for offset in offsets_ms),
            missed=len(due) - len(offsets_ms),
            extra=extra,
            mean_ms=fmean(offsets_ms) if offsets_ms else None,
            sd_ms=_sd([offsets_ms]),
            mean_abs_ms=fmean(map(abs, offsets_ms)) if offsets_ms else None,
            level_sd_db=level_sd_db,
            accent=accent,
        )
    return figures


def limb_gaps(notes: Sequence[ScoredNote]) -> list[Gap]:
    gaps_ms = defaultdict(list)
    for moment in _moments(notes):
        for pair in combinations([drum for drum in DRUMS if drum in moment], 2):
            gaps_ms[pair].append(moment[pair[0]] - moment[pair[1]])
    return [
        Gap(*pair, len(gaps_ms[pair]), fmean(gaps_ms[pair]), _sd([gaps_ms[pair]]))
        for pair in combinations(DRUMS, 2)
        if pair in gaps_ms
    ]


def bar_offsets_ms(notes: Sequence[ScoredNote]) -> dict[int, float]:
    """The mean offset of each bar that has a hit. Neighbouring strokes err together; bars do so far less."""
    offsets_ms = defaultdict(list)
    for note in notes:
        if note.offset_ms is not None:
            offsets_ms[note.bar].append(note.offset_ms)
    return {bar: fmean(values) for bar, values in offsets_ms.items()}


def drift(notes: Sequence[ScoredNote], drums: dict[str, DrumFigures]) -> Estimate | None:
    """How many ms later the last bar lay than the first, by a straight line through all the bars."""
    by_bar = defaultdict(list)
    for note in notes:
        if note.offset_ms is not None:
            # Without its lean, a drum that comes in half way does not look like drift.
            by_bar[note.bar].append((note.due_s, note.offset_ms - (drums[note.drum].mean_ms or 0.0)))
    if len(by_bar) < _MIN_DRIFT_BARS:
        return None
    times_s = [fmean(time_s for time_s, _ in bar) for bar in by_bar.values()]
    offsets_ms = [fmean(offset for _, offset in bar) for bar in by_bar.values()]
    slope, intercept = linear_regression(times_s, offsets_ms)
    residue = sum((y - slope * x - intercept) ** 2 for x, y in zip(times_s, offsets_ms, strict=True))
    freedom, span_s = len(by_bar) - 2, max(times_s) - min(times_s)
    return Estimate(slope * span_s, math.sqrt(residue / freedom / _squares(times_s)) * span_s, freedom)


def _moments(notes: Sequence[ScoredNote]) -> list[dict[str, float]]:
    """The offsets of the notes that were played, grouped by when they were due."""
    moments: list[dict[str, float]] = []
    opened_s = -math.inf
    for note in notes:
        if note.due_s - opened_s >= TOGETHER_S:
            moments.append({})
            opened_s = note.due_s
        if note.offset_ms is not None:
            moments[-1][note.drum] = note.offset_ms
    return moments


def _dynamics(notes: Sequence[ScoredNote]) -> tuple[float | None, Estimate | None]:
    levels_db, velocities = defaultdict(list), defaultdict(list)
    for note in notes:
        if note.level_db is not None:
            levels_db[emphasis(note.velocity)].append(note.level_db)
            velocities[emphasis(note.velocity)].append(note.velocity)
    sd_db = _sd(list(levels_db.values()))
    if sd_db is None or len(levels_db) < 2:
        return sd_db, None
    weak, strong = sorted(levels_db)[-2:]
    if fmean(velocities[strong]) - fmean(velocities[weak]) < _MIN_ACCENT_VELOCITY:
        return sd_db, None
    error_db = sd_db * math.sqrt(1 / len(levels_db[strong]) + 1 / len(levels_db[weak]))
    freedom = sum(len(levels) - 1 for levels in levels_db.values())
    return sd_db, Estimate(fmean(levels_db[strong]) - fmean(levels_db[weak]), error_db, freedom)


def _squares(values: Sequence[float]) -> float:
    mean = fmean(values)
    return sum((value - mean) ** 2 for value in values)


def _sd(groups: Sequence[Sequence[float]]) -> float | None:
    """The sample standard deviation, each value taken from the mean of its own group."""
    freedom = sum(len(group) - 1 for group in groups)
    return math.sqrt(sum(map(_squares, groups)) / freedom) if freedom > 0 else None
