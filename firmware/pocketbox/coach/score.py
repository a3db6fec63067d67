"""Score a take: the hits that were heard, against the notes that were due."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

from pocketbox.coach import alignment
from pocketbox.coach.advice import advise
from pocketbox.coach.figures import DrumFigures, GraceFigures, NoteTable, ScoredNote, rounded
from pocketbox.coach.pairing import pair
from pocketbox.coach.schedule import Schedule, make_schedule
from pocketbox.coach.tally import LEVELS, Tally
from pocketbox.errors import InputError
from pocketbox.music.arrays import np
from pocketbox.music.exercise import MAX_BPM, MIN_BPM, ORNAMENTS, Exercise
from pocketbox.music.heard import Heard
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
            **({"graces": _graces_json(self.graces)} if self.graces else {}),
            "left_out": list(self.left_out),
            "clock_ppm": self.clock_ppm,
            "notes": self._notes_json(),
            "extras": self.extras_table.to_json(),
        }

    to_record = to_json  # a released name

    def _notes_json(self) -> list[dict[str, Any]]:
        """The unsure ones too, in order of time."""
        rows = _note_rows(self.table, *_NOTE_KEYS, *(_LENGTH_KEYS if self.lengths else ()), is_unsure=False)
        for row, held in zip(rows, self.lengths.notes if self.lengths else (), strict=False):
            row.update(length_error_ms=held and held.error_ms, rest_kept=held and held.rest_kept)
        if not self.unsure:
            return rows
        return sorted(
            rows + _note_rows(NoteTable.of(self.unsure), *_NOTE_KEYS, is_unsure=True), key=itemgetter("due_s")
        )

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Score":
        if data["format"] > FORMAT:
            raise InputError("this score was saved by a newer Pocketbox")
        notes = tuple(_read_note(row) for row in data["notes"] if not row.get("unsure"))
        later = {
            "unsure": tuple(_read_note(row) for row in data["notes"] if row.get("unsure")),
            "left_out": tuple(data.get("left_out", ())),
            "clock_ppm": data.get("clock_ppm", 0.0),
        }
        extras = HitTable.from_json(data["extras"])
        return cls(**{key: data[key] for key in _PLAIN_FIELDS}, notes=notes, extras=extras, **later)


_PLAIN_FIELDS = (
    *("exercise_name", "level", "bpm", "start_s", "start_found"),
    *("repeats", "bars", "hits_outside", "folded", "not_scored"),
)
_NOTE_KEYS = ("due_s", "bar", "beat", "velocity", "offset_ms", "level_db")
_WRITTEN = itemgetter(*_NOTE_KEYS)
_LENGTH_KEYS = ("length_ms", "rest_ms", "held_ms")


def _note_rows(notes: NoteTable, *keys: str, is_unsure: bool) -> list[dict[str, Any]]:
    rows = notes.json_rows(*keys)
    for row in rows:
        row["graces_ms"], row["unsure"] = [], is_unsure
    special = np.flatnonzero((notes.ornament > 0) | ~np.isnan(notes.grace_ms))
    for at, note in zip(special.tolist(), notes.only(special), strict=True):
        rows[at].update(graces_ms=note.graces_ms, ornament=ORNAMENTS[note.ornament], flat=bool(note.is_flat))
    return rows


def _read_note(row: dict[str, Any]) -> ScoredNote:
    earlier_ms, grace_ms = [None, None, *row.get("graces_ms", ())][-2:]
    graces = ORNAMENTS.index(row.get("ornament")), grace_ms, earlier_ms, row.get("flat", False)
    fields: Any = row.get("piece", row["drum"]), *_WRITTEN(row), *map(row.get, _LENGTH_KEYS), *graces
    return ScoredNote(*fields)


def _graces_json(graces: GraceFigures) -> dict[str, float | None]:
    return graces._asdict() | {"gap_ms": rounded(graces.gap_ms), "sd_ms": rounded(graces.sd_ms)}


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
    score = score_hits(Heard(HitTable.of(hits)), schedule, start_s, (repeats or 0) * exercise.bars, level)
    return replace(score, notes=tuple(score.notes), extras=tuple(score.extras), unsure=tuple(score.unsure))


def score_hits(heard: Heard, schedule: Schedule, start_s: float | None, bars: int, level: str) -> Score:
    """The one scorer. With 0 `bars`, they are counted from the playing."""
    if level not in LEVELS:
        raise InputError(f"no level is called {level!r}; choose from {', '.join(LEVELS)}")
    _check_length(schedule, -(-bars // schedule.bars) or 1)
    heard = heard.changed(lambda hits: hits.as_stored().in_order())

    start_found = start_s is None
    if start_s is None:
        start_s = alignment.find_start_s(heard.hits, schedule, bars)
    bars = bars or alignment.count_bars(heard.hits, schedule, start_s)
    repeats = math.ceil(bars / schedule.bars)
    _check_length(schedule, repeats)

    notes, is_unsure, unused, left_out = pair(heard, schedule, start_s, bars)
    # The span closes one reach early: a last stroke on the downbeat after the last bar is an ending.
    opens_s = start_s - schedule.reach_s
    closes_s = opens_s + schedule.bar_line_s(bars)
    extras = unused.only((opens_s <= unused.time_s) & (unused.time_s < closes_s))
    return Score(
        exercise_name=schedule.name,
        level=level,
        bpm=float(schedule.bpm),
        start_s=round(float(start_s), 6),
        start_found=start_found,
        repeats=repeats,
        bars=bars,
        notes=notes.only(~is_unsure),
        extras=extras,
        hits_outside=len(unused) - len(extras),
        folded=dict(schedule.folded),
        not_scored=schedule.count_not_scored(bars),
        unsure=notes.only(is_unsure),
        left_out=left_out,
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
