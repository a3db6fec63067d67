"""A ring of samples that is addressed by frame number."""

import numpy as np
from numpy.typing import NDArray


class Tape:
    def __init__(self, ring: NDArray[np.float32]) -> None:
        """`ring` has its frames along the first axis."""
        self._ring = ring

    def read(self, first: int, end: int) -> NDArray[np.float32]:
        at, count = first % len(self._ring), end - first
        head = self._ring[at : at + count]
        return np.concatenate([head, self._ring[: count - len(head)]])

    def write(self, first: int, samples: NDArray[np.float32]) -> None:
        at = first % len(self._ring)
        fits = min(len(samples), len(self._ring) - at)
        self._ring[at : at + fits] = samples[:fits]
        self._ring[: len(samples) - fits] = samples[fits:]

    def erase(self, first: int, end: int) -> None:
        count = min(max(0, end - first), len(self._ring))
        self.write(first, np.zeros((count, *self._ring.shape[1:]), np.float32))
