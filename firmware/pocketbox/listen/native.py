"""The bridge to the C core."""

from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen import _native  # type: ignore[attr-defined]

Floats = NDArray[np.float32]

ffi: Any = _native.ffi
lib: Any = _native.lib

_PATHS = {
    ffi.string(lib.kernels_name(path)).decode(): path
    for path in takewhile(bool, map(lib.kernels_available, count()))
}
VECTOR_PATHS: tuple[str, ...] = tuple(_PATHS)
"""The names of the paths that this processor can run, fastest first."""


def kernels(path: str | None = None) -> Any:
    return _PATHS[path or VECTOR_PATHS[0]]


def packed(values: NDArray[Any]) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float32)


def pointer(values: Floats) -> Any:
    """The array's own memory, which the result keeps alive."""
    if values.dtype != np.float32:
        raise TypeError(f"the C core takes float32, not {values.dtype}")
    return ffi.from_buffer("float[]", values)


def owned(made: Any, free: Any) -> Any:
    if not made:
        raise MemoryError("the C core could not make an object of that size")
    return ffi.gc(made, free)
