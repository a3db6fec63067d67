"""Reads an audio file from start to end as it is: its own rate, all its channels."""

import os
import signal
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np
import soundfile

from pocketbox.errors import InputError
from pocketbox.library.formats.audio_headers import Splice, mended_mp3, unfinished_wav_samples
from pocketbox.music.arrays import Samples

_UNKNOWN_FRAMES = 2**62
_WILDEST_SAMPLE = 32_768.0


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile seeks after each read if it may, which garbles MP3 and fails on unfinished FLAC."""
        return False


class _SplicedFile:
    """What the decoder sees. It calls from C, where an exception would be lost, so errors are kept."""

    def __init__(self, file: BinaryIO, splice: Splice) -> None:
        self._file = file
        self._header = splice.header
        self._shift_bytes = splice.start_bytes - len(splice.header)
        self._size_bytes = file.seek(0, os.SEEK_END) - self._shift_bytes
        self._position = 0
        self.error: OSError | None = None

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, (0, self._position, self._size_bytes)[whence] + offset)
        return self._position

    def read(self, size_bytes: int) -> bytes:
        data = self._header[self._position : self._position + size_bytes]
        try:
            if len(data) < size_bytes and self._position < self._size_bytes:
                self._file.seek(self._position + len(data) + self._shift_bytes)
                data += self._file.read(size_bytes - len(data))
        except OSError as error:
            self.error = error
        self._position += len(data)
        return data


class Decoder:
    """An open audio file. Its kind is told from its content, never from its name."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_mp3 = False
        self._source: _SplicedFile | None = None
        self.declared_s: float | None = None
        """The length that the file claims, if it claims one."""
        self.broke_off = False
        with ExitStack() as stack:
            try:
                self._sound = stack.enter_context(self._open(stack.enter_context(_open_file(path))))
            except soundfile.LibsndfileError:
                self._raise_read_error()
                raise InputError(f"{path}: not WAV, FLAC, AIFF, MP3 or Ogg audio, or damaged") from None
            self._resources = stack.pop_all()
        self.rate_hz: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.encoding: str = self._sound.subtype
        if self.declared_s is None and self._sound.frames < _UNKNOWN_FRAMES:
            self.declared_s = self._sound.frames / self.rate_hz

    def _open(self, file: BinaryIO) -> _ForwardOnly:
        if mp3 := mended_mp3(file):
            self._is_mp3, self.declared_s = True, mp3.duration_s
            return self._open_splice(file, mp3.splice)
        samples = unfinished_wav_samples(file)
        with _chatter_hidden():
            sound = _ForwardOnly(os.open(self._path, os.O_RDONLY))  # given a name, it would go by its ending
        if sound.subtype.startswith("MPEG"):
            sound.close()
            raise InputError(f"{self._path}: this kind of MPEG audio cannot be timed; convert it to WAV")
        if samples is None or not soundfile.check_format("RAW", sound.subtype):
            return sound
        with sound:
            layout = {"samplerate": sound.samplerate, "channels": sound.channels, "subtype": sound.subtype}
        return self._open_splice(file, samples, format="RAW", endian="LITTLE", **layout)

    def _open_splice(self, file: BinaryIO, splice: Splice, **layout: object) -> _ForwardOnly:
        self._source = _SplicedFile(file, splice)
        with _interrupts_held(), _chatter_hidden():
            return _ForwardOnly(self._source, **layout)

    def blocks(self, block_frames: int) -> Iterator[Samples]:
        """Arrays of frames by channels, up to the end or the first damage. NaN and its like become 0."""
        while not self.broke_off:
            block = self._read(block_frames)
            if not len(block):
                return
            if self.encoding in ("FLOAT", "DOUBLE"):
                block[~(np.abs(block) <= _WILDEST_SAMPLE)] = 0
            yield block

    def _read(self, frames: int) -> Samples:
        block = np.full((frames, self.channels), np.nan, np.float32)
        with ExitStack() as stack:
            stack.enter_context(_interrupts_held())
            if self._is_mp3:
                stack.enter_context(_chatter_hidden())
            try:
                frames = len(self._sound.read(out=block))
            except soundfile.LibsndfileError:
                self.broke_off = True
                frames = int(np.count_nonzero(~np.isnan(block[:, 0])))  # what came before the damage
        self._raise_read_error()
        return block[:frames]

    def _raise_read_error(self) -> None:
        if self._source and (error := self._source.error):
            raise OSError(error.errno, error.strerror, str(self._path))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._resources.close()


def _open_file(path: Path) -> BinaryIO:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
            raise InputError(f"{path}: is {kind}, not an audio file")
        if not status.st_size:
            raise InputError(f"{path}: the file is empty")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A Ctrl-C inside the decoder's call back to Python would be swallowed, and look like the file's end."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _chatter_hidden() -> Iterator[None]:
    """libmpg123 writes its own notes on odd frames to standard error, and has no switch that we can reach."""
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
