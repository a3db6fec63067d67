"""Cut a Standard MIDI File into the events that an exercise needs.

mido decodes the notes, but the cutting is done here: its own file reader gives up at a fault in an event
that nobody needs, and loses the time of a meta event that it does not know.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import mido

from pocketbox.music.exercise import Meter

_META, _SYSEX = 0xFF, (0xF0, 0xF7)
_TRACK_NAME, _INSTRUMENT_NAME, _END_OF_TRACK, _TEMPO, _TIME_SIGNATURE = 0x03, 0x04, 0x2F, 0x51, 0x58
_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM, _PRESSURE = 0x80, 0x90, 0xB0, 0xC0, 0xD0
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_BANK_SELECT = 0
_DRUM_BANKS = (120, 127)  # General MIDI 2, and Yamaha XG
_MAX_TRACKS, _MAX_NOTES = 1_000, 100_000


class MidiError(Exception):
    """Why a file cannot be used, without its name."""


class Key(NamedTuple):
    tick: int
    channel: int
    note: int
    velocity: int
    end_tick: int = -1
    """-1 if it is never released."""


@dataclass
class Track:
    name: str = ""
    keys: list[Key] = field(default_factory=list)
    tempos: list[tuple[int, int]] = field(default_factory=list)
    """Tick, and microseconds a quarter note."""
    meters: list[tuple[int, Meter]] = field(default_factory=list)
    programs: dict[int, int] = field(default_factory=dict)
    drum_channels: set[int] = field(default_factory=set)
    end_tick: int = 0

    def keys_by_channel(self) -> dict[int, list[Key]]:
        parts = defaultdict(list)
        for key in self.keys:
            parts[key.channel].append(key)
        return parts


@dataclass
class Song:
    tracks: list[Track]
    ticks_per_beat: int | None
    ticks_per_second: float | None
    """Given instead of `ticks_per_beat` by a file with SMPTE division."""


def read_song(data: bytes) -> Song:
    at = data.find(b"MThd\0\0\0")
    if at < 0 or len(data) < at + 14:
        raise MidiError("not a MIDI file")
    kind, division = int.from_bytes(data[at + 8 : at + 10]), data[at + 12 : at + 14]
    tracks: list[Track] = []
    for body in _track_bodies(data, at + 14):
        if len(tracks) == _MAX_TRACKS:
            raise MidiError(f"more than the limit of {_MAX_TRACKS:,} tracks")
        # The tracks of a type 2 file are patterns that follow one another.
        first_tick = tracks[-1].end_tick if kind == 2 and tracks else 0
        tracks.append(_read_track(body, first_tick, sum(len(track.keys) for track in tracks)))
    if division[0] < 0x80:
        song = Song(tracks, int.from_bytes(division), None)
    else:
        frames = 256 - division[0]
        song = Song(tracks, None, (30_000 / 1001 if frames == 29 else frames) * division[1])
    if not song.ticks_per_beat and not song.ticks_per_second:
        raise MidiError("damaged: its header gives no time division")
    return song


def _track_bodies(data: bytes, at: int) -> Iterator[bytes]:
    """Every track that is there, whatever the header's count says, and whatever lies between them."""
    end_mark = bytes([_META, _END_OF_TRACK, 0])
    while at + 8 <= len(data):
        name, begin = data[at : at + 4], at + 8
        end = begin + int.from_bytes(data[at + 4 : begin])
        if name == b"MTrk":
            if end > len(data) or not (data.endswith(end_mark, begin, end) or _is_chunk_edge(data, end)):
                # The length is wrong: some programs never go back to fill it in.
                if (following := data.find(b"MTrk", begin)) < 0 and data.find(end_mark, begin) < 0:
                    raise MidiError("cut short: copy or export it again")
                end = following if following >= 0 else len(data)
            yield data[begin:end]
            at = end
        elif _is_chunk_edge(data, at):
            at = end
        elif (at := data.find(b"MTrk", at + 1)) < 0:
            return


def _is_chunk_edge(data: bytes, at: int) -> bool:
    name, size = data[at : at + 4], int.from_bytes(data[at + 4 : at + 8])
    return at == len(data) or (all(32 <= byte < 127 for byte in name) and at + 8 + size <= len(data))


def _read_track(body: bytes, tick: int, notes_before: int) -> Track:
    track = Track(end_tick=tick)
    latest: dict[tuple[int, int], int] = {}
    held: Counter[tuple[int, int]] = Counter()
    try:
        for delta, status, data in _events(body):
            track.end_tick += delta
            if status == _META:
                _keep_meta(track, data[0], data[1:])
            elif status & 0xF0 == _NOTE_ON and data[1]:
                message = mido.Message.from_bytes([status, *(min(byte, 127) for byte in data)])
                latest[message.channel, message.note] = len(track.keys)
                held[message.channel, message.note] += 1
                track.keys.append(Key(track.end_tick, message.channel, message.note, message.velocity))
                if notes_before + len(track.keys) > _MAX_NOTES:
                    raise MidiError(f"more than the limit of {_MAX_NOTES:,} notes in all its parts")
            elif status & 0xF0 in (_NOTE_ON, _NOTE_OFF) and held[string := (status & 0x0F, data[0])]:
                # Where two notes of one pitch overlap, the second ends the first, and the last release it.
                held[string] -= 1
                track.keys[latest[string]] = track.keys[latest[string]]._replace(end_tick=track.end_tick)
            elif status & 0xF0 == _PROGRAM:
                track.programs[status & 0x0F] = data[0]
            elif status & 0xF0 == _CONTROL and data[0] == _BANK_SELECT and data[1] in _DRUM_BANKS:
                track.drum_channels.add(status & 0x0F)
    except IndexError:
        raise MidiError("damaged: a track ends in the middle of an event") from None
    return track


def _events(body: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Delta, status and data. A meta event's data begins with its type."""
    at, running = 0, None
    while at < len(body):
        delta, at = _variable_number(body, at)
        if body[at] >= 0x80:
            status, at = body[at], at + 1
        elif running is not None:
            status = running  # kept across meta and system events, as many programs assume
        else:
            raise MidiError("damaged: a track has data that belongs to no event")
        meta_type = b""
        if status == _META:
            if body[at] == _END_OF_TRACK:
                yield delta, status, body[at : at + 1]
                return
            meta_type = body[at : at + 1]
            size, at = _variable_number(body, at + 1)
        elif status in _SYSEX:
            size, at = _variable_number(body, at)
        elif status > 0xF0:
            size = _SYSTEM_DATA_BYTES.get(status, 0)
        else:
            running, size = status, 1 if status & 0xF0 in (_PROGRAM, _PRESSURE) else 2
        if at + size > len(body):
            raise IndexError
        yield delta, status, meta_type + body[at : at + size]
        at += size


def _variable_number(body: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(at, at + 5):
        value = value << 7 | body[place] & 0x7F
        if body[place] < 0x80:
            return value, place + 1
    raise MidiError("damaged: a track has a time or length that never ends")


def _keep_meta(track: Track, meta_type: int, data: bytes) -> None:
    if meta_type in (_TRACK_NAME, _INSTRUMENT_NAME) and len(track.name) < 200:
        track.name += " " + data[:200].decode("latin-1")
    elif meta_type == _TEMPO and len(data) >= 3 and any(data[:3]):
        track.tempos.append((track.end_tick, int.from_bytes(data[:3])))
    elif meta_type == _TIME_SIGNATURE and len(data) >= 2 and data[0]:
        track.meters.append((track.end_tick, Meter(data[0], 2 ** data[1])))
