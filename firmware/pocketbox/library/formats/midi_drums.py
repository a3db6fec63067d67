"""Find the drum part among a MIDI file's tracks and channels."""

import re

from pocketbox.library.formats.midi_events import Key, Track
from pocketbox.music.pieces import DRUMS, PIECES

DRUM_OF = {note: drum for drum in reversed(DRUMS) for note in PIECES[drum].midi_notes}
DRUM_CHANNEL = 9
_KIT_NAME = re.compile(r"(?<!steel )(?<!steel)drum|\bkit\b|schlagzeug|batteri|bater.a", re.IGNORECASE)


def _family(likeliest: str) -> tuple[str, ...]:
    return likeliest, *(drum for drum in DRUMS if PIECES[drum].family == PIECES[likeliest].family)


_PIECE_NAMES = {
    r"kick|bass.?drum|\bbd\b": _family("kick"),
    r"snare|\bsd\b": _family("snare"),
    r"hi.?hat|\b(hats?|hh)\b": _family("hihat"),
    r"\btoms?\b": _family("tom_mid"),
    r"\bride\b": _family("ride"),
    r"crash": _family("crash"),
    r"cymbal": (*_family("crash"), *_family("ride"), *_family("hihat")),
}
"""The drums that a track of this name may hold, the likeliest first."""
_VARIANT_NAMES = {"hihat_open": "open", "tom_high": r"\bhi(gh)?\b", "tom_low": r"\blow?\b|floor"}
_BASS_PROGRAMS = range(33, 40)  # not 32, which is also the jazz kit
_OTHER_NAME = re.compile(r"bass|piano|guitar|organ|synth|string|cello|vocal|melody|lead|keys", re.IGNORECASE)
_COMMONEST_NOTES = (35, 36, 38, 42, 44, 46, 51, 22, 26)


def drum_keys(tracks: list[Track]) -> list[Key]:
    """The strokes of the parts that are marked as drums, or else of those that look like drums."""
    programs = {channel: program for track in tracks for channel, program in track.programs.items()}
    drum_banks = {channel for track in tracks for channel in track.drum_channels}
    marked: list[Key] = []
    pieces: list[Key] = []
    likely: list[list[Key]] = []
    for track in tracks:
        parts = track.keys_by_channel()
        name = track.name if len(parts) == 1 else ""  # a track of many parts bears the song's name
        for channel, keys in parts.items():
            strokes = [key for key in keys if key.note in DRUM_OF]
            on_the_kit = len(strokes) / len(keys)
            melodic = programs.get(channel) or _OTHER_NAME.search(name)
            has_bass_sound = programs.get(channel) in _BASS_PROGRAMS
            if channel != DRUM_CHANNEL and not programs.get(channel) and (piece := _piece_keys(name, keys)):
                pieces += piece
            elif (
                channel == DRUM_CHANNEL
                or (_KIT_NAME.search(name) and on_the_kit >= 0.5 and not has_bass_sound)
                # Roland uses Yamaha's drum bank for melodic sounds, so the bank alone is not enough.
                or (channel in drum_banks and looks_like_drums(keys))
            ):
                marked += strokes
            elif not melodic and looks_like_drums(keys):
                likely.append(strokes)
    if not marked:  # where each piece has a track, some may have lost their names
        named = {DRUM_OF[key.note] for key in pieces}
        marked = [key for part in likely if named.isdisjoint(DRUM_OF[k.note] for k in part) for key in part]
    return sorted(marked + pieces)


def _piece_keys(name: str, keys: list[Key]) -> list[Key]:
    """The strokes of a track that is named for pieces of the kit."""
    name = name.replace("_", " ")
    named = [drums for pattern, drums in _PIECE_NAMES.items() if re.search(pattern, name, re.IGNORECASE)]
    if not named or _OTHER_NAME.search(re.sub(r"(?i)bass.?drum", "", name)):
        return []
    notes = {key.note for key in keys}
    if len(notes) == 1 and not any(DRUM_OF.get(keys[0].note) in drums for drums in named):
        # A sampler with one sound is played on its root key, whatever the sound is.
        variants = (d for d in named[0] if d in _VARIANT_NAMES and re.search(_VARIANT_NAMES[d], name.lower()))
        note = PIECES[next(variants, named[0][0])].midi_notes[0]
        return [key._replace(note=note) for key in keys]
    return keys if notes <= DRUM_OF.keys() else []


def looks_like_drums(keys: list[Key]) -> bool:
    """A bass line lies in the same range, but does not keep to the notes of kick, snare and hi-hat."""
    on_the_kit = sum(key.note in DRUM_OF for key in keys)
    commonest = sum(key.note in _COMMONEST_NOTES for key in keys)
    return on_the_kit >= 0.8 * len(keys) and commonest >= 0.6 * len(keys)
