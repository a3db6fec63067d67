"""A take's audio file while it is being written."""

import fcntl
import os
import time
import zlib
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.store.durable import blamed_on, write_all
from pocketbox.library.store.stored_audio import MOST_FRAMES, AudioFacts, encode, wav_header
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_FLUSH_INTERVAL_S = 2.0


class AudioWriter:
    """Holds a lock on its file, which tells a take in progress from one that a cut left behind."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.path = path
        self.facts = AudioFacts(encoding, frames=0, crc32=0)
        self._flushed_s = time.monotonic()
        self._file = path.open("xb", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX)
            with blamed_on(path):
                write_all(self._file.fileno(), wav_header(encoding, None))
        except BaseException:
            self.close()
            raise

    def append(self, block: Samples) -> None:
        frames = self.facts.frames + len(block)
        if frames > MOST_FRAMES:
            raise InputError(f"a take cannot be longer than {MOST_FRAMES // RATE_HZ // 3600} hours")
        content = encode(block, self.facts.encoding)
        with blamed_on(self.path):
            write_all(self._file.fileno(), content)
            self.facts = AudioFacts(self.facts.encoding, frames, zlib.crc32(content, self.facts.crc32))
            if time.monotonic() - self._flushed_s > _FLUSH_INTERVAL_S:
                os.fsync(self._file.fileno())
                self._flushed_s = time.monotonic()

    def close(self) -> None:
        self._file.close()


def is_being_written(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
