"""The low rate at which a bass is followed, and sums over sliding windows."""

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]

LOW_RATE_HZ = 6000
PER_MS = LOW_RATE_HZ // 1000
SHORTEST_LAG, LONGEST_LAG = 17 * PER_MS, 35 * PER_MS
"""Every note from a flat low B upwards repeats at some lag in this octave."""
TINY_POWER = 1e-20


def trailing_sum(values: Wave, count: int) -> Wave:
    """Each row summed with the `count - 1` rows before it."""
    sums = np.cumsum(values, axis=0)
    sums[count:] -= sums[:-count].copy()
    return sums


def string_band(samples: Wave) -> Wave:
    """Without DC and rumble, and with little of the fret and pick noise. Causal, so no attack comes early."""
    size = 1 << (len(samples) + LOW_RATE_HZ // 4).bit_length()
    s = 1j * np.fft.rfftfreq(size, 1 / LOW_RATE_HZ)
    response = (s / (s + 12)) ** 2 / (1 + np.sqrt(2) * s / 800 + (s / 800) ** 2)
    return np.fft.irfft(np.fft.rfft(samples, size) * response)[: len(samples)]


def repeat_lag(samples: Wave, least: int = SHORTEST_LAG, most: int = LONGEST_LAG) -> int:
    """The lag at which the start of `samples` comes again most nearly: a whole number of periods."""
    head = samples[:-most]
    energy = trailing_sum(samples**2, len(head))[len(head) - 1 :]
    likeness = np.correlate(samples, head) / np.sqrt(np.maximum(energy, 0) + TINY_POWER)
    return least + int(likeness[least:].argmax())


def quietest_power(samples: Wave) -> float:
    """The power of the quietest tenth of a second."""
    count = min(len(samples), LOW_RATE_HZ // 10)
    return float(samples[: len(samples) // count * count].reshape(-1, count).var(axis=1).min())
