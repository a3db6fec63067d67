"""NumPy, imported when it is first used: listing takes and the first screen must not wait for it."""

from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias


class _LateNumpy:
    def __getattr__(self, name: str) -> object:
        found = vars(self)[name] = getattr(import_module("numpy"), name)
        return found


if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Samples: TypeAlias = NDArray[np.float32]
    Doubles: TypeAlias = NDArray[np.float64]
    Ints: TypeAlias = NDArray[np.int64]
    Flags: TypeAlias = NDArray[np.bool_]
else:
    np = _LateNumpy()
    Samples = Doubles = Ints = Flags = object

__all__ = ["Doubles", "Flags", "Ints", "Samples", "median", "np"]


def median(values: Doubles) -> float:
    """NumPy's own imports `numpy.ma` on its first call, which a drummer would have to wait for."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean())
