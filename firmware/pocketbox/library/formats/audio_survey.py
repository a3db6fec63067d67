"""A first pass over a recording: which channels carry the drums, which way up, and whether they clip."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.music.arrays import Samples

_WINDOW_S = 0.02
_LOWEST_DB, _HIGHEST_DB = -140, 100
_FAINT_DB = 40
"""A channel this far under the loudest holds only leakage."""
_STEADY_DB = 8
"""Hiss and hum never rise this far above their own median; a stroke does."""
_INVERTED_CORRELATION = -0.2
_NEAR_FULL_SCALE = 0.98
_FLAT_TOPS_FOR_CLIPPING = 3
_OVERS_FOR_CLIPPING = 20


class Survey:
    """Running totals for each channel, so memory does not grow with the recording."""

    def __init__(self, rate_hz: int, channels: int, lossy: bool) -> None:
        self._window_frames = round(_WINDOW_S * rate_hz)
        self._lossy = lossy
        self._level_counts = np.zeros((channels, _HIGHEST_DB - _LOWEST_DB + 1), np.int64)
        self._covariance = np.zeros((channels, channels))
        self._flat_tops = np.zeros(channels, np.int64)
        self._overs = np.zeros(channels, np.int64)
        self.frames = 0
        self.peak = 0.0

    def add(self, block: Samples) -> None:
        self.frames += len(block)
        channels = np.ascontiguousarray(block.T)
        peak = float(max(channels.max(), -channels.min()))
        self.peak = max(self.peak, peak)
        if peak >= _NEAR_FULL_SCALE:
            self._count_clipping(channels)
        if len(channels) > 1:
            self._count_levels(channels)

    def _count_clipping(self, channels: Samples) -> None:
        size = np.abs(channels)
        middle = channels[:, 1:-1]
        flat = (middle == channels[:, :-2]) & (middle == channels[:, 2:])
        self._flat_tops += (flat & (size[:, 1:-1] >= _NEAR_FULL_SCALE)).sum(axis=1)
        self._overs += (size > 1 / _NEAR_FULL_SCALE).sum(axis=1)

    def _count_levels(self, channels: Samples) -> None:
        count = channels.shape[1] // self._window_frames
        if not count:
            return
        windows = channels[:, : count * self._window_frames].reshape(len(channels), count, -1)
        windows = windows - windows.mean(axis=2, keepdims=True)  # an offset is not sound
        centred = windows.reshape(len(channels), -1)
        self._covariance += centred @ centred.T
        power = np.maximum(np.square(windows).mean(axis=2), 10 ** (_LOWEST_DB / 10))
        steps = np.rint(10 * np.log10(power) - _LOWEST_DB).astype(np.intp)
        for counts, channel_steps in zip(self._level_counts, steps, strict=True):
            counts += np.bincount(channel_steps, minlength=len(counts))

    def weights(self) -> Samples:
        """The mix: the mean of the channels that carry strokes, each turned the same way up as the loudest.

        A mean, because the loudest microphone alone would differ between one drum's capture and the next.
        """
        live = self._live_channels()
        energy = np.diag(self._covariance)
        loudest = np.argmax(np.where(live, energy, -1))
        inverted = self._covariance[loudest] < _INVERTED_CORRELATION * np.sqrt(energy * energy[loudest])
        signs = np.where(inverted, -1.0, 1.0) * live
        signs *= signs[np.argmax(live)]
        weights: Samples = (signs / live.sum()).astype(np.float32)
        return weights

    def _live_channels(self) -> NDArray[np.bool_]:
        # The lowest step is digital silence. It is left out, or hiss that follows it would be a stroke.
        below = self._level_counts[:, 1:].cumsum(axis=1)
        total = below[:, -1:]
        top_db, median_db = np.argmax(below >= total, axis=1), np.argmax(2 * below >= total, axis=1)
        live: NDArray[np.bool_] = top_db - median_db >= _STEADY_DB
        if not live.any():
            live[:] = True
        live &= top_db >= top_db[live].max() - _FAINT_DB
        return live

    def clipped(self) -> bool:
        """Clipping leaves flat tops at full scale. A lossy codec turns them into ripples beyond it."""
        clipped = self._flat_tops >= _FLAT_TOPS_FOR_CLIPPING
        if self._lossy:
            clipped |= self._overs >= _OVERS_FOR_CLIPPING
        return bool(clipped[self._live_channels()].any())
