"""Find the bass line among a MIDI file's tracks and channels."""

import re
from bisect import bisect_right
from statistics import median
from typing import NamedTuple

from pocketbox.library.formats.midi_drums import DRUM_CHANNEL, drum_keys, looks_like_drums
from pocketbox.library.formats.midi_events import Key, Track

_BASS_PROGRAMS = range(32, 40)  # General MIDI counts these as 33 to 40
_BASS_NAME = re.compile(r"bass(?!oon|[\s_-]*(drum|dr\b|clar|trom))|\bbajo|\bbaixo", re.IGNORECASE)
_MIDDLE_C = 60
_MOST_OVERLAP = 0.1


class _Part(NamedTuple):
    signs: int
    """Two for a bass's program, and one for its name."""
    keys: list[Key]


def bass_keys(tracks: list[Track], *, only_if_low: bool = False) -> list[Key]:
    """The notes of the part that is marked as a bass, or else of the lowest melodic part."""
    parts = _parts(tracks)
    if signs := max((part.signs for part in parts), default=0):
        return _one_line([part.keys for part in parts if part.signs == signs])
    strokes = set(drum_keys(tracks))
    melodic = [part.keys for part in parts if strokes.isdisjoint(part.keys)]
    # A lone line on the low C or D cannot be told from a kick drum.
    candidates = melodic or [part.keys for part in parts if len(parts) == 1 and not only_if_low]
    lowest = min(candidates, key=_pitch, default=[])
    return [] if lowest and only_if_low and _pitch(lowest) >= _MIDDLE_C else lowest


def _parts(tracks: list[Track]) -> list[_Part]:
    programs = {channel: program for track in tracks for channel, program in track.programs.items()}
    drum_banks = {channel for track in tracks for channel in track.drum_channels}
    parts = []
    for track in tracks:
        by_channel = track.keys_by_channel()
        is_named = len(by_channel) == 1 and bool(_BASS_NAME.search(track.name))
        for channel, keys in by_channel.items():
            if channel != DRUM_CHANNEL and not (channel in drum_banks and looks_like_drums(keys)):
                program = track.programs.get(channel, programs.get(channel))
                parts.append(_Part(2 * (program in _BASS_PROGRAMS) + is_named, keys))
    return parts


def _pitch(keys: list[Key]) -> float:
    return median(key.note for key in keys)


def _one_line(parts: list[list[Key]]) -> list[Key]:
    """The fullest part, joined by those that take over from it, as a slapped chorus does."""
    line: list[Key] = []
    for keys in sorted(parts, key=len, reverse=True)[:16]:
        ticks = [key.tick for key in line]
        before = (line[at - 1] if (at := bisect_right(ticks, key.tick)) else None for key in keys)
        overlaps = sum(
            other is not None and key.tick < max(other.end_tick, other.tick + 1)
            for key, other in zip(keys, before, strict=True)
        )
        if overlaps <= _MOST_OVERLAP * len(keys):
            line = sorted(line + keys)
    return line
