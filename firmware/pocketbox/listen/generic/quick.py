"""What NumPy has too, without the checks that cost more than the sums on a window's few dozen strokes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.native import Floats


def median(values: NDArray[Any]) -> Any:
    """Along the first axis, which is not empty."""
    ranked = np.sort(values.T).T
    return (ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2


def pieces_at(samples: Floats, starts: NDArray[np.intp], length: int) -> Floats:
    """A copy of `length` samples from each start. `samples` is contiguous."""
    return np.ndarray((len(samples) - length + 1, length), np.float32, samples, 0, 2 * samples.strides)[
        starts
    ]
