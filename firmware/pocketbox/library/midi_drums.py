"""Find the drum part among a MIDI file's tracks and channels."""

import re
from collections import defaultdict

from pocketbox.library.midi_events import Key, Track

# General MIDI, with the notes that Roland kits add: 22 and 26 for the hi-hat's edge, 58 for a tom's rim.
NOTES = {
    "kick": (36, 35),
    "snare": (38, 37, 40),
    "hihat": (42, 44, 22),
    "hihat_open": (46, 26),
    "tom_high": (48, 50),
    "tom_mid": (45, 47),
    "tom_low": (43, 41, 58),
    "ride": (51, 53, 59),
    "crash": (49, 52, 55, 57),
}
DRUM_OF = {note: drum for drum, notes in NOTES.items() for note in notes}

_DRUM_CHANNEL = 9
_DRUM_NAME = re.compile(
    r"(?<!steel )(?<!steel)drum|\bkit\b|kick|snare|hi.?hat|schlagzeug|batteri|bater.a", re.I
)
_OTHER_NAME = re.compile(r"bass|piano|guitar|organ|synth|string|cello|vocal|melody|lead|keys", re.I)
_COMMONEST_NOTES = (35, 36, 38, 42, 44, 46, 51, 22, 26)


def drum_keys(tracks: list[Track]) -> list[Key]:
    """The strokes on the nine drums: from the parts marked as drums, or else from those that look like them."""
    programs = {channel: program for track in tracks for channel, program in track.programs.items()}
    channels = {_DRUM_CHANNEL}.union(*(track.drum_channels for track in tracks))
    marked: list[Key] = []
    named: list[Key] = []
    likely: list[Key] = []
    for track in tracks:
        parts = defaultdict(list)
        for key in track.keys:
            parts[key.channel].append(key)
        for channel, keys in parts.items():
            strokes = [key for key in keys if key.note in DRUM_OF]
            if channel in channels:
                marked += strokes
            elif len(parts) == 1 and _DRUM_NAME.search(track.name):
                named += strokes
            elif not programs.get(channel) and not _OTHER_NAME.search(track.name) and _looks_like_drums(keys):
                likely += strokes
    return sorted(marked or named or likely)


def _looks_like_drums(keys: list[Key]) -> bool:
    """A bass line lies in the same range, but does not keep to the notes of kick, snare and hi-hat."""
    on_the_kit = sum(key.note in DRUM_OF for key in keys)
    commonest = sum(key.note in _COMMONEST_NOTES for key in keys)
    return on_the_kit >= 0.8 * len(keys) and commonest >= 0.6 * len(keys)
