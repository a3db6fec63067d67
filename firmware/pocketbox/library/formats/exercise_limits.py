"""How much an exercise may hold, in either file format."""

from pocketbox.music.exercise import Meter

MAX_MIDI_BYTES = 2_000_000
MAX_NOTES = 20_000
MAX_BARS = 2_000
MAX_NAME_LENGTH = 60
METER_RULE = "1 to 64 beats of 1, 2, 4, 8, 16, 32 or 64"


def is_playable(meter: Meter) -> bool:
    return 1 <= meter.count <= 64 and meter.unit in (1, 2, 4, 8, 16, 32, 64)
