"""One pass of an exercise in seconds, on the drums that a kit has."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from pocketbox.coach.exercise import Exercise
from pocketbox.drums import BASS, DRUMS, LABELS
from pocketbox.errors import InputError

# What stands in for a piece that the kit lacks, nearest first. Nothing stands in for the kick or the snare.
KIN = {
    "hihat": ("hihat_open", "ride"),
    "hihat_open": ("hihat", "ride"),
    "ride": ("hihat", "hihat_open", "crash"),
    "crash": ("ride", "hihat_open", "hihat"),
    "tom_high": ("tom_mid", "tom_low"),
    "tom_mid": ("tom_high", "tom_low"),
    "tom_low": ("tom_mid", "tom_high"),
}
TOGETHER_S = 0.03
"""Notes closer than this are one moment: on one drum, one stroke."""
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


@dataclass(frozen=True)
class Schedule:
    notes: tuple[Due, ...]
    bar_lines_s: tuple[float, ...]
    reach_s: float
    """How far from a note a hit may land and still be that note."""
    folded: dict[str, str]
    not_scored: tuple[Due, ...]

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

    def repeated(self, bars: int) -> list[Due]:
        return [
            Due(drum, time_s + done // self.bars * self.length_s, done + bar, beat, velocity, length_s)
            for done in range(0, bars, self.bars)
            for drum, time_s, bar, beat, velocity, length_s in self.notes
            if done + bar < bars
        ]

    def times_by_drum(self, bars: int, start_s: float = 0.0) -> dict[str, list[float]]:
        times_s: dict[str, list[float]] = {}
        for note in self.repeated(bars):
            times_s.setdefault(note.drum, []).append(start_s + note.time_s)
        return times_s

    def count_not_scored(self, bars: int) -> dict[str, int]:
        passes, more_bars = divmod(bars, self.bars)
        counts: Counter[str] = Counter()
        for note in self.not_scored:
            counts[note.drum] += passes + (note.bar < more_bars)
        return dict(counts)


def make_schedule(exercise: Exercise, kit_drums: Collection[str], bpm: float) -> Schedule:
    if exercise.is_bass and BASS not in kit_drums:
        raise InputError(f"{exercise.name} is a bass line, and the kit is drums")
    if not exercise.is_bass and set(kit_drums) == {BASS}:
        raise InputError(f"{exercise.name} is for drums, and the instrument is the bass")
    stand_in = {
        drum: next((kin for kin in (drum, *KIN.get(drum, ())) if kin in kit_drums), None)
        for drum in dict.fromkeys(note.drum for note in exercise.notes)
    }
    notes, not_scored = [], []
    last_s: dict[str, float] = {}
    for note in exercise.notes:
        drum, bar = stand_in[note.drum], exercise.bar_of(note.beat) - 1
        time_s, beat = exercise.seconds_at(note.beat, bpm), note.beat - exercise.bar_lines[bar]
        length_s = None
        if note.length_beats is not None:
            length_s = exercise.seconds_at(note.beat + note.length_beats, bpm) - time_s
        if drum is None:
            not_scored.append(Due(note.drum, time_s, bar, beat, note.velocity))
        elif time_s - last_s.get(drum, -1.0) >= TOGETHER_S:
            notes.append(Due(drum, time_s, bar, beat, note.velocity, length_s))
            last_s[drum] = time_s
        elif length_s is not None:  # a chord sounds until its last string stops
            notes[-1] = notes[-1]._replace(length_s=max(notes[-1].length_s or 0.0, length_s))
    if not notes:
        wanted = ", ".join(LABELS[drum] for drum in DRUMS if drum in stand_in)
        raise InputError(f"{exercise.name}: the kit has none of this exercise's drums ({wanted})")
    return Schedule(
        notes=tuple(notes),
        bar_lines_s=tuple(exercise.seconds_at(beat, bpm) for beat in exercise.bar_lines),
        reach_s=_reach_s([note.time_s for note in notes], bpm),
        folded={drum: kin for drum, kin in stand_in.items() if kin and kin != drum},
        not_scored=tuple(not_scored),
    )


def _reach_s(times_s: list[float], bpm: float) -> float:
    """Half the usual step between notes: a hit further off than that is in another place in the bar."""
    steps_s = [b - a for a, b in pairwise(times_s) if b - a >= TOGETHER_S]
    most_s = max(_MAX_REACH_S, 60 / bpm / 8)  # slow tempos allow a thirty-second note
    return min(max(median(steps_s) / 2, _MIN_REACH_S), most_s) if steps_s else most_s
