"""The statistics of a take, all derived from its scored notes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pocketbox.music.arrays import Doubles, Flags, Ints, np
from pocketbox.music.exercise import DRAG, FLAM, PLAIN, emphasis
from pocketbox.music.hits import SAME_STROKE_S, HitTable
from pocketbox.music.pieces import LABELS
from pocketbox.music.table import Table

GRADES = ((87, "Distinction"), (75, "Merit"), (60, "Pass"), (0, "Not yet"))
_CHANCE_Z = 3.0  # strict, because a take is searched for a dozen faults at once
_MIN_DRIFT_BARS = 4
_LOUDER_DB = 2.0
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
    ornament: int = PLAIN
    grace_ms: float | None = None
    """The last grace stroke that was heard, from the main stroke."""
    earlier_grace_ms: float | None = None
    is_flat: int = False
    """A grace stroke was written and could have been heard, but was not."""

    @property
    def graces_ms(self) -> list[float]:
        return [ms for ms in (self.earlier_grace_ms, self.grace_ms) if ms is not None]


@dataclass(frozen=True, eq=False)
class NoteTable(Table[ScoredNote]):
    """In order of time."""

    make_row, whole_columns = ScoredNote, ("bar", "velocity", "ornament", "is_flat")

    due_s: Doubles
    bar: Ints
    beat: Doubles
    velocity: Ints
    offset_ms: Doubles
    level_db: Doubles
    length_ms: Doubles
    rest_ms: Doubles
    held_ms: Doubles
    ornament: Ints
    grace_ms: Doubles
    earlier_grace_ms: Doubles
    is_flat: Ints

    @property
    def is_played(self) -> Flags:
        return ~np.isnan(self.offset_ms)

    @property
    def played_offsets_ms(self) -> Doubles:
        return self.offset_ms[self.is_played]

    @property
    def lean_ms(self) -> float | None:
        return round(float(offsets_ms.mean()), 1) if len(offsets_ms := self.played_offsets_ms) else None

    def in_bars(self, first: int, last: int) -> "NoteTable":
        return self[slice(*np.searchsorted(self.bar, (first, last + 1)))]

    def count_within(self, window_ms: float) -> int:
        return int(np.count_nonzero(np.abs(self.offset_ms) <= window_ms))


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


class GraceFigures(NamedTuple):
    """Of the flams and drags whose main stroke was played."""

    played: int
    flat: int
    gap_ms: float | None
    """The mean time from the last grace stroke to the main one."""
    sd_ms: float | None


def grace_figures(notes: NoteTable) -> GraceFigures | None:
    own = notes.only(notes.is_played & np.isin(notes.ornament, (FLAM, DRAG)))
    gaps_ms = -own.grace_ms[~np.isnan(own.grace_ms)]
    spread_ms = sd_of(gaps_ms) if len(gaps_ms) else None
    return GraceFigures(len(own), int(own.is_flat.sum()), mean_of(gaps_ms), spread_ms) if own else None


def grade_of(accuracy: float) -> str:
    return next(grade for least, grade in GRADES if accuracy >= least)


def rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def mean_of(values: Doubles) -> float | None:
    return float(values.mean()) if len(values) else None


def sd_of(*groups: Doubles) -> float | None:
    """The sample standard deviation, each value taken from the mean of its own group."""
    freedom = sum(len(group) - 1 for group in groups)
    return math.sqrt(sum(map(_squares, groups)) / freedom) if freedom > 0 else None


def estimate_mean(values: Sequence[float] | Doubles) -> Estimate:
    array = np.asarray(values, float)
    return Estimate(float(array.mean()), (sd_of(array) or 0.0) / math.sqrt(len(array)), len(array) - 1)


def drum_figures(notes: NoteTable, extras: HitTable, window_ms: float) -> dict[str, DrumFigures]:
    figures, drums = {}, {*notes.drums(), *extras.drums()}
    for drum in (drum for drum in LABELS if drum in drums):
        own = np.flatnonzero(notes.is_drum(drum))
        offsets_ms = notes.offset_ms[own]
        offsets_ms = offsets_ms[~np.isnan(offsets_ms)]
        level_sd_db, accent = _dynamics(notes.level_db[own], notes.velocity[own])
        figures[drum] = DrumFigures(
            due=len(own),
            in_window=int(np.count_nonzero(np.abs(offsets_ms) <= window_ms)),
            missed=len(own) - len(offsets_ms),
            extra=int(np.count_nonzero(extras.is_drum(drum))),
            mean_ms=mean_of(offsets_ms),
            sd_ms=sd_of(offsets_ms),
            mean_abs_ms=mean_of(np.abs(offsets_ms)),
            level_sd_db=level_sd_db,
            accent=accent,
        )
    return figures


def bar_means(notes: NoteTable, values: Doubles) -> Doubles:
    """Over the notes played in each bar that has one. Neighbouring strokes err together; bars far less."""
    bars = notes.bar[is_played := notes.is_played]
    counts = np.bincount(bars)
    return np.bincount(bars, values[is_played])[counts > 0] / counts[counts > 0]


def drift(notes: NoteTable, drums: dict[str, DrumFigures]) -> Estimate | None:
    """How many ms later the last bar lay than the first, by a straight line through all the bars."""
    times_s = bar_means(notes, notes.due_s)
    if len(times_s) < _MIN_DRIFT_BARS:
        return None
    # Without its lean, a drum that comes in half way does not look like drift.
    leans_ms = np.array([drums[drum].mean_ms or 0.0 if drum in drums else 0.0 for drum in notes.names])
    offsets_ms = bar_means(notes, notes.offset_ms - leans_ms[notes.drum])
    times_s, offsets_ms = times_s - times_s.mean(), offsets_ms - offsets_ms.mean()
    slope = float((times_s * offsets_ms).sum()) / _squares(times_s)
    freedom, span_s = len(times_s) - 2, float(np.ptp(times_s))
    residue = _squares(offsets_ms - slope * times_s)
    return Estimate(slope * span_s, math.sqrt(residue / freedom / _squares(times_s)) * span_s, freedom)


def wavering_db(notes: NoteTable, drum: str) -> float | None:
    """The spread of its levels among strokes that have the same louder drums with them and just before them.

    Those turn a recorder's automatic gain down, and that is not the player's doing.
    """
    played = notes.only(notes.is_played & ~np.isnan(notes.level_db))
    if not (is_own := played.is_drum(drum)).any():
        return None
    counts = np.bincount(played.drum)
    means_db = np.bincount(played.drum, played.level_db) / np.maximum(counts, 1)
    is_louder = means_db[played.drum] > played.level_db[is_own].mean() + _LOUDER_DB
    opens = np.diff(played.due_s, prepend=-np.inf) >= SAME_STROKE_S
    louder = np.bitwise_or.reduceat(is_louder << played.drum % 30, np.flatnonzero(opens))
    company = ((louder << 30 | np.roll(louder, 1))[np.cumsum(opens) - 1] << 2 | emphasis(played.velocity))[
        is_own
    ]
    return sd_of(*(played.level_db[is_own][company == same] for same in set(company.tolist())))


def _dynamics(levels_db: Doubles, velocities: Ints) -> tuple[float | None, Estimate | None]:
    is_heard = ~np.isnan(levels_db)
    levels_db, velocities = levels_db[is_heard], velocities[is_heard]
    emphases = emphasis(velocities)
    kinds = [emphases == kind for kind in np.flatnonzero(np.bincount(emphases))]
    sd_db = sd_of(*(levels_db[kind] for kind in kinds))
    if sd_db is None or len(kinds) < 2:
        return sd_db, None
    weak, strong = kinds[-2:]
    if velocities[strong].mean() - velocities[weak].mean() < _MIN_ACCENT_VELOCITY:
        return sd_db, None
    error_db = sd_db * math.sqrt(1 / np.count_nonzero(strong) + 1 / np.count_nonzero(weak))
    apart_db = float(levels_db[strong].mean() - levels_db[weak].mean())
    return sd_db, Estimate(apart_db, error_db, len(levels_db) - len(kinds))


def _squares(values: Doubles) -> float:
    return float(np.square(values - values.mean()).sum())
