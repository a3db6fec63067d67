"""Which way to count a pulse: a small network hears the playing as each candidate tempo would write it down.

The playing is laid on a grid of twelve cells to the candidate's beat, so a groove looks alike at any speed,
and looks wrong in a count that is half, double or dotted. training/tempo_train.py makes the weights.
"""

from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pocketbox.listen.native import Floats, packed
from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM, at_beats, likeness
from pocketbox.listen.tempo.rises import STEP_S, Doubles

WEIGHT_UNIT = 1e-3
SIXTEENTH_CELLS = 3
FIGURE_CELLS = (-3, -2, -1, 0, 1, 2, 3)
REACHES_SIXTEENTHS = (1, 2, 4, 8)
LAGS_BEATS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4, 8)

_REST_CELLS = max(REACHES_SIXTEENTHS) * SIXTEENTH_CELLS
_PACE_MARKS_BPM = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 7)


class Grid(NamedTuple):
    """The candidates' cells end to end. A rest before each candidate keeps it from hearing the last."""

    places: Doubles
    """Each cell's middle, in steps."""
    scales: Doubles
    """One over each cell's width in steps, and 0 in the rests."""
    shares: Floats
    """[candidates, sixteenths]: what takes the mean of each candidate's own."""


def lay_grid(steps: int, tempos_bpm: Doubles) -> Grid:
    widths = 15 / tempos_bpm / SIXTEENTH_CELLS / STEP_S
    counts = ((steps - 1) / widths).astype(np.intp) // SIXTEENTH_CELLS * SIXTEENTH_CELLS
    owners = np.repeat(np.arange(len(widths)), counts + _REST_CELLS)
    left = np.cumsum(counts + _REST_CELLS)[owners] - np.arange(len(owners)) - 1
    played = (left > 0) & (left < counts[owners])
    own = ((owners == np.arange(len(widths))[:, None]) & played)[:, ::SIXTEENTH_CELLS]
    places = np.maximum(steps - 1.001 - left * widths[owners], 0)
    return Grid(places, played / widths[owners], packed(own / own.sum(axis=1, keepdims=True)))


def paces(tempos_bpm: Doubles) -> Floats:
    """[tempos, marks]: how near each tempo is to a few marks, since a hand can only move so fast."""
    apart = np.log(tempos_bpm[:, None] / _PACE_MARKS_BPM) / np.log(_PACE_MARKS_BPM[1] / _PACE_MARKS_BPM[0])
    return packed(np.maximum(1 - np.abs(apart), 0))


@cache
def _layers() -> dict[str, Floats]:
    """A line for each unit: its layer's name, its bias, and each input's weight."""
    rows = map(str.split, files(__package__).joinpath("weights.txt").read_text().splitlines())
    return {
        name: packed(np.array([row[1:] for row in units], np.float32).T * WEIGHT_UNIT)
        for name, units in groupby(rows, lambda row: row[0])
    }


def _layer(name: str, inputs: Floats) -> Floats:
    weights = _layers()[name]
    return packed(inputs @ weights[1:] + weights[0])


def _with_neighbours(rows: Floats, offsets: tuple[int, ...]) -> Floats:
    rest = np.zeros((max(offsets), rows.shape[1]), np.float32)
    padded = np.concatenate([rest, rows, rest])
    return np.hstack([padded[len(rest) + offset :][: len(rows)] for offset in offsets])


def _on_grid(voices: Floats, grid: Grid) -> Floats:
    """Shares each step between its two nearest cells, which is the second difference of a double sum."""
    sums = np.cumsum(voices, axis=0, dtype=np.float64)
    below = grid.places.astype(np.intp)
    ramps = (np.cumsum(sums, axis=0) - sums)[below] + (grid.places - below)[:, None] * sums[below]
    return packed(np.log1p(np.diff(ramps, 2, axis=0, prepend=0, append=0) * grid.scales[:, None]))


def count_log_odds(rises: Floats, tempos_bpm: Doubles) -> Floats:
    """How far each tempo falls behind the likeliest as the count of `rises`, so at most 0."""
    grid, voices = lay_grid(len(rises), tempos_bpm), np.maximum(_layer("voices", rises), 0)
    played = np.reshape(grid.shares.any(axis=0), (-1, 1))
    figures = _layer("figures", _with_neighbours(_on_grid(voices, grid), FIGURE_CELLS))
    heard = np.maximum(figures.reshape(len(played), SIXTEENTH_CELLS, -1).max(axis=1), 0) * played
    for reach in REACHES_SIXTEENTHS:
        heard += np.maximum(_layer(f"reach{reach}", _with_neighbours(heard, (-reach, 0, reach))), 0) * played
    repeats = packed(at_beats(likeness(voices), LAGS_BEATS, tempos_bpm).reshape(-1, len(tempos_bpm)).T)
    patterns = grid.shares @ np.maximum(_layer("patterns", heard), 0)
    signs = np.hstack([patterns, np.maximum(_layer("repeats", repeats), 0), paces(tempos_bpm)])
    odds = _layer("verdict", np.maximum(_layer("signs", signs), 0))[:, 0]
    return packed(odds - odds.max())
