"""Backing tracks, each with its MIDI exercise: `songs/` holds a record, a WAV and a MIDI file for each.

A track is decoded once, on import, so that a take can read any part of it at no cost.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pocketbox.errors import InputError
from pocketbox.library.exercises import MIDI_SUFFIXES, read_exercise
from pocketbox.library.formats.audio_names import AUDIO_SUFFIXES
from pocketbox.library.formats.exercise_limits import MAX_MIDI_BYTES, MAX_NAME_LENGTH
from pocketbox.library.formats.text_files import one_line, read_bytes
from pocketbox.library.store.durable import locked, make_folder, remove, write_pieces, write_whole
from pocketbox.library.store.records import DamagedError, NamedRecords, OnProgress, Report, name_key
from pocketbox.library.store.space import room_s
from pocketbox.library.store.stored_audio import HEADER_BYTES, AudioFacts, encode, read_stretch, wav_header
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ

LONGEST_S, MOST_SONGS = 20 * 60, 100
_UNREAD_SUFFIXES = (".m4a", ".aac", ".wma")  # offered all the same, so that the user is told why not

_ENCODING = "pcm24"
_HEADROOM = 0.5  # a decoder's peaks may pass full scale
_SILENT_PEAK = 1e-4
_MOST_MISSING_S = 2.0
_PIECE_FRAMES = 10 * RATE_HZ
_FILE_NAME = re.compile(r"[0-9a-f]{16}\.(wav|mid)")


class Pair(NamedTuple):
    """A song on a stick."""

    midi: Path
    audio: Path

    @property
    def name(self) -> str:
        return one_line(self.midi.stem, MAX_NAME_LENGTH).strip() or "Song"


@dataclass(frozen=True)
class Song:
    name: str
    stem: str
    """Of its two files: a digest of those that it was made from."""
    frames: int
    peak: float
    pickup_s: float
    """The rests that fill a short first bar, and come before the MIDI file's own start."""
    lead_ms: int = 0
    """How far into the track the MIDI file starts."""


def find_pairs(midi_files: Iterator[Path]) -> list[Pair]:
    """Each MIDI file that has audio of the same name beside it."""
    suffixes, pairs = (*AUDIO_SUFFIXES, *_UNREAD_SUFFIXES), []
    folders: dict[Path, dict[str, Path]] = {}
    for midi in (path for path in midi_files if path.suffix.lower() in MIDI_SUFFIXES):
        if midi.parent not in folders:
            folders = {midi.parent: {name_key(path.name): path for path in midi.parent.iterdir()}}
        beside = (folders[midi.parent].get(name_key(midi.stem + suffix)) for suffix in suffixes)
        if audio := next(
            (path for path in beside if path and path.is_file() and not path.is_symlink()), None
        ):
            pairs.append(Pair(midi, audio))
    return pairs


_read_once = lru_cache(maxsize=1)(read_exercise)  # a whole song is slow to read, and its file never changes


class Songs:
    def __init__(self, home: Path, report: Report) -> None:
        self._folder = home / "songs"
        self._records = NamedRecords(self._folder, report)

    def all(self) -> list[Song]:
        return [Song(**record) for record in self._records.all()]

    def find(self, name: str) -> Song | None:
        record = self._records.get_unless_damaged(name)
        return Song(**record) if record else None

    def exercise(self, song: Song, instrument: str | None = None) -> Exercise:
        path = self._folder / f"{song.stem}.mid"
        try:
            return replace(_read_once(path, instrument), name=song.name)
        except InputError as error:
            raise InputError(str(error).replace(str(path), song.name)) from None

    def check(self, song: Song) -> None:
        with suppress(FileNotFoundError):
            size_bytes = (self._folder / f"{song.stem}.wav").stat().st_size
            if size_bytes >= HEADER_BYTES + AudioFacts(_ENCODING, song.frames, 0).size_bytes:
                return
        raise DamagedError(f"the track of {song.name} is damaged: copy it from the stick again")

    def read(self, stem: str, first: int, end: int) -> NDArray[np.float32]:
        """Silence wherever there is no track, as after the song has been removed."""
        try:
            return read_stretch(self._folder / f"{Path(stem).name}.wav", _ENCODING, first, end)
        except FileNotFoundError:
            return np.zeros(end - first, np.float32)

    def set_lead(self, song: Song, lead_ms: int) -> None:
        with locked(self._folder):
            self._records.put(song.name, asdict(replace(song, lead_ms=lead_ms)))

    def remove(self, song: Song) -> None:
        with locked(self._folder):
            self._records.delete(song.name)
            self._sweep()

    def add(self, pair: Pair, on_progress: OnProgress) -> Song:
        """Replaces the song of that name. Until the record is written, last of all, nothing has changed."""
        from pocketbox.library.audio_file import open_audio  # libsndfile is slow to load

        old = self.find(pair.name)
        if not old and len(self.all()) >= MOST_SONGS:
            raise InputError(f"the box holds at most {MOST_SONGS} songs: remove one first")
        exercise, midi = read_exercise(pair.midi), read_bytes(pair.midi, MAX_MIDI_BYTES)
        with _reading(pair.audio):
            audio = open_audio(pair.audio, LONGEST_S, lambda share: on_progress(0.4 * min(1, share)))
        pickup_s = _pickup_s(exercise, midi)
        if (
            notes_s := exercise.seconds_at(exercise.notes[-1].beat) - pickup_s
        ) > audio.duration_s + _MOST_MISSING_S:
            raise InputError(
                f"{pair.audio}: ends after {audio.duration_s:.0f} s, and the notes go on to {notes_s:.0f} s"
            )
        if room_s(self._folder.parent) < audio.duration_s:
            raise InputError(f"{pair.audio}: the SD card has no room for {audio.duration_s:.0f} s of audio")
        blocks, digest, frames, peak = audio.blocks(), hashlib.sha256(midi), 0, 0.0

        @_reading(pair.audio)
        def next_block() -> NDArray[np.float32] | None:
            return next(blocks, None)

        def pieces() -> Iterator[bytes]:
            nonlocal frames, peak
            waiting = [wav_header(_ENCODING, None)]
            while (block := next_block()) is not None:
                waiting.append(encode(block * np.float32(_HEADROOM), _ENCODING))
                digest.update(waiting[-1])
                peak = max(peak, min(1.0, _HEADROOM * float(np.abs(block).max(initial=0))))
                if (frames + len(block)) // _PIECE_FRAMES > frames // _PIECE_FRAMES:
                    yield b"".join(waiting)
                    waiting = []
                frames += len(block)
                on_progress(0.4 + 0.6 * frames / RATE_HZ / audio.duration_s)
            if peak < _SILENT_PEAK:
                raise InputError(f"{pair.audio}: holds only silence")
            yield b"".join(waiting)

        make_folder(self._folder)
        with locked(self._folder):
            write_pieces(arriving := self._folder / "arriving", pieces())
            song = Song(pair.name, digest.hexdigest()[:16], frames, peak, pickup_s, old.lead_ms if old else 0)
            arriving.replace(self._folder / f"{song.stem}.wav")
            write_whole(self._folder / f"{song.stem}.mid", midi)
            self._records.put(song.name, asdict(song))
            self._sweep()
        return song

    def _sweep(self) -> None:
        stems = {song.stem for song in self.all()}
        for path in self._folder.iterdir():
            if _FILE_NAME.fullmatch(path.name) and path.stem not in stems:
                remove(path)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """So that a failing stick is not taken for a failing card."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def _pickup_s(exercise: Exercise, midi: bytes) -> float:
    """By how much later the first note is in the exercise than in the file."""
    from pocketbox.library.formats.midi_events import read_song
    from pocketbox.library.formats.midi_exercise import find_part

    song = read_song(midi)
    tick = min(find_part(song, exercise.instrument)[0]).tick
    if song.ticks_per_beat:
        return exercise.seconds_at(max(0, round(exercise.notes[0].beat - tick / song.ticks_per_beat, 6)))
    return max(0.0, exercise.seconds_at(exercise.notes[0].beat) - tick / (song.ticks_per_second or 1))
