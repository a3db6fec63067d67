"""The USB stick. The system mounts it, and the box may not unmount it: it is safe to pull once flushed."""

import ctypes
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

MOUNTS = Path("/run/media/pocketbox")


class Stick(Protocol):
    def folder(self) -> Path | None:
        """Where the stick that is plugged in is mounted."""

    def flush(self) -> None:
        """Returns once all that was written is on the stick. It may take long."""


class MountedStick:
    def __init__(self, mounts: Path = MOUNTS, is_mount: Callable[[Path], bool] = os.path.ismount) -> None:
        self._mounts, self._is_mount = mounts, is_mount
        self._mounted: list[Path] = []
        self._chosen: Path | None = None

    def folder(self) -> Path | None:
        """Of several volumes the largest, since a stick from a Mac also has a small one for booting."""
        try:
            mounted = [path for path in sorted(self._mounts.iterdir()) if self._is_mount(path)]
        except OSError:
            mounted = []
        if mounted != self._mounted:
            self._mounted = mounted
            self._chosen = max(mounted, key=_size_bytes) if mounted[1:] else next(iter(mounted), None)
        return self._chosen

    def flush(self) -> None:
        """Flushing each file leaves out some of the file system's own records, such as its free count."""
        if self._chosen is None:
            return
        descriptor = os.open(self._chosen, os.O_RDONLY)
        try:
            if ctypes.CDLL(None, use_errno=True).syncfs(descriptor):
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(self._chosen))
        finally:
            os.close(descriptor)


def _size_bytes(path: Path) -> int:
    try:
        return shutil.disk_usage(path).total
    except OSError:
        return 0
