"""Score a take: the hits that were heard, against the notes that were due."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pocketbox.coach import figures
from pocketbox.coach.advice import advise
from pocketbox.coach.exercise import MAX_BPM, MIN_BPM, Exercise
from pocketbox.coach.figures import DrumFigures, Estimate, Gap, ScoredNote, rounded
from pocketbox.coach.lengths import LengthFigures, length_figures
from pocketbox.coach.matching import match
from pocketbox.coach.schedule import Due, Schedule, make_schedule
from pocketbox.drums import Hit
from pocketbox.errors import InputError

FORMAT = 1
LEVELS = {"beginner": 40, "intermediate": 20, "pro": 10}
"""How many ms early or late a note may be and still count."""
MAX_NOTES = 500_000
MAX_LENGTH_S = 3 * 3600


@dataclass(frozen=True)
class Score:
    """The fields are the record of a take; every statistic is derived from them."""

    exercise_name: str
    level: str
    bpm: float
    start_s: float
    start_found: bool
    """The first beat was fitted to the playing, so leans tell only how the drums lie against each other."""
    repeats: int
    """Passes begun. The last is cut short when the playing stopped part way through it."""
    bars: int
    notes: tuple[ScoredNote, ...]
    extras: tuple[Hit, ...]
    hits_outside: int
    """Hits before the first beat or after the last bar, which cost nothing."""
    folded: dict[str, str]
    """The drum that stood in for each piece that the kit lacks."""
    not_scored: dict[str, int]
    """The count of notes for each piece that the kit lacks and has no kin for."""

    @property
    def window_ms(self) -> int:
        return LEVELS[self.level]

    @cached_property
    def drums(self) -> dict[str, DrumFigures]:
        return figures.drum_figures(self.notes, self.extras, self.window_ms)

    @cached_property
    def gaps(self) -> list[Gap]:
        return figures.limb_gaps(self.notes)

    @cached_property
    def drift(self) -> Estimate | None:
        return figures.drift(self.notes, self.drums)

    @property
    def accuracy(self) -> float:
        in_window = sum(drum.in_window for drum in self.drums.values())
        return round(100 * in_window / (len(self.notes) + len(self.extras)), 1)

    @property
    def grade(self) -> str:
        return figures.grade_of(self.accuracy)

    @cached_property
    def lengths(self) -> LengthFigures | None:
        """None for drums. For the bass, `accuracy` and `grade` are of the timing and these of the lengths."""
        return self.lengths_at(self.level)

    def lengths_at(self, level: str) -> LengthFigures | None:
        return length_figures(self.notes, self.extras, level)

    @cached_property
    def advice(self) -> str:
        return advise(self)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in _PLAIN_FIELDS},
            "window_ms": self.window_ms,
            "accuracy": self.accuracy,
            "grade": self.grade,
            "advice": self.advice,
            "drums": {drum: _drum_json(drum_figures) for drum, drum_figures in self.drums.items()},
            "gaps": [vars(g) | {"mean_ms": rounded(g.mean_ms), "sd_ms": rounded(g.sd_ms)} for g in self.gaps],
            "drift_ms": rounded(self.drift.value) if self.drift else None,
            **({"lengths": self.lengths.to_json()} if self.lengths else {}),
            "notes": self._notes_json(),
            "extras": [_hit_json(hit) for hit in self.extras],
        }

    def _notes_json(self) -> list[dict[str, Any]]:
        notes = [{key: getattr(note, key) for key in _NOTE_FIELDS} for note in self.notes]
        if self.lengths:
            for entry, note, held in zip(notes, self.notes, self.lengths.notes, strict=True):
                entry |= {key: getattr(note, key) for key in _LENGTH_FIELDS}
                entry["length_error_ms"] = held.error_ms if held else None
                entry["rest_kept"] = held.rest_kept if held else None
        return notes

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Score":
        if data["format"] > FORMAT:
            raise InputError("this score was saved by a newer Pocketbox")
        return cls(
            **{key: data[key] for key in _PLAIN_FIELDS},
            notes=tuple(
                ScoredNote(*(note[key] for key in _NOTE_FIELDS), *map(note.get, _LENGTH_FIELDS))
                for note in data["notes"]
            ),
            extras=tuple(
                Hit(h["drum"], h["time_s"], h["level_db"], h.get("duration_s")) for h in data["extras"]
            ),
        )


_PLAIN_FIELDS = (
    *("exercise_name", "level", "bpm", "start_s", "start_found"),
    *("repeats", "bars", "hits_outside", "folded", "not_scored"),
)
_NOTE_FIELDS = ("drum", "due_s", "bar", "beat", "velocity", "offset_ms", "level_db")
_LENGTH_FIELDS = ("length_ms", "rest_ms", "held_ms")


def _hit_json(hit: Hit) -> dict[str, Any]:
    duration = {} if hit.duration_s is None else {"duration_s": hit.duration_s}
    return {"drum": hit.drum, "time_s": hit.time_s, "level_db": hit.level_db, **duration}


def _drum_json(drum: DrumFigures) -> dict[str, float | None]:
    counts = {key: getattr(drum, key) for key in ("due", "in_window", "missed", "extra")}
    measures = {
        key: rounded(getattr(drum, key)) for key in ("mean_ms", "sd_ms", "mean_abs_ms", "level_sd_db")
    }
    return counts | measures | {"accent_db": rounded(drum.accent.value) if drum.accent else None}


def score_take(
    hits: Iterable[Hit],
    exercise: Exercise,
    *,
    kit_drums: Collection[str],
    bpm: float | None = None,
    start_s: float | None = None,
    repeats: int | None = None,
    level: str = "intermediate",
) -> Score:
    """Score `hits`. The first beat and the number of repeats are found from the playing when not given."""
    bpm = exercise.bpm if bpm is None else bpm
    _check_choices(bpm, start_s, repeats, level)
    schedule = make_schedule(exercise, kit_drums, bpm)
    _check_length(exercise.name, schedule, repeats or 1)
    heard = sorted(map(_as_stored, hits), key=lambda hit: hit.time_s)
    start_found = start_s is None
    if start_s is None or repeats is None:
        from pocketbox.coach import alignment  # needs NumPy, which showing a stored score does not

        if start_s is None:
            start_s = alignment.find_start_s(heard, schedule, repeats)
    bars = repeats * schedule.bars if repeats else alignment.count_bars(heard, schedule, start_s)
    repeats = math.ceil(bars / schedule.bars)
    _check_length(exercise.name, schedule, repeats)

    due = schedule.repeated(bars)
    paired = _pair(due, heard, start_s, schedule.reach_s)
    # The span closes one reach early: a last stroke on the downbeat after the last bar is an ending.
    opens_s = start_s - schedule.reach_s
    closes_s = opens_s + schedule.bar_line_s(bars)
    used = set(paired.values())
    unused = [hit for index, hit in enumerate(heard) if index not in used]
    extras = tuple(hit for hit in unused if opens_s <= hit.time_s < closes_s)
    next_s = [*(note.time_s for note in due[1:]), schedule.bar_line_s(bars)]
    return Score(
        exercise_name=exercise.name,
        level=level,
        bpm=float(bpm),
        start_s=round(float(start_s), 6),
        start_found=start_found,
        repeats=repeats,
        bars=bars,
        notes=tuple(
            _scored(n, next_s[i], start_s, heard[paired[i]] if i in paired else None)
            for i, n in enumerate(due)
        ),
        extras=extras,
        hits_outside=len(unused) - len(extras),
        folded=schedule.folded,
        not_scored=schedule.count_not_scored(bars),
    )


def _as_stored(hit: Hit) -> Hit:
    duration_s = None if hit.duration_s is None else round(float(hit.duration_s), 6)
    return Hit(hit.drum, round(float(hit.time_s), 6), round(float(hit.level_db), 1), duration_s)


def _check_choices(bpm: float, start_s: float | None, repeats: int | None, level: str) -> None:
    if level not in LEVELS:
        raise InputError(f"no level is called {level!r}; choose from {', '.join(LEVELS)}")
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise InputError(f"the tempo must be from {MIN_BPM} to {MAX_BPM} bpm, not {bpm:g}")
    if start_s is not None and not abs(start_s) <= MAX_LENGTH_S:
        raise InputError(f"the first beat cannot be at {start_s:g} s")
    if repeats is not None and repeats < 1:
        raise InputError(f"repeats must be 1 or more, not {repeats}")


def _check_length(name: str, schedule: Schedule, repeats: int) -> None:
    if repeats * len(schedule.notes) > MAX_NOTES or repeats * schedule.length_s > MAX_LENGTH_S:
        limit = f"{MAX_LENGTH_S // 3600} hours or {MAX_NOTES:,} notes"
        raise InputError(f"{name}: at this tempo and with repeats of {repeats}, it is more than {limit}")


def _pair(due: list[Due], heard: list[Hit], start_s: float, reach_s: float) -> dict[int, int]:
    """The index in `heard` for each index in `due` that was played."""
    paired = {}
    for drum in {note.drum for note in due}:
        notes = [index for index, note in enumerate(due) if note.drum == drum]
        hits = [index for index, hit in enumerate(heard) if hit.drum == drum]
        pairs = match([start_s + due[i].time_s for i in notes], [heard[i].time_s for i in hits], reach_s)
        paired.update({notes[note]: hits[hit] for note, hit in pairs.items()})
    return paired


def _scored(note: Due, next_s: float, start_s: float, hit: Hit | None) -> ScoredNote:
    due_s = round(float(start_s) + note.time_s, 6)
    offset_ms = round(1000 * (hit.time_s - due_s), 2) if hit else None
    level_db = hit.level_db if hit else None
    scored = ScoredNote(
        note.drum, due_s, note.bar + 1, round(note.beat, 4), note.velocity, offset_ms, level_db
    )
    if note.length_s is None:
        return scored
    room_s = next_s - note.time_s
    length_s = min(note.length_s, room_s)
    return replace(
        scored,
        length_ms=round(1000 * length_s, 2),
        rest_ms=round(1000 * (room_s - length_s), 2),
        held_ms=None if hit is None or hit.duration_s is None else round(1000 * hit.duration_s, 2),
    )
