"""File operations that a power cut leaves either done or not done."""

import errno
import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SCRATCH_NAME = ".writing"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes and threads out. Not re-entrant. The lock dies with its process."""
    with opened(folder, os.O_RDONLY) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def write_whole(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    with _replacing(path) as descriptor:
        write_all(descriptor, content)
        os.fsync(descriptor)


def write_pieces(path: Path, pieces: Iterable[bytes]) -> None:
    """If `pieces` raises, nothing changes."""
    with _replacing(path) as descriptor:
        for piece in pieces:
            write_all(descriptor, piece)
            os.fsync(descriptor)  # piece by piece, so that progress is true and no one wait is long


@contextmanager
def _replacing(path: Path) -> Iterator[int]:
    """Replaces a file in one step with what is written and flushed, and ends once that is on the card.

    The caller holds the lock: a folder has one scratch name, so that cuts cannot pile up leftovers.
    """
    scratch = path.with_name(_SCRATCH_NAME)
    try:
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW
        with blamed_on(path), opened(scratch, flags) as descriptor:
            yield descriptor
        scratch.replace(path)
    except BaseException:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
        raise
    sync_folder(path.parent)


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    sync_folder(path.parent)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        if not folder.parent.exists():
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    with opened(folder, os.O_RDONLY) as descriptor:
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # some file systems cannot flush a folder
                raise


def write_all(descriptor: int, content: bytes) -> None:
    rest = memoryview(content)
    while rest:
        rest = rest[os.write(descriptor, rest) :]


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """An error from a descriptor names no file. Give it one."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise


@contextmanager
def opened(path: Path, flags: int) -> Iterator[int]:
    descriptor = os.open(path, flags, 0o666)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
