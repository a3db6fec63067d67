"""The words that every layer shares: the instruments, a hit, and the sample rate."""

from collections.abc import Collection
from dataclasses import dataclass

RATE_HZ = 48_000

DRUM_LABELS = {
    "kick": "kick",
    "snare": "snare",
    "hihat": "hi-hat",
    "hihat_open": "open hi-hat",
    "tom_high": "high tom",
    "tom_mid": "mid tom",
    "tom_low": "low tom",
    "ride": "ride",
    "crash": "crash",
}
DRUMS = tuple(DRUM_LABELS)
CYMBALS = ("hihat", "hihat_open", "ride", "crash")
BASS = "bass"
"""What stands for the drum in a hit of the electric bass."""
LABELS = DRUM_LABELS | {BASS: "bass"}
DRUM_KIT = "drums"
INSTRUMENTS = (DRUM_KIT, BASS)
GENERIC = "generic"
BUILT_IN_KITS = {GENERIC: ("kick", "snare", "hihat"), BASS: (BASS,)}
"""The kits that need no capture, and what each can hear."""


def instrument_of(drums: Collection[str]) -> str:
    return BASS if BASS in drums else DRUM_KIT


@dataclass(frozen=True, slots=True)
class Hit:
    """One stroke as it was heard."""

    drum: str
    time_s: float
    """The onset: for the stroke heard alone, the first sample above 10 % of its peak."""
    level_db: float
    """The RMS level of the stroke's first 50 ms, heard alone, relative to full scale."""
    duration_s: float | None = None
    """How long a bass note was held. A drum has none."""
