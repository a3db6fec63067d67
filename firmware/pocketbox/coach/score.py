"""Score a take: the hits that were heard, against the notes that were due."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

from pocketbox.coach import alignment
from pocketbox.coach.advice import advise
from pocketbox.coach.figures import DrumFigures, NoteTable, ScoredNote, rounded
from pocketbox.coach.matching import pair_off
from pocketbox.coach.schedule import DueTable, Schedule, make_schedule
from pocketbox.coach.tally import LEVELS, Tally
from pocketbox.errors import InputError
from pocketbox.music.arrays import Ints, np
from pocketbox.music.exercise import MAX_BPM, MIN_BPM, Exercise
from pocketbox.music.hits import Hit, HitTable

FORMAT = 1
MAX_NOTES = 500_000
MAX_LENGTH_S = 3 * 3600


@dataclass(frozen=True)
class Score(Tally):
    """A tally with its advice, and its stored form."""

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
            "extras": self.extras_table.to_json(),
        }

    to_record = to_json  # a released name

    def _notes_json(self) -> list[dict[str, Any]]:
        if not self.lengths:
            return self.table.json_rows(*_NOTE_KEYS)
        rows = self.table.json_rows(*_NOTE_KEYS, *_LENGTH_KEYS)
        for row, held in zip(rows, self.lengths.notes, strict=True):
            row.update(length_error_ms=held and held.error_ms, rest_kept=held and held.rest_kept)
        return rows

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Score":
        if data["format"] > FORMAT:
            raise InputError("this score was saved by a newer Pocketbox")
        written = itemgetter(*_NOTE_KEYS)
        notes = tuple(
            ScoredNote(note.get("piece", note["drum"]), *written(note), *map(note.get, _LENGTH_KEYS))
            for note in data["notes"]
        )
        extras = HitTable.from_json(data["extras"])
        return cls(**{key: data[key] for key in _PLAIN_FIELDS}, notes=notes, extras=extras)


_PLAIN_FIELDS = (
    *("exercise_name", "level", "bpm", "start_s", "start_found"),
    *("repeats", "bars", "hits_outside", "folded", "not_scored"),
)
_NOTE_KEYS = ("due_s", "bar", "beat", "velocity", "offset_ms", "level_db")
_LENGTH_KEYS = ("length_ms", "rest_ms", "held_ms")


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
    _check_choices(bpm, start_s, repeats)
    schedule = make_schedule(exercise, kit_drums, bpm)
    score = score_hits(HitTable.of(hits), schedule, start_s, (repeats or 0) * exercise.bars, level)
    return replace(score, notes=tuple(score.notes), extras=tuple(score.extras))


def score_hits(hits: HitTable, schedule: Schedule, start_s: float | None, bars: int, level: str) -> Score:
    """The one scorer. With 0 `bars`, they are counted from the playing."""
    if level not in LEVELS:
        raise InputError(f"no level is called {level!r}; choose from {', '.join(LEVELS)}")
    _check_length(schedule, -(-bars // schedule.bars) or 1)
    heard = hits.as_stored().in_order()

    start_found = start_s is None
    if start_s is None:
        start_s = alignment.find_start_s(heard, schedule, bars)
    bars = bars or alignment.count_bars(heard, schedule, start_s)
    repeats = math.ceil(bars / schedule.bars)
    _check_length(schedule, repeats)

    due = schedule.repeated(bars)
    paired = _pair(due, heard, start_s, schedule.reach_s)
    # The span closes one reach early: a last stroke on the downbeat after the last bar is an ending.
    opens_s = start_s - schedule.reach_s
    closes_s = opens_s + schedule.bar_line_s(bars)
    is_unused = np.ones(len(heard), bool)
    is_unused[paired[paired >= 0]] = False
    extras = heard.only(is_unused & (opens_s <= heard.time_s) & (heard.time_s < closes_s))
    return Score(
        exercise_name=schedule.name,
        level=level,
        bpm=float(schedule.bpm),
        start_s=round(float(start_s), 6),
        start_found=start_found,
        repeats=repeats,
        bars=bars,
        notes=_scored(due, schedule.bar_line_s(bars), start_s, heard, paired),
        extras=extras,
        hits_outside=int(np.count_nonzero(is_unused)) - len(extras),
        folded=dict(schedule.folded),
        not_scored=schedule.count_not_scored(bars),
    )


def _check_choices(bpm: float, start_s: float | None, repeats: int | None) -> None:
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise InputError(f"the tempo must be from {MIN_BPM} to {MAX_BPM} bpm, not {bpm:g}")
    if start_s is not None and not abs(start_s) <= MAX_LENGTH_S:
        raise InputError(f"the first beat cannot be at {start_s:g} s")
    if repeats is not None and repeats < 1:
        raise InputError(f"repeats must be 1 or more, not {repeats}")


def _check_length(schedule: Schedule, repeats: int) -> None:
    if repeats * len(schedule.notes) > MAX_NOTES or repeats * schedule.length_s > MAX_LENGTH_S:
        limit = f"{MAX_LENGTH_S // 3600} hours or {MAX_NOTES:,} notes"
        raise InputError(
            f"{schedule.name}: at this tempo and with repeats of {repeats}, it is more than {limit}"
        )


def _pair(due: DueTable, heard: HitTable, start_s: float, reach_s: float) -> Ints:
    """For each note, the index in `heard` of its hit, or -1."""
    paired = np.full(len(due), -1)
    for drum in due.drums():
        notes, hits = np.flatnonzero(due.is_drum(drum)), np.flatnonzero(heard.is_drum(drum))
        paired[notes] = np.append(hits, -1)[
            pair_off(start_s + due.time_s[notes], heard.time_s[hits], reach_s)
        ]
    return paired


def _scored(due: DueTable, end_s: float, start_s: float, heard: HitTable, paired: Ints) -> NoteTable:
    due_s = (start_s + due.time_s).round(6)
    played_s, level_db, held_s = (
        np.append(column, np.nan)[paired] for column in (heard.time_s, heard.level_db, heard.duration_s)
    )
    room_s = np.diff(due.time_s, append=end_s)
    length_s = np.minimum(due.length_s, room_s)
    held_s[np.isnan(length_s)] = np.nan
    offset_ms, *lengths_ms = (
        (1000 * s).round(2) for s in (played_s - due_s, length_s, room_s - length_s, held_s)
    )
    written = due.drum, due_s, due.bar + 1, due.beat.round(4), due.velocity
    return NoteTable(*written, offset_ms, level_db, *lengths_ms, names=due.names)
