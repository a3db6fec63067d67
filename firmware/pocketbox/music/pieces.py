"""The pieces of a kit. A new one is one more row of `_TABLE`, and nothing else."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Piece(NamedTuple):
    name: str
    """As it is stored and typed. Never rename one."""
    label: str
    letters: str
    """Two, for a lane of the display."""
    family: str
    """kick, snare, hihat, tom, ride or crash; or else its own name."""
    lane: int
    """Its place on a stave, from the top."""
    midi_notes: tuple[int, ...]
    """The first is written. A note is read as the first piece that has it."""
    stand_ins: tuple[str, ...] = ()
    """What plays its notes on a kit that lacks it, nearest first."""
    choked_by: tuple[str, ...] = ()
    """A stroke on any of these ends its ring."""
    spellings: tuple[str, ...] = ()
    """What else a user may call it."""
    short_label: str = ""
    """For a line of the display, where `label` is too wide."""
    instrument: str = "drums"
    kind_of: str = ""
    """One of the first nine, if it is a kind of that. It then has that one's stand-ins after its own."""

    @property
    def drum(self) -> str:
        """The released `drum` that goes with it in JSON."""
        return self.kind_of or self.name

    @property
    def is_cymbal(self) -> bool:
        return self.family in ("hihat", "ride", "crash")


_CLOSING = ("hihat", "hihat_pedal")
# The notes are General MIDI's, and those that Roland kits add: 22 and 26 for the hi-hat's edge, and 58 for
# a tom's rim. 92 is Guitar Pro's half-open hi-hat. No pitch is heard, so the bass is written on its low E.
# Menus list the pieces in this order.
# fmt: off
_TABLE = (
    Piece("kick",       "kick",        "BD", "kick",  90, (36, 35), spellings=("bd", "bass drum")),
    Piece("snare",      "snare",       "SN", "snare", 70, (38,), spellings=("sd",)),
    Piece("hihat",      "hi-hat",      "HH", "hihat", 40, (42, 22), ("hihat_open", "ride"),
          spellings=("hh",)),
    Piece("hihat_open", "open hi-hat", "OH", "hihat", 30, (46, 26), ("hihat", "ride"),
          choked_by=_CLOSING, short_label="open hat"),
    Piece("tom_high",   "high tom",    "T1", "tom",   50, (48, 50), ("tom_mid", "tom_low")),
    Piece("tom_mid",    "mid tom",     "T2", "tom",   60, (45, 47), ("tom_high", "tom_low")),
    Piece("tom_low",    "low tom",     "T3", "tom",   80, (43, 41, 58), ("tom_mid", "tom_high"),
          spellings=("floor tom",)),
    Piece("ride",       "ride",        "RD", "ride",  20, (51, 59), ("hihat", "hihat_open", "crash")),
    Piece("crash",      "crash",       "CR", "crash", 10, (49,), ("ride", "hihat_open", "hihat")),
    Piece("cross_stick", "cross-stick", "XS", "snare", 72, (37,), kind_of="snare", spellings=("side stick",),
          short_label="x-stick"),
    Piece("rimshot",    "rimshot",     "RS", "snare", 68, (40,), kind_of="snare"),
    Piece("hihat_pedal", "pedal hi-hat", "PH", "hihat", 95, (44,), kind_of="hihat", short_label="foot hat",
          spellings=("hi-hat foot",)),
    Piece("hihat_half", "half hi-hat", "HO", "hihat", 35, (46, 92), kind_of="hihat_open", choked_by=_CLOSING,
          spellings=("half-open hi-hat",), short_label="half hat"),
    Piece("ride_bell",  "ride bell",   "RB", "ride",  18, (53,), kind_of="ride", short_label="bell"),
    Piece("cowbell",    "cowbell",     "CB", "cowbell", 15, (56,), ("ride_bell",)),
    Piece("crash_2",    "crash 2",     "C2", "crash", 8, (57,), kind_of="crash"),
    Piece("splash",     "splash",      "SP", "crash", 6, (55,), kind_of="crash"),
    Piece("china",      "china",       "CN", "crash", 4, (52,), kind_of="crash"),
    Piece("bass",       "bass",        "BS", "bass",  100, (28,), spellings=("bass guitar",),
          instrument="bass"),
)
# fmt: on

PIECES = {piece.name: piece for piece in _TABLE}
LABELS = {piece.name: piece.label for piece in _TABLE}
CODES = {piece.name: code for code, piece in enumerate(_TABLE)}
"""Each one's place in the table. It is never stored."""
DRUMS = tuple(piece.name for piece in _TABLE if piece.instrument == "drums")
"""Those that can be captured."""


def plain(word: str) -> str:
    return re.sub(r"[\W_]", "", word.casefold())


_BY_SPELLING = {
    plain(word): piece.name for piece in _TABLE for word in (piece.name, piece.label, *piece.spellings)
}


def piece_called(word: str) -> str | None:
    """In any letter case, and with any spaces or hyphens."""
    return _BY_SPELLING.get(plain(word))


def with_stand_ins(name: str) -> tuple[str, ...]:
    if not (piece := PIECES.get(name)):
        return (name,)
    return (name, *piece.stand_ins, *(with_stand_ins(piece.kind_of) if piece.kind_of else ()))


def drum_of(name: str) -> str:
    return PIECES[name].drum if name in PIECES else name


def top_down(names: Iterable[str]) -> list[str]:
    """The one order of lanes. A name that a caller has made up goes last."""
    return sorted(set(names), key=lambda name: (PIECES[name].lane if name in PIECES else 1000, name))
