"""What is to be played: notes on a grid of bars, with its tempos and meters."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from pocketbox.errors import InputError
from pocketbox.music.arrays import Doubles, Ints, np
from pocketbox.music.instruments import BASS, Instrument, instrument_of
from pocketbox.music.pieces import drum_of
from pocketbox.music.table import Table

FORMAT = 1
MIN_BPM, MAX_BPM = 10, 1000
GHOST_VELOCITY, NORMAL_VELOCITY, ACCENT_VELOCITY = 45, 85, 110
PLAIN, FLAM, DRAG, BUZZ = range(4)
"""A flam and a drag are numbered by their grace strokes."""
ORNAMENTS = (None, "flam", "drag", "buzz")
DIFFICULTIES = ("beginner", "intermediate", "hard")

# In a recorded performance, a bar's first note may come just ahead of its bar line.
_AHEAD_BEATS = 0.06
_Velocity = TypeVar("_Velocity", int, Ints)


@dataclass(frozen=True, slots=True)
class Meter:
    count: int
    unit: int

    @classmethod
    def parse(cls, text: str) -> "Meter":
        count, unit = text.split("/")
        return cls(int(count), int(unit))

    @property
    def beats(self) -> float:
        """The length of a bar in quarter notes."""
        return 4 * self.count / self.unit

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"


@dataclass(frozen=True, slots=True)
class Note:
    drum: str
    """Any piece may be given. A kind of another drum goes to `piece`, and leaves that drum here."""
    beat: float
    """Quarter notes from the start of the exercise."""
    velocity: int = NORMAL_VELOCITY
    length_beats: float | None = None
    """How long a bass note is held. A drum has none."""
    pitch: int | None = None
    """A bass note's MIDI number, for playing the line to the user. It is never scored."""
    ornament: int = PLAIN
    piece: str = ""

    def __post_init__(self) -> None:
        if drum_of(self.piece) != self.drum:
            object.__setattr__(self, "piece", self.drum)
            object.__setattr__(self, "drum", drum_of(self.drum))

    def to_json(self) -> dict[str, Any]:
        """With only the keys that it needs: takes of one exercise are found by a hash of this."""
        data = {"drum": self.drum, "beat": self.beat, "velocity": self.velocity}
        if self.piece != self.drum:
            data["piece"] = self.piece
        if self.length_beats is not None:
            data["length_beats"] = self.length_beats
        if self.pitch is not None:
            data["pitch"] = self.pitch
        if self.ornament:
            data["ornament"] = ORNAMENTS[self.ornament]
        return data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Note":
        held, ornament = (data.get("length_beats"), data.get("pitch")), ORNAMENTS.index(data.get("ornament"))
        return cls(data.get("piece", data["drum"]), data["beat"], data["velocity"], *held, ornament)

    def cut_at(self, beat: float) -> "Note":
        if self.length_beats is None or self.beat + self.length_beats <= beat:
            return self
        return replace(self, length_beats=round(beat - self.beat, 9))


@dataclass(frozen=True, eq=False)
class WrittenTable(Table[Note]):
    make_row, whole_columns, name_field = Note, ("velocity", "ornament"), "piece"

    beat: Doubles
    velocity: Ints
    length_beats: Doubles
    pitch: Doubles
    ornament: Ints


class TempoChange(NamedTuple):
    beat: float
    bpm: float


class MeterChange(NamedTuple):
    bar: int
    """Counted from 1."""
    meter: Meter


@dataclass(frozen=True)
class Exercise:
    """One pass through a pattern. `bpm` and `meter` hold at its start; notes and changes are in order."""

    name: str
    bpm: float
    """Quarter notes a minute, whatever the meter."""
    meter: Meter
    notes: tuple[Note, ...]
    bars: int
    tempo_changes: tuple[TempoChange, ...] = ()
    meter_changes: tuple[MeterChange, ...] = ()
    difficulty: str | None = None
    about: str = ""

    @cached_property
    def played_on(self) -> Instrument:
        return instrument_of({note.drum for note in self.notes})

    @cached_property
    def table(self) -> WrittenTable:
        return WrittenTable.of(self.notes)

    @property
    def instrument(self) -> str:
        return self.played_on.name

    @property
    def is_bass(self) -> bool:
        """A released name. Ask `played_on` instead."""
        return self.instrument == BASS

    def meter_of(self, bar: int) -> Meter:
        passed = bisect_right(self.meter_changes, bar, key=lambda change: change.bar)
        return self.meter_changes[passed - 1].meter if passed else self.meter

    @cached_property
    def bar_lines(self) -> tuple[float, ...]:
        """The beat at which each bar starts, and lastly the beat at which the exercise ends."""
        lines = [0.0]
        for bar in range(1, self.bars + 1):
            lines.append(lines[-1] + self.meter_of(bar).beats)
        return tuple(lines)

    def bar_of(self, beat: float) -> int:
        return min(bisect_right(self.bar_lines, beat), self.bars)

    def seconds_at(self, beat: float, bpm: float | None = None) -> float:
        """When a beat falls. Another opening tempo scales every later tempo with it."""
        passed = bisect_right(self.tempo_changes, beat, key=lambda change: change.beat)
        from_s, tempo = self._tempo_map[passed]
        return (from_s + (beat - tempo.beat) * 60 / tempo.bpm) * self.bpm / (bpm or self.bpm)

    def seconds_at_each(self, beats: Doubles, bpm: float) -> Doubles:
        from_s, from_beats, bpms = np.array([(from_s, *tempo) for from_s, tempo in self._tempo_map]).T
        at = np.searchsorted(from_beats[1:], beats, "right")
        return np.asarray((from_s[at] + (beats - from_beats[at]) * 60 / bpms[at]) * self.bpm / bpm)

    @cached_property
    def _tempo_map(self) -> list[tuple[float, TempoChange]]:
        stretches = [(0.0, TempoChange(0.0, self.bpm))]
        for change in self.tempo_changes:
            from_s, tempo = stretches[-1]
            stretches.append((from_s + (change.beat - tempo.beat) * 60 / tempo.bpm, change))
        return stretches

    def pick_bars(self, first: int, last: int) -> "Exercise":
        """Bars `first` to `last`, counted from 1, as an exercise of their own."""
        span = f"bar {first}" if first == last else f"bars {first}-{last}"
        if not 1 <= first <= last <= self.bars:
            raise InputError(f"{self.name}: cannot pick {span}; its last bar is {self.bars}")
        if (first, last) == (1, self.bars):
            return self
        begin, end = self.bar_lines[first - 1], self.bar_lines[last]
        edges = (
            bisect_left(self.notes, at, key=lambda note: note.beat + _AHEAD_BEATS) for at in (begin, end)
        )
        notes = self.notes[slice(*edges)]
        if begin:
            notes = tuple(replace(note, beat=max(0.0, round(note.beat - begin, 9))) for note in notes)
        if self.played_on.holds_notes:
            notes = tuple(note.cut_at(end - begin) for note in notes)
        if not notes:
            raise InputError(f"{self.name}: no {self.played_on.noun} notes in {span}")
        return replace(
            self,
            name=f"{self.name} ({span})",
            bpm=[tempo.bpm for _, tempo in self._tempo_map if tempo.beat <= begin][-1],
            meter=self.meter_of(first),
            notes=notes,
            bars=last - first + 1,
            tempo_changes=tuple(
                TempoChange(beat - begin, bpm) for beat, bpm in self.tempo_changes if begin < beat < end
            ),
            meter_changes=tuple(
                MeterChange(bar - first + 1, meter)
                for bar, meter in self.meter_changes
                if first < bar <= last
            ),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "difficulty": self.difficulty,
            "about": self.about,
            "bpm": self.bpm,
            "meter": str(self.meter),
            "bars": self.bars,
            "tempo_changes": [{"beat": beat, "bpm": bpm} for beat, bpm in self.tempo_changes],
            "meter_changes": [{"bar": bar, "meter": str(meter)} for bar, meter in self.meter_changes],
            "notes": [note.to_json() for note in self.notes],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Exercise":
        if data["format"] > FORMAT:
            raise InputError("this exercise was saved by a newer Pocketbox")
        return cls(
            name=data["name"],
            bpm=data["bpm"],
            meter=Meter.parse(data["meter"]),
            notes=tuple(map(Note.from_json, data["notes"])),
            bars=data["bars"],
            tempo_changes=tuple(TempoChange(c["beat"], c["bpm"]) for c in data["tempo_changes"]),
            meter_changes=tuple(
                MeterChange(c["bar"], Meter.parse(c["meter"])) for c in data["meter_changes"]
            ),
            difficulty=data["difficulty"],
            about=data["about"],
        )


def emphasis(velocity: _Velocity) -> _Velocity:
    """0 for a ghost note, 1 for a normal stroke, 2 for an accent."""
    return (velocity >= 60) * 1 + (velocity >= 100)
