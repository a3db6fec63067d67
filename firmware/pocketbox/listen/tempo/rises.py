"""How sharply each band rises, step by step. All that the tempo follower hears.

A change here outdates weights.txt; training/tempo_train.py makes it again.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import (
    BAND_TOP_HZ,
    BANDS,
    FRAME_S,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    LONG_BANDS,
    SpectrumStream,
    lead_in,
)
from pocketbox.listen.native import Floats, packed

Doubles = NDArray[np.float64]

_STEP_FRAMES = 2
STEP_S = _STEP_FRAMES * FRAME_S
READING_STEPS = 48
READING_SAMPLES = READING_STEPS * _STEP_FRAMES * HOP_SAMPLES
RISES = 2 * BANDS + BANDS // 2

_CONTEXT_STEPS = 6
_LONG_DELAY_STEPS = 1  # the long window's bands rise late
_LOUD_KEPT = 0.93  # each reading


def _group(low_hz: float, high_hz: float, long: bool) -> Floats:
    chosen = (low_hz < BAND_TOP_HZ) & (high_hz >= BAND_TOP_HZ) & ((np.arange(BANDS) < LONG_BANDS) == long)
    return packed(chosen / chosen.sum())


_ANY_STROKE = 0.2 * _group(0, 400, True) + 0.4 * _group(400, 4000, False) + 0.4 * _group(4000, 16000, False)


class RiseStream:
    def __init__(self) -> None:
        self._spectrum = SpectrumStream()
        self._context: Floats | None = None
        self._loud = np.zeros(BANDS, np.float32)

    def feed(self, samples: Floats) -> Floats:
        """READING_SAMPLES to [READING_STEPS, RISES]. The recording's gain changes nothing.

        The first BANDS count soft strokes nearly as much as hard ones, which gives the grid. The next go by
        loudness, which gives the backbeat. The last are plain levels, since a drum is known by how it rings.
        """
        if self._context is None:
            samples = np.concatenate([lead_in(samples, HISTORY_SAMPLES), samples])
        steps = self._spectrum.feed(samples).reshape(-1, _STEP_FRAMES, BANDS).mean(axis=1)
        if self._context is None:
            self._context = np.tile(np.median(steps, axis=0), (_CONTEXT_STEPS, 1))
        level = np.sqrt(np.concatenate([self._context, steps]))
        self._context = steps[-_CONTEXT_STEPS:]
        self._loud = np.maximum(_LOUD_KEPT * self._loud, steps.max(axis=0))
        loud = np.sqrt(self._loud)

        level[:-_LONG_DELAY_STEPS, :LONG_BANDS] = level[_LONG_DELAY_STEPS:, :LONG_BANDS]
        now = level[_CONTEXT_STEPS - 1 : -1]
        before = np.maximum.reduce([level[lag:][: len(now)] for lag in range(_CONTEXT_STEPS - 2)])
        rise = np.maximum(now - 1.1 * before, 0)
        soft = np.log1p(rise / (before + 0.05 * loud + 1e-7))
        full = loud + 0.3 * loud.mean() + 1e-7
        ring = now / full
        return packed(np.hstack([soft, 3 * rise / full, ring[:, ::2] + ring[:, 1::2]]))


def accent_of(rises: Floats) -> Floats:
    """One curve with a peak for each stroke of any drum."""
    return packed(rises[:, :BANDS] @ _ANY_STROKE)
