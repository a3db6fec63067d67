"""Peaks, clipping, and which input has the signal."""

from math import log10

import numpy as np
from numpy.typing import NDArray

from pocketbox.music.hits import RATE_HZ

FLOOR_DB = -120.0
SIGNAL_DB = -45.0
"""A peak that is surely more than the hiss of an empty input."""

_CLIPPING = 0.99
_FALL_DB_A_SECOND = 40
_SWITCH_DB = 12


def decibels(amplitude: float) -> float:
    return max(FLOOR_DB, 20 * log10(max(amplitude, 1e-30)))


def peak_db(samples: NDArray[np.float32]) -> float:
    """A DC offset does not count."""
    return decibels(float(np.abs(samples - samples.mean()).max())) if len(samples) else FLOOR_DB


def is_clipped(samples: NDArray[np.float32]) -> bool:
    return bool(np.abs(samples).max(initial=0) >= _CLIPPING)


def input_with_signal(peaks_db: list[float], current: int) -> int:
    """Stays with the current input unless another is clearly the one being played into."""
    loudest = int(np.argmax(peaks_db))
    return loudest if peaks_db[loudest] > max(SIGNAL_DB, peaks_db[current] + _SWITCH_DB) else current


class Bar:
    """A meter that jumps to a peak and falls slowly."""

    def __init__(self) -> None:
        self.level_db = FLOOR_DB

    def feed(self, samples: NDArray[np.float32]) -> None:
        self.level_db = max(peak_db(samples), self.level_db - _FALL_DB_A_SECOND * len(samples) / RATE_HZ)
