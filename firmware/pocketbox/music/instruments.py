"""What can be played. Other modules ask an instrument what it is like, and never which one it is.

How each is heard and sounded is its module in `take/instruments/`.
"""

from collections.abc import Collection
from typing import NamedTuple

from pocketbox.music.pieces import PIECES

DRUM_KIT, BASS = "drums", "bass"
GENERIC = "generic"
BUILT_IN_KITS = {GENERIC: ("kick", "snare", "hihat"), BASS: (BASS,)}
"""The kits that need no capture, and what each can hear."""


class Instrument(NamedTuple):
    name: str
    noun: str
    """As in "no drum notes"."""
    stroke: str
    """As in "3 extra hits"."""
    first_exercise: str
    holds_notes: bool = False
    """Its notes have lengths, which are written, drawn and scored."""
    own_kit: str | None = None
    """The built-in kit that always hears it. It then comes by cable, on an input of its own."""
    midi_program: int | None = None
    """None: it is on the drum channel."""

    @property
    def pieces(self) -> tuple[str, ...]:
        return tuple(name for name, piece in PIECES.items() if piece.instrument == self.name)


INSTRUMENTS = {
    DRUM_KIT: Instrument(DRUM_KIT, "drum", "hit", "first-beat"),
    BASS: Instrument(BASS, "bass", "note", "even-eighths", holds_notes=True, own_kit=BASS, midi_program=33),
}


def instrument_of(pieces: Collection[str]) -> Instrument:
    """The drums, unless one of them is another instrument's."""
    others = (each for each in INSTRUMENTS.values() if each.name != DRUM_KIT)
    return next((each for each in others if not set(each.pieces).isdisjoint(pieces)), INSTRUMENTS[DRUM_KIT])


def instrument_for_kit(name: str) -> Instrument:
    return instrument_of(BUILT_IN_KITS.get(name, ()))
