"""The drawn drums that the generic kit starts from: a low thump, a burst of noise, and a high hiss."""

import numpy as np

from pocketbox.listen.dsp.spectrum import BAND_MIDDLE_HZ, BAND_WIDTH_HZ, BANDS, HOP_SAMPLES, LONG_BANDS
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ

DRUMS = ("kick", "snare", "hihat")
KICK, SNARE, HIHAT = range(len(DRUMS))
LAGS = 18

# Lowest and highest hertz, decibels, and the seconds in which the power falls by 1/e.
_DRAWINGS = (
    ((45, 110, 0, 0.03), (110, 3000, -20, 0.006)),
    ((170, 350, 0, 0.025), (350, 6000, -3, 0.035)),
    ((5000, 16000, 0, 0.025), (300, 5000, -10, 0.012)),
)
_WINDOW_SAMPLES = np.where(np.arange(BANDS) < LONG_BANDS, 2048, 512)
_TICK_SAMPLES = 32


def _band_shares(low_hz: float, high_hz: float) -> Floats:
    hertz = BAND_MIDDLE_HZ[:, None] + BAND_WIDTH_HZ[:, None] * np.linspace(-0.5, 0.5, 5)
    passed = 1 / ((1 + (low_hz / hertz) ** 4) * (1 + (hertz / high_hz) ** 4))
    return packed(passed.mean(axis=1) * BAND_WIDTH_HZ / (high_hz - low_hz))


def _envelopes(fall_s: float) -> Floats:
    """[lags, bands]: a decay as each band's window sees it."""
    ticks = HOP_SAMPLES // _TICK_SAMPLES
    decay = np.exp(-np.arange(LAGS * ticks) * _TICK_SAMPLES / RATE_HZ / fall_s)
    windows = [np.hanning(samples // _TICK_SAMPLES) ** 2 for samples in _WINDOW_SAMPLES]
    return packed(np.array([np.convolve(decay, w / w.sum())[ticks - 1 :: ticks][:LAGS] for w in windows]).T)


def _draw(parts: tuple[tuple[float, float, float, float], ...]) -> Floats:
    layers = [
        10 ** (db / 10) * _band_shares(low, high) * _envelopes(fall_s) for low, high, db, fall_s in parts
    ]
    power = np.sum(layers, axis=0)
    return packed(np.sqrt(power + 1e-7 * power.max()))


SEEDS = packed(np.array([_draw(parts) for parts in _DRAWINGS]))
"""[drums, lags, bands]: magnitudes of a stroke whose onset is at the start of its first frame's hop."""
