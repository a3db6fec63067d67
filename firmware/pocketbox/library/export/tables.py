"""The text forms: CSV for spreadsheets, and labels for audio editors."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from pocketbox.library.export.events import IN_TIME, UNSCORED, Event
from pocketbox.library.store.take import Summary, Take
from pocketbox.library.store.teacher_marks import Standards
from pocketbox.music.pieces import LABELS, drum_of

Cell = str | float | None

_RESTS = {None: None, True: "kept", False: "broken"}
_FORMULA_MARKS = "=+\\-@\uff1d\uff0b\uff0d\uff20"
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
_FORMULA_START = re.compile(rf'(^|[;\t\r\n])(?=[\s"]*[{_FORMULA_MARKS}])')
_NUMBER_OR_DATE = re.compile(r"[\d\s.,:/%$()eE+-]*\d[\s%)]*")


def take_csv(take: Take, events: Sequence[Event]) -> bytes:
    headings = (
        "take player exercise drum outcome bar beat due_s played_s offset_ms level_db velocity duration_s "
        "written_s length_error_ms length rest piece"
    )
    who = (take.id, take.setup.player, take.summary.title)
    rows = (
        (*who, drum_of(e.drum), e.outcome, e.bar, e.beat, e.due_s, e.time_s if e.velocity else None,
         e.offset_ms, e.level_db and round(e.level_db, 1), e.velocity, e.duration_s, e.written_s,
         *((e.held.error_ms, e.held.verdict, _RESTS[e.held.rest_kept]) if e.held else [None] * 3), e.drum)
        for e in events
    )  # fmt: skip
    return _csv(headings.split(), rows)


def history_csv(history: Sequence[Summary], folders: Mapping[int, str], standards: Standards) -> bytes:
    headings = (
        "take date player mode exercise bpm level accuracy grade kit duration_s marks folder finding "
        "length_accuracy length_grade teacher_marks"
    )
    rows = (
        (t.id, t.shown_date and _Date(t.shown_date), t.player, t.mode, t.exercise, t.bpm, t.level, t.accuracy,
         t.grade, t.kit, round(t.duration_s, 1), " ".join(t.marks), folders.get(t.id), t.finding,
         t.length_accuracy, t.length_grade, standards.given_words(t))
        for t in history
    )  # fmt: skip
    return _csv(headings.split(), rows)


def labels(events: Sequence[Event]) -> bytes:
    """Audacity's label track, which Sonic Visualiser imports as a layer."""
    lines = []
    for event in events:
        words = [LABELS.get(event.drum, event.drum)]
        if event.offset_ms is not None:
            words.append(f"{event.offset_ms:+.1f} ms")
        if event.outcome not in (IN_TIME, UNSCORED):
            words.append(event.outcome)
        if event.held and event.held.verdict != "right":
            words.append(f"({abs(event.held.error_ms):.0f} ms too {event.held.verdict})")
        start_s = max(0.0, event.time_s)
        lines.append(f"{start_s:.6f}\t{start_s + (event.duration_s or 0):.6f}\t{' '.join(words)}\n")
    return "".join(lines).encode()


class _Date(str):
    """Text that a spreadsheet is meant to convert."""


def _csv(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([headings, *(map(_cell, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig", "replace")  # without the mark, Excel assumes a code page


def _cell(value: Cell) -> str:
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    if type(value) is not str:
        return "" if value is None else str(value)
    return f"'{value}" if _NUMBER_OR_DATE.fullmatch(value) else _FORMULA_START.sub(r"\1'", value)
