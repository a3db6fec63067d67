"""Stored audio: mono 48 kHz WAV, 24-bit or float, that reads back exactly as it went in.

Plain samples are written here, not through libsndfile, because a full card must raise its real error, and
a file cut at any byte must still play. NumPy is imported late: listing takes does not need it.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pocketbox.library.store.durable import blamed_on
from pocketbox.library.store.records import DamagedError
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

HEADER_BYTES = 44
SAMPLE_BYTES = {"pcm24": 3, "float32": 4}
MOST_FRAMES = 6 * 3600 * RATE_HZ
"""A WAV header counts to 4 GiB."""

_FULL_SCALE = 2**23
_UNKNOWN_SIZE = 0xFFFF_FFFF
_BLOCK_FRAMES = 32_768
_PIECE_FRAMES = 1_000_000


@dataclass(frozen=True, slots=True)
class AudioFacts:
    """What a record remembers of its audio file, and checks it against."""

    encoding: str
    frames: int
    crc32: int

    @property
    def duration_s(self) -> float:
        return self.frames / RATE_HZ

    @property
    def size_bytes(self) -> int:
        return self.frames * SAMPLE_BYTES[self.encoding]

    @property
    def file_bytes(self) -> int:
        return HEADER_BYTES + self.size_bytes + self.size_bytes % 2


def wav_header(encoding: str, size_bytes: int | None) -> bytes:
    """With no size, the header says "up to the end of the file", which players understand."""
    width = SAMPLE_BYTES[encoding]
    layout = (1 if encoding == "pcm24" else 3, 1, RATE_HZ, RATE_HZ * width, width, 8 * width)
    riff_bytes = _UNKNOWN_SIZE if size_bytes is None else HEADER_BYTES - 8 + size_bytes + size_bytes % 2
    data_bytes = _UNKNOWN_SIZE if size_bytes is None else size_bytes
    fields = (b"RIFF", riff_bytes, b"WAVEfmt ", 16, *layout, b"data", data_bytes)
    return struct.pack("<4sI8sIHHIIHH4sI", *fields)


def encode(block: Samples, encoding: str) -> bytes:
    import numpy as np

    if encoding == "float32":
        return block.astype("<f4").tobytes()
    whole = np.clip(np.rint(block * np.float32(_FULL_SCALE)), -_FULL_SCALE, _FULL_SCALE - 1).astype("<i4")
    packed = np.empty(len(whole), [("low", "<u2"), ("high", "u1")])  # far quicker than slicing off bytes
    packed["low"], packed["high"] = whole & 0xFFFF, whole >> 16 & 0xFF
    return packed.tobytes()


def _decode(content: bytes, encoding: str) -> Samples:
    import numpy as np

    if encoding == "float32":
        return np.frombuffer(content, "<f4").astype(np.float32)
    padded = np.zeros((len(content) // 3, 4), np.uint8)
    padded[:, 1:] = np.frombuffer(content, np.uint8).reshape(-1, 3)
    return padded.view("<i4")[:, 0].astype(np.float32) / np.float32(256 * _FULL_SCALE)


def whole_wav(audio: Samples) -> tuple[bytes, AudioFacts]:
    """A file's content, in the smaller encoding if that loses nothing."""
    encoding, content = "pcm24", encode(audio, "pcm24")
    if (_decode(content, encoding) != audio).any():
        encoding, content = "float32", encode(audio, "float32")
    facts = AudioFacts(encoding, len(audio), zlib.crc32(content))
    return wav_header(encoding, len(content)) + content + bytes(len(content) % 2), facts


def seal(path: Path, facts: AudioFacts) -> None:
    """Give a finished recording its true length, and flush it to the card."""
    with blamed_on(path), path.open("r+b", buffering=0) as file:
        # This drops a sample that a cut left half written, and adds the pad byte that an odd size needs.
        os.ftruncate(file.fileno(), facts.file_bytes)
        os.pwrite(file.fileno(), wav_header(facts.encoding, facts.size_bytes), 0)
        os.fsync(file.fileno())


def measure(path: Path, encoding: str) -> AudioFacts:
    """The facts of a recording that was cut off, as far as it got."""
    frames = max(0, path.stat().st_size - HEADER_BYTES) // SAMPLE_BYTES[encoding]
    crc32 = 0
    for content in _contents(path, encoding, frames):
        crc32 = zlib.crc32(content, crc32)
    return AudioFacts(encoding, frames, crc32)


def read_blocks(path: Path, facts: AudioFacts) -> Iterator[Samples]:
    """Checked before the first block, so that damage is never played or scored."""
    try:
        intact = measure(path, facts.encoding) == facts
    except OSError as error:
        raise DamagedError(f"{path}: cannot be read ({error.strerror})") from None
    if not intact:
        raise DamagedError(f"{path}: the audio is damaged")
    return (_decode(content, facts.encoding) for content in _contents(path, facts.encoding, facts.frames))


def read_stretch(path: Path, encoding: str, first: int, end: int) -> Samples:
    """The frames from `first` to `end`, unchecked, with silence before the audio and after it."""
    width, before = SAMPLE_BYTES[encoding], min(max(0, -first), end - first)
    with path.open("rb") as file:
        file.seek(HEADER_BYTES + max(0, first) * width)
        content = file.read((end - first - before) * width)
    return _decode((bytes(before * width) + content).ljust((end - first) * width, b"\0"), encoding)


def wav_pieces(path: Path, facts: AudioFacts) -> Iterator[bytes]:
    """The whole file, for copying. Damage is raised after the last piece."""
    size_bytes = crc32 = 0
    header = wav_header(facts.encoding, facts.size_bytes)
    try:
        for content in _contents(path, facts.encoding, facts.frames, _PIECE_FRAMES):
            size_bytes, crc32 = size_bytes + len(content), zlib.crc32(content, crc32)
            yield header + content + bytes(size_bytes % 2 if size_bytes == facts.size_bytes else 0)
            header = b""
    except OSError as error:
        raise DamagedError(f"{path}: cannot be read ({error.strerror})") from None
    if (size_bytes, crc32) != (facts.size_bytes, facts.crc32):
        raise DamagedError(f"{path}: the audio is damaged")
    if header:
        yield header


def _contents(path: Path, encoding: str, frames: int, block_frames: int = _BLOCK_FRAMES) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(HEADER_BYTES)
        for start in range(0, frames, block_frames):
            yield file.read(min(block_frames, frames - start) * SAMPLE_BYTES[encoding])
