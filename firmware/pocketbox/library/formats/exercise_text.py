"""Read an exercise in the text form: settings, then one row of marks for each drum, or for the bass."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import pairwise

from pocketbox.errors import InputError
from pocketbox.library.formats.exercise_limits import (
    MAX_BARS,
    MAX_NAME_LENGTH,
    MAX_NOTES,
    METER_RULE,
    is_playable,
)
from pocketbox.library.formats.text_files import one_line
from pocketbox.music.exercise import (
    ACCENT_VELOCITY,
    BUZZ,
    DIFFICULTIES,
    DRAG,
    FLAM,
    GHOST_VELOCITY,
    MAX_BPM,
    MIN_BPM,
    NORMAL_VELOCITY,
    Exercise,
    Meter,
    MeterChange,
    Note,
    TempoChange,
)
from pocketbox.music.instruments import DRUM_KIT, INSTRUMENTS, Instrument, instrument_of
from pocketbox.music.pieces import CODES, LABELS, PIECES, piece_called, plain

# No mark depends on its letter case, so an editor that changes case changes nothing.
_VELOCITIES = {"x": NORMAL_VELOCITY, "o": NORMAL_VELOCITY, ">": ACCENT_VELOCITY, "g": GHOST_VELOCITY}
_ORNAMENTS = {"f": FLAM, "d": DRAG, "z": BUZZ}
_ORNAMENTED_VELOCITY = 99  # firm, but no accent is asked for
_RESTS = ".-"
_HOLDS = "=_~"
_MAX_STEPS = 192
_SETTINGS = ("name", "about", "difficulty", "tempo", "meter")
_OTHER_SPELLINGS = {"title": "name", "bpm": "tempo", "metre": "meter", "time": "meter"}


class _LineError(Exception):
    """A fault in the line being read."""


def parse_exercise_text(text: str, name: str, source: str) -> Exercise:
    """`name` serves when the text gives none; `source` is the file, for errors."""
    sheet = _Sheet()
    for number, line in enumerate(text.split("\n"), 1):
        try:
            sheet.read(line.strip())
        except _LineError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    if not sheet.notes:
        raise InputError(f"{source}: no drum notes or bass notes; a row looks like: snare | . x . x |")
    return Exercise(
        name=sheet.words.get("name") or name,
        bpm=sheet.tempos[0].bpm,
        meter=sheet.meters[0].meter,
        notes=tuple(sorted(sheet.notes, key=lambda note: (note.beat, CODES[note.piece]))),
        bars=sheet.bars,
        tempo_changes=tuple(sheet.tempos[1:]),
        meter_changes=tuple(sheet.meters[1:]),
        difficulty=sheet.words.get("difficulty"),
        about=sheet.words.get("about", ""),
    )


@dataclass
class _Sheet:
    """The exercise so far. A block is a run of rows that are played together."""

    words: dict[str, str] = field(default_factory=dict)
    bpm: float = 120.0
    meter: Meter = field(default_factory=lambda: Meter(4, 4))
    tempos: list[TempoChange] = field(default_factory=list)
    meters: list[MeterChange] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    bars: int = 0
    beats: float = 0.0
    block_drums: set[str] = field(default_factory=set)
    block_bars: int = 0
    block_beat: float = 0.0
    instrument: Instrument = INSTRUMENTS[DRUM_KIT]
    is_ringing: bool = False

    def read(self, line: str) -> None:
        if line.startswith("#"):
            return
        if not line:
            self.block_drums.clear()
            return
        label, *rest = re.split(r"[:=|]", line, maxsplit=1)
        key = _OTHER_SPELLINGS.get(plain(label), plain(label))
        if not rest:
            raise _LineError("expected a setting (tempo: 100), a row (snare | . x . x |) or a # comment")
        if key in _SETTINGS:
            self.block_drums.clear()
            self._read_setting(key, rest[0].strip())
        elif piece := piece_called(label):
            self._read_row(piece, _bare(rest[0]))
        else:
            known = PIECES if "|" in line else _SETTINGS
            raise _LineError(f"'{one_line(label, 30)}' is not one of: {', '.join(known)}")

    def _read_setting(self, key: str, value: str) -> None:
        if key == "tempo":
            self.bpm = _tempo(_bare(value))
        elif key == "meter":
            self.meter = _meter(_bare(value))
        elif key in self.words:
            raise _LineError(f"'{key}' is given twice")
        elif key == "difficulty":
            if _bare(value) not in DIFFICULTIES:
                raise _LineError(f"the difficulty must be one of: {', '.join(DIFFICULTIES)}")
            self.words[key] = _bare(value)
        else:
            self.words[key] = one_line(value, MAX_NAME_LENGTH if key == "name" else 200)

    def _read_row(self, drum: str, row: str) -> None:
        bars = [marks for marks in row.split("|") if marks]
        if not bars:
            raise _LineError(f"the {LABELS[drum]} row has no marks")
        # Drummers also write "bass" for the kick, which must not be dropped in silence.
        if self.bars and drum not in self.instrument.pieces:
            raise _LineError("a file is for the drums or for the bass; call the bass drum's row kick")
        self.instrument = instrument_of([drum])
        if not self.block_drums:
            self._open_block(len(bars))
        if drum in self.block_drums:
            raise _LineError(f"a second {LABELS[drum]} row; leave an empty line before the next bars")
        if len(bars) != self.block_bars:
            raise _LineError(f"bars in this row: {len(bars)}; in the row above: {self.block_bars}")
        self.block_drums.add(drum)
        for bar, marks in enumerate(bars):
            self._check_bar(bar + 1, marks)
            steps = (bar + step / len(marks) for step in range(len(marks) + 1))
            edges = [round(self.block_beat + step * self.meter.beats, 9) for step in steps]
            for mark, (beat, end_beat) in zip(marks, pairwise(edges), strict=True):
                self._read_mark(drum, mark, beat, end_beat)
            if len(self.notes) > MAX_NOTES:
                raise _LineError(f"more than the limit of {MAX_NOTES:,} notes")

    def _read_mark(self, drum: str, mark: str, beat: float, end_beat: float) -> None:
        if mark in _VELOCITIES:
            self.notes.append(Note(drum, beat, _VELOCITIES[mark]))
        elif mark in _ORNAMENTS:
            velocity = NORMAL_VELOCITY if mark == "z" else _ORNAMENTED_VELOCITY
            self.notes.append(Note(drum, beat, velocity, ornament=_ORNAMENTS[mark]))
        elif mark in _HOLDS and not self.is_ringing:
            raise _LineError(f"{mark!r} holds a note on, but no note comes before it")
        self.is_ringing = self.instrument.holds_notes and mark not in _RESTS
        if self.is_ringing:
            self.notes[-1] = replace(self.notes[-1], length_beats=round(end_beat - self.notes[-1].beat, 9))

    def _open_block(self, bars: int) -> None:
        if not self.tempos or self.tempos[-1].bpm != self.bpm:
            self.tempos.append(TempoChange(self.beats, self.bpm))
        if not self.meters or self.meters[-1].meter != self.meter:
            self.meters.append(MeterChange(self.bars + 1, self.meter))
        self.block_bars, self.block_beat = bars, self.beats
        self.bars += bars
        self.beats += bars * self.meter.beats
        if self.bars > MAX_BARS:
            raise _LineError(f"more than the limit of {MAX_BARS:,} bars")

    def _check_bar(self, bar: int, marks: str) -> None:
        # To some a dash holds a bass note, and to others it is a rest.
        holds = self.instrument.holds_notes
        others, first = (
            (_HOLDS + ".", "x (note), = (hold)")
            if holds
            else (_RESTS + "".join(_ORNAMENTS), "x (stroke), f (flam), d (drag), z (buzz)")
        )
        for mark in marks:
            if mark not in _VELOCITIES and mark not in others:
                raise _LineError(f"{mark!r} is not a mark; use {first}, > (accent), g (ghost) or . (rest)")
        if len(marks) > _MAX_STEPS:
            raise _LineError(f"bar {bar} has more than the limit of {_MAX_STEPS} marks")
        # A count that does not fit the meter is far more often a slip than a tuplet across the bar.
        count = self.meter.count
        if len(marks) % count and count % len(marks):
            fitting = f"{count}, {2 * count}, {3 * count} or {4 * count}"
            raise _LineError(f"bar {bar} has {len(marks)} marks; a bar of {self.meter} takes {fitting}, say")


def _bare(value: str) -> str:
    """A value without its comment, spaces or case. NFKC undoes an editor's ellipsis for three rests."""
    return "".join(unicodedata.normalize("NFKC", value.partition("#")[0]).casefold().split())


def _tempo(value: str) -> float:
    found = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]+|,[0-9]{1,2})?)(?:bpm)?", value)
    if found and MIN_BPM <= (bpm := float(found[1].replace(",", "."))) <= MAX_BPM:
        return bpm
    raise _LineError(f"the tempo must be a number from {MIN_BPM} to {MAX_BPM}, not '{one_line(value, 20)}'")


def _meter(value: str) -> Meter:
    if re.fullmatch(r"[0-9]{1,2}/[0-9]{1,2}", value) and is_playable(meter := Meter.parse(value)):
        return meter
    raise _LineError(f"the meter must be like 4/4 or 7/8 ({METER_RULE}), not '{one_line(value, 20)}'")
