"""Find the drum part among a MIDI file's tracks and channels."""

import re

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

DRUM_CHANNEL = 9
_KIT_NAME = re.compile(r"(?<!steel )(?<!steel)drum|\bkit\b|schlagzeug|batteri|bater.a", re.IGNORECASE)
_PIECE_NAME = re.compile(r"kick|snare|hi.?hat|\b(hats?|toms?|ride)\b|crash|cymbal", re.IGNORECASE)
_OTHER_NAME = re.compile(r"bass|piano|guitar|organ|synth|string|cello|vocal|melody|lead|keys", re.IGNORECASE)
_COMMONEST_NOTES = (35, 36, 38, 42, 44, 46, 51, 22, 26)


def drum_keys(tracks: list[Track]) -> list[Key]:
    """The strokes of the parts that are marked as drums, or else of those that look like drums."""
    programs = {channel: program for track in tracks for channel, program in track.programs.items()}
    drum_banks = {channel for track in tracks for channel in track.drum_channels}
    marked: list[Key] = []
    likely: list[Key] = []
    for track in tracks:
        parts = track.keys_by_channel()
        name = track.name if len(parts) == 1 else ""  # a track of many parts bears the song's name
        for channel, keys in parts.items():
            strokes = [key for key in keys if key.note in DRUM_OF]
            on_the_kit = len(strokes) / len(keys)
            melodic = programs.get(channel) or _OTHER_NAME.search(name)
            if (
                channel == DRUM_CHANNEL
                or (_KIT_NAME.search(name) and on_the_kit >= 0.5)
                or (_PIECE_NAME.search(name) and on_the_kit == 1 and not melodic)
                # Roland uses Yamaha's drum bank for melodic sounds, so the bank alone is not enough.
                or (channel in drum_banks and looks_like_drums(keys))
            ):
                marked += strokes
            elif not melodic and looks_like_drums(keys):
                likely += strokes
    return sorted(marked or likely)


def looks_like_drums(keys: list[Key]) -> bool:
    """A bass line lies in the same range, but does not keep to the notes of kick, snare and hi-hat."""
    on_the_kit = sum(key.note in DRUM_OF for key in keys)
    commonest = sum(key.note in _COMMONEST_NOTES for key in keys)
    return on_the_kit >= 0.8 * len(keys) and commonest >= 0.6 * len(keys)
