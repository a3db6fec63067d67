"""The activation updates in NumPy and BLAS, written for speed: float32, and two matrix products a bank.

As a program, it reads a group and a pickled problem's file from each line, and prints the CPU seconds.
"""

import pickle
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import Bank

FLOOR = 1e-9
RUNS_A_ROUND = 3
GROUPS = (1, 2, 3, 4, 8)
"""The values of `group` that are worth trying."""


class _Convolved:
    """One row of each product holds `group` frames, against templates laid out at every shift in a group.

    That multiplies a few zeros, but copies and sums `group` times less around the products.
    """

    def __init__(self, bank: Bank, group: int) -> None:
        (components, lags, bands), frames = bank.templates.shape, bank.activations.shape[1]
        rows, steps = frames // group, -(-(lags - 1) // group) + 1
        lead = (steps - 1) * group
        shifted = np.zeros((steps * group, components, group, bands), np.float32)
        for place in range(group):
            shifted[lead + place - np.arange(lags), :, place] = bank.templates.transpose(1, 0, 2)
        self._templates = shifted.reshape(-1, group * bands)

        # Activations are [frame in group, component, row], so that copies and sums run along whole rows.
        def arranged(values: Floats) -> Floats:
            return packed(values.reshape(components, rows, group).transpose(2, 0, 1).reshape(-1, rows))

        width = group * components
        padded = np.zeros((width, steps - 1 + rows), np.float32)
        self._activations = padded[:, steps - 1 :]
        self._activations[:] = arranged(bank.activations)
        self._windows = as_strided(padded, (steps, width, rows), (4, padded.strides[0], 4))
        self._stacked = np.empty((steps, width, rows), np.float32)
        products = np.zeros((steps * width, rows + steps - 1), np.float32)
        self._products = products[:, :rows]
        row_bytes = products.strides[0]
        self._diagonals = as_strided(
            products[:, steps - 1 :], (width, steps, rows), (row_bytes, width * row_bytes - 4, 4)
        )
        self._ones = np.ones(steps, np.float32)
        totals = bank.templates.sum(axis=2).cumsum(axis=1) + FLOOR
        self._inverse_totals = arranged(1 / totals[:, np.minimum(lags, frames - np.arange(frames)) - 1])
        self._smallest = self._activations * np.float32(bank.dies_below)
        self._bank, self._group = bank, group

    def draw(self, model: Floats) -> None:
        np.copyto(self._stacked, self._windows)
        rows = self._stacked.shape[2]
        np.matmul(self._stacked.reshape(-1, rows).T, self._templates, out=model.reshape(rows, -1))

    def update(self, ratio: Floats) -> None:
        np.matmul(self._templates, ratio.reshape(self._stacked.shape[2], -1).T, out=self._products)
        factors = self._ones @ self._diagonals
        factors *= self._inverse_totals
        if self._bank.hurried:
            factors *= np.sqrt(factors)
        self._activations *= factors
        if self._bank.dies_below:
            self._activations *= self._activations >= self._smallest

    def activations(self) -> Floats:
        components = len(self._bank.templates)
        return (
            self._activations.reshape(self._group, components, -1).transpose(1, 2, 0).reshape(components, -1)
        )


class _Steady:
    """One-frame templates with smoothed updates. The last row is the model's floor."""

    def __init__(self, bank: Bank) -> None:
        components, frames = bank.activations.shape
        spectra, reach = bank.templates[:, 0], bank.smoothing_frames
        self._spectra = packed(np.vstack([spectra, np.full(spectra.shape[1], FLOOR)]))
        self._activations = packed(np.vstack([bank.activations, np.ones(frames)]))
        self._shares = packed(spectra / (spectra.sum(axis=1, keepdims=True) + FLOOR))
        padded = np.zeros((components, frames + 2 * reach), np.float32)
        self._factors = padded[:, reach : reach + frames]
        self._windows = as_strided(padded, (2 * reach + 1, components, frames), (4, *padded.strides))
        self._inverse_counts = packed(1 / np.convolve(np.ones(frames), np.ones(2 * reach + 1), "same"))
        self._drawn = np.empty((frames, spectra.shape[1]), np.float32)

    def add_to(self, model: Floats) -> None:
        model += np.matmul(self._activations.T, self._spectra, out=self._drawn)

    def update(self, ratio: Floats) -> None:
        np.matmul(self._shares, ratio.T, out=self._factors)
        self._activations[:-1] *= self._windows.sum(axis=0) * self._inverse_counts


def factorise(magnitudes: Floats, drums: Bank, room: Bank, iterations: int, group: int) -> Floats:
    """The drums' activations. `group` must divide the number of frames."""
    convolved, steady = _Convolved(drums, group), _Steady(room) if len(room.templates) else None
    ratio = np.empty_like(magnitudes)
    for _ in range(iterations):
        convolved.draw(ratio)
        if steady:
            steady.add_to(ratio)
        else:
            ratio += np.float32(FLOOR)
        np.divide(magnitudes, ratio, out=ratio)
        convolved.update(ratio)
        if steady:
            steady.update(ratio)
    return convolved.activations()


def best_cpu_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(RUNS_A_ROUND):
        began_s = time.process_time()
        work()
        times_s.append(time.process_time() - began_s)
    return min(times_s)


if __name__ == "__main__":
    for line in sys.stdin:
        group, file = line.strip().split(maxsplit=1)
        print(best_cpu_s(partial(factorise, *pickle.loads(Path(file).read_bytes()), int(group))), flush=True)
