"""One pass of an exercise in seconds, on the drums that a kit has."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from pocketbox.errors import InputError
from pocketbox.music.arrays import Doubles, Ints, median, np
from pocketbox.music.exercise import PLAIN, Exercise
from pocketbox.music.hits import SAME_STROKE_S
from pocketbox.music.instruments import (
    instrument_of,
)
from pocketbox.music.pieces import DRUMS, LABELS, with_stand_ins
from pocketbox.music.table import Table

_MIN_REACH_S, _MAX_REACH_S = 0.06, 0.1


class Due(NamedTuple):
    drum: str
    time_s: float
    bar: int
    """Counted from 0."""
    beat: float
    """Quarter notes from its bar line."""
    velocity: int
    length_s: float | None = None
    """How long a bass note is held."""
    ornament: int = PLAIN
    written: int = -1
    """The code of the piece that was written, if `drum` only stands in for it."""


@dataclass(frozen=True, eq=False)
class DueTable(Table[Due]):
    make_row, whole_columns = Due, ("bar", "velocity", "ornament", "written")

    time_s: Doubles
    bar: Ints
    beat: Doubles
    velocity: Ints
    length_s: Doubles
    ornament: Ints
    written: Ints


@dataclass(frozen=True)
class Schedule:
    name: str
    bpm: float
    notes: DueTable
    bar_lines_s: tuple[float, ...]
    reach_s: float
    """How far from a note a hit may land and still be that note."""
    folded: dict[str, str]
    not_scored: DueTable

    @property
    def bars(self) -> int:
        return len(self.bar_lines_s) - 1

    @property
    def length_s(self) -> float:
        return self.bar_lines_s[-1]

    def bar_line_s(self, bar: int) -> float:
        """When a bar starts, counting from 0 and on through the repeats."""
        passes, bar = divmod(bar, self.bars)
        return passes * self.length_s + self.bar_lines_s[bar]

    def whole_bars_in(self, time_s: float) -> int:
        passes, rest_s = divmod(max(0.0, time_s), self.length_s)
        return int(passes) * self.bars + bisect_right(self.bar_lines_s, rest_s) - 1

    def stretched(self, ratio: float) -> "Schedule":
        """As a recorder whose clock runs this much fast would have it."""
        notes, not_scored = (
            replace(each, time_s=each.time_s * ratio) for each in (self.notes, self.not_scored)
        )
        lines_s = tuple(line_s * ratio for line_s in self.bar_lines_s)
        return replace(self, notes=notes, not_scored=not_scored, bar_lines_s=lines_s)

    def repeated(self, bars: int, notes: DueTable | None = None) -> DueTable:
        notes = self.notes if notes is None else notes
        passes, count = -(-bars // self.bars), len(notes)
        due, done = notes.only(np.tile(np.arange(count), passes)), np.arange(passes).repeat(count)
        due = replace(due, time_s=due.time_s + done * self.length_s, bar=due.bar + done * self.bars)
        return due[: int(np.searchsorted(due.bar, bars))]

    def times_by_drum(self, bars: int, start_s: float = 0.0) -> dict[str, list[float]]:
        due = self.repeated(bars)
        return {drum: (start_s + due.time_s[due.is_drum(drum)]).tolist() for drum in due.drums_as_they_come()}

    def count_not_scored(self, bars: int) -> dict[str, int]:
        notes = self.repeated(bars, self.not_scored)
        return {drum: int(np.count_nonzero(notes.is_drum(drum))) for drum in self.not_scored.drums()}


def _stand_ins(exercise: Exercise, kit_drums: Collection[str]) -> dict[str, str | None]:
    """The kit's drum for each of the exercise's. Refuses a kit that can play none of them."""
    own, given = exercise.played_on, instrument_of(kit_drums)
    if own != given and set(own.pieces).isdisjoint(kit_drums):
        raise InputError(f"{exercise.name} is for the {own.name}, not the {given.name}")
    stand_in = {
        drum: next((kin for kin in with_stand_ins(drum) if kin in kit_drums), None)
        for drum in exercise.table.drums()
    }
    if not any(stand_in.values()):
        wanted = ", ".join(LABELS[drum] for drum in DRUMS if drum in stand_in)
        raise InputError(f"{exercise.name}: the kit has none of this exercise's drums ({wanted})")
    return stand_in


def make_schedule(exercise: Exercise, kit_drums: Collection[str], bpm: float) -> Schedule:
    stand_in = _stand_ins(exercise, kit_drums)
    written, bar_lines = exercise.table, np.array(exercise.bar_lines)
    bar = np.searchsorted(bar_lines[:-1], written.beat, "right") - 1
    time_s = exercise.seconds_at_each(written.beat, bpm)
    length_s = exercise.seconds_at_each(written.beat + written.length_beats, bpm) - time_s
    beat = written.beat - bar_lines[bar]
    due = DueTable(
        written.drum,
        time_s,
        bar,
        beat,
        written.velocity,
        length_s,
        written.ornament,
        written.drum,
        names=written.names,
    )
    played_on = np.array([due.names.index(kin) if (kin := stand_in.get(d)) else -1 for d in due.names])[
        due.drum
    ]
    notes = _as_strokes(
        replace(due, drum=played_on, written=np.where(played_on == due.drum, -1, due.drum)).only(
            played_on >= 0
        )
    )
    return Schedule(
        name=exercise.name,
        bpm=bpm,
        notes=notes,
        bar_lines_s=tuple(exercise.seconds_at_each(bar_lines, bpm).tolist()),
        reach_s=_reach_s(notes.time_s, bpm),
        folded={drum: kin for drum, kin in stand_in.items() if kin and kin != drum},
        not_scored=due.only(played_on < 0),
    )


def _as_strokes(notes: DueTable) -> DueTable:
    """Notes that come together on one drum are one stroke."""
    is_kept, length_s, written = np.ones(len(notes), bool), notes.length_s.copy(), notes.written.copy()
    for drum in notes.drums():
        own = np.flatnonzero(notes.is_drum(drum))
        if (np.diff(notes.time_s[own]) < SAME_STROKE_S).any():
            firsts = _stroke_firsts(notes.time_s[own])
            is_kept[np.delete(own, firsts)] = False
            written[own[firsts]] = np.minimum.reduceat(written[own], firsts)
            # A chord sounds until its last string stops.
            length_s[own[firsts]] = np.fmax.reduceat(length_s[own], firsts)
    return notes if is_kept.all() else replace(notes, length_s=length_s, written=written).only(is_kept)


def _stroke_firsts(times_s: Doubles) -> Ints:
    """The index at which each stroke opens. It takes in all that comes within SAME_STROKE_S of that."""
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) >= SAME_STROKE_S)
    ends, inner = np.append(firsts, len(times_s))[1:], []
    is_run = times_s[ends - 1] - times_s[firsts] >= SAME_STROKE_S  # small steps that add up, as in a roll
    for first, end in zip(firsts[is_run].tolist(), ends[is_run].tolist(), strict=True):
        opened_s = times_s[first]
        for at, time_s in enumerate(times_s[first:end].tolist(), first):
            if time_s - opened_s >= SAME_STROKE_S:
                opened_s = time_s
                inner.append(at)
    return np.sort(np.append(firsts, inner)) if inner else firsts


def _reach_s(times_s: Doubles, bpm: float) -> float:
    """Half the usual step between notes: a hit further off than that is in another place in the bar."""
    steps_s = np.diff(times_s)
    steps_s = steps_s[steps_s >= SAME_STROKE_S]
    most_s = max(_MAX_REACH_S, 60 / bpm / 8)  # slow tempos allow a thirty-second note
    return min(max(median(steps_s) / 2, _MIN_REACH_S), most_s) if len(steps_s) else most_s
