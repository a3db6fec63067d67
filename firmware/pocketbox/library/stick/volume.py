"""This box's own folder on a stick. Nothing outside it is written, and each fault has a plain message."""

import errno
import os
import re
import shutil
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.store.durable import locked, sync_folder, write_pieces
from pocketbox.library.store.records import OnProgress

BOX_FOLDER = re.compile(r"Pocketbox-[0-9a-z]{8}", re.IGNORECASE)
_LONGEST_SLUG = 32


class StickError(InputError):
    def __init__(self, root: Path, cause: str, remedy: str) -> None:
        super().__init__(f"{root}: {cause}; {remedy}")
        self.cause, self.remedy = cause, remedy


def pulled_out(root: Path) -> StickError:
    return StickError(root, "pulled out", "plug it in again, and the next try finishes the job")


def slug(name: str) -> str:
    """ASCII letters, digits and hyphens: safe on FAT32, in a shell and in a link. It may be empty."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", plain))[:_LONGEST_SLUG].rstrip("-")


def names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208 - for speed
    except (FileNotFoundError, NotADirectoryError):
        return []


def holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


class Volume:
    def __init__(self, root: Path, box_id: str) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: {'is a file, not a folder' if root.exists() else 'no such folder'}")
        self.root = root
        self.folder = root / f"Pocketbox-{slug(box_id)[:8]}"
        self._device = root.stat().st_dev

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Holds the folder's lock."""
        with self.explaining_faults():
            self.make_folder(self.folder)
            with locked(self.folder):
                yield
            self.check_present()

    @contextmanager
    def explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.check_present()
            if self.is_full(error):
                raise self.full() from None
            if error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
                raise StickError(self.root, "read-only", "unlock it, or repair it on a computer") from None
            cause = f"failed ({(error.strerror or str(error)).lower()})"
            raise StickError(self.root, cause, "plug it in again, or try another") from None

    def full(self) -> StickError:
        return StickError(self.root, "full", "make room on it, and the next try finishes the job")

    def is_full(self, error: OSError | StickError) -> bool:
        if isinstance(error, StickError):
            return error.cause == self.full().cause
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

    def check_present(self) -> None:
        """A pulled stick can leave its mount point behind, and writes there would seem to succeed."""
        with suppress(OSError):
            if self.root.stat().st_dev == self._device:
                return
        raise pulled_out(self.root)

    def has_room(self, size_bytes: int) -> bool:
        return shutil.disk_usage(self.root).free >= size_bytes

    def make_folder(self, folder: Path) -> None:
        self.check_present()
        place = self.root
        for name in folder.relative_to(self.root).parts:
            place /= name
            if place.is_symlink() or place.is_file():
                raise StickError(self.root, f"{name} is not a plain folder", "move it away")
            if not place.is_dir():
                place.mkdir(exist_ok=True)
                sync_folder(place.parent)

    def write(self, path: Path, pieces: Iterable[bytes]) -> None:
        """The file is whole and flushed before it gets its name."""
        self.make_folder(path.parent)
        write_pieces(path, pieces)

    def update(self, path: Path, content: bytes) -> None:
        if not holds(path, content):
            self.write(path, [content])


class Tally:
    """Turns work that is counted in bytes into progress."""

    def __init__(self, total_bytes: float, on_progress: OnProgress) -> None:
        self._total_bytes, self._on_progress = max(1.0, total_bytes), on_progress
        self._done_bytes = 0.0

    def add(self, size_bytes: float) -> None:
        self._done_bytes += size_bytes
        self._on_progress(min(1.0, self._done_bytes / self._total_bytes))

    def counting(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            yield piece
            self.add(len(piece))
