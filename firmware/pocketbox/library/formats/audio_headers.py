"""Mends the two kinds of header that libsndfile would misread: unfinished WAV, and MP3.

Nothing is written. A `Splice` says how to show the file to the decoder instead.
"""

import os
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

_LAME_DELAY_FRAMES = 576
"""What nearly every MP3 encoder puts before the sound. It is assumed when the file does not say."""
_MP3_SEARCH_BYTES = 16_384
_MP3_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_MP3_KBPS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_MP3_RATES_HZ = {3: (44_100, 48_000, 32_000), 2: (22_050, 24_000, 16_000), 0: (11_025, 12_000, 8_000)}
_OTHER_CONTAINERS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd")
_MOST_WAV_CHUNKS = 1000


@dataclass(frozen=True, slots=True)
class Splice:
    """`header`, followed by the file from `start_bytes` on."""

    header: bytes
    start_bytes: int


def unfinished_wav_samples(file: BinaryIO) -> Splice | None:
    """The bare samples of a WAV whose recorder never wrote down how many there are."""
    size_bytes = file.seek(0, os.SEEK_END)
    riff = _read_at(file, 0, 12)
    if riff[:4] not in (b"RIFF", b"RF64") or riff[8:] != b"WAVE":
        return None
    position, long_length = 12, None
    for _ in range(_MOST_WAV_CHUNKS):
        if position + 8 > size_bytes:
            break
        name, length = struct.unpack("<4sI", _read_at(file, position, 8))
        position += 8
        if name == b"ds64":
            long_length = int.from_bytes(_read_at(file, position + 8, 8), "little")
        if name == b"data":
            end = position + (length if long_length is None else long_length)
            return Splice(b"", position) if _samples_go_on(file, end, size_bytes) else None
        position += length + length % 2
    return None


def _samples_go_on(file: BinaryIO, end: int, size_bytes: int) -> bool:
    """Is what follows the declared samples more sound, rather than a tag or a few stray bytes?"""
    if size_bytes - end < 512:
        return False
    for start in (end, end + 1):  # writers disagree on padding
        name, length = struct.unpack("<4sI", _read_at(file, start, 8))
        is_chunk = all(32 <= byte < 127 for byte in name) and start + 8 + length <= size_bytes + 1
        if is_chunk or name[:3] == b"ID3" or name == b"APET":
            return False
    return True


@dataclass(frozen=True, slots=True)
class _Mp3Frame:
    size_bytes: int
    rate_hz: int
    tag_offset_bytes: int


@dataclass(frozen=True, slots=True)
class Mp3:
    splice: Splice
    duration_s: float


def mended_mp3(file: BinaryIO) -> Mp3 | None:
    """An MP3 behind a fresh LAME header that has its true length and its encoder's delay.

    With no such header the decoder plays 23 ms late, and stops at a length guessed from the first frame.
    """
    position = _after_id3_tags(file)
    if _read_at(file, position, 4) in _OTHER_CONTAINERS:
        return None
    start = _find_mp3_frames(file, position)
    if start is None or (first := _mp3_frame(header := _read_at(file, start, 4))) is None:
        return None
    delay_frames, padding_frames = _LAME_DELAY_FRAMES, 0
    content = _read_at(file, start, first.size_bytes)
    tag = content[first.tag_offset_bytes :]
    if tag[:4] in (b"Xing", b"Info"):
        start += first.size_bytes
        delay_frames, padding_frames = _declared_gaps(tag) or (delay_frames, padding_frames)
    elif content[36:40] == b"VBRI":
        start += first.size_bytes
    count = _count_mp3_frames(file, start)
    duration_s = count * (1152 if first.rate_hz >= 32_000 else 576) / first.rate_hz
    return Mp3(Splice(_lame_header(header, count, delay_frames, padding_frames), start), duration_s)


def _after_id3_tags(file: BinaryIO) -> int:
    position = 0
    while len(tag := _read_at(file, position, 10)) == 10 and tag[:3] == b"ID3":
        position += 10 + (tag[6] << 21 | tag[7] << 14 | tag[8] << 7 | tag[9])
    return position


def _mp3_frame(header: bytes) -> _Mp3Frame | None:
    if len(header) < 4 or not _MP3_SYNC.match(header):
        return None
    version, rate_index = header[1] >> 3 & 3, header[2] >> 2 & 3
    mpeg1, mono = version == 3, header[3] >> 6 == 3
    kbps = _MP3_KBPS[mpeg1][header[2] >> 4]
    if rate_index == 3 or not kbps:
        return None
    rate_hz = _MP3_RATES_HZ[version][rate_index]
    size_bytes = (144_000 if mpeg1 else 72_000) * kbps // rate_hz + (header[2] >> 1 & 1)
    side_info_bytes = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return _Mp3Frame(size_bytes, rate_hz, 4 + side_info_bytes)


def _find_mp3_frames(file: BinaryIO, position: int) -> int | None:
    """Where the next run of four frames starts. One header alone is often chance."""
    data = _read_at(file, position, 2 * _MP3_SEARCH_BYTES)
    for sync in _MP3_SYNC.finditer(data, endpos=_MP3_SEARCH_BYTES + 1):
        rates_hz: list[int] = []
        offset = sync.start()
        while len(rates_hz) < 4 and (frame := _mp3_frame(data[offset : offset + 4])):
            rates_hz.append(frame.rate_hz)
            offset += frame.size_bytes
        if len(rates_hz) == 4 and len(set(rates_hz)) == 1:
            return position + sync.start()
    return None


def _count_mp3_frames(file: BinaryIO, start: int) -> int:
    count, position, size_bytes = 0, start, file.seek(0, os.SEEK_END)
    while position < size_bytes:
        if frame := _mp3_frame(_read_at(file, position, 4)):
            count += 1
            position += frame.size_bytes
        else:
            position = _find_mp3_frames(file, position) or position + _MP3_SEARCH_BYTES
    return count


def _declared_gaps(tag: bytes) -> tuple[int, int] | None:
    """The encoder's delay and padding, from the LAME fields that follow the optional Xing fields."""
    flags = int.from_bytes(tag[4:8])
    lame = tag[8 + sum(size for bit, size in ((1, 4), (2, 4), (4, 100), (8, 4)) if flags & bit) :]
    gaps = int.from_bytes(lame[21:24])
    return divmod(gaps, 4096) if len(lame) >= 24 and lame[:1].isalpha() and gaps else None


def _lame_header(model: bytes, count: int, delay_frames: int, padding_frames: int) -> bytes:
    header = bytes([0xFF, model[1] | 1, 0x90 | model[2] & 0x0C, model[3]])  # no checksum, a roomy bit rate
    frame = _mp3_frame(header)
    assert frame is not None
    xing = b"Xing" + struct.pack(">II", 1, count)
    lame = b"LAME3.100".ljust(21, b"\0") + (delay_frames * 4096 + padding_frames).to_bytes(3)
    return (header.ljust(frame.tag_offset_bytes, b"\0") + xing + lame).ljust(frame.size_bytes, b"\0")


def _read_at(file: BinaryIO, position: int, size_bytes: int) -> bytes:
    file.seek(position)
    return file.read(size_bytes)
