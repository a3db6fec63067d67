"""Which tempos a few seconds of playing could have: those at whose beats and bars its accents repeat."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.native import Floats
from pocketbox.listen.tempo.rises import STEP_S, Doubles

WINDOW_STEPS = 896
SLOWEST_BPM, FASTEST_BPM = 54, 222
TEMPOS_BPM = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 284)
APART_PLACES = 8
"""Tempos that are nearer than this along TEMPOS_BPM are one candidate."""

FFT_STEPS = 2048
LEAST_OVERLAP = 0.4
BLUR = np.exp(-((2 * np.pi * np.fft.rfftfreq(FFT_STEPS) * 1.5) ** 2))  # players scatter by 10 to 20 ms
_CANDIDATES = 6


def likeness(curves: Floats) -> Doubles:
    """[steps, curves] to [curves, lags]: how like each curve is to itself so many steps later, up to 1."""
    power = np.abs(np.fft.rfft((curves - curves.mean(axis=0)).T, FFT_STEPS)) ** 2 * BLUR
    products = np.fft.irfft(power)[:, : FFT_STEPS // 2]
    overlap = np.maximum(1 - np.arange(FFT_STEPS // 2) / len(curves), LEAST_OVERLAP)
    return np.asarray(products / (products[:, :1] + 1e-6) / overlap)


def at_beats(alike: Doubles, beats: tuple[float, ...], tempos_bpm: Doubles) -> Doubles:
    """[curves, lags] to [curves, beats, tempos]."""
    lags = np.outer(beats, 60 / tempos_bpm / STEP_S)
    below = lags.astype(np.intp)
    return np.asarray(alike[:, below] + (lags - below) * (alike[:, below + 1] - alike[:, below]))


def weigh_tempos(accent: Floats) -> tuple[Doubles, Doubles]:
    """For each of TEMPOS_BPM: how well `accent` fits its grid, and how strongly its beats repeat."""
    beats = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 2, 3, 4, 8)
    at = dict(zip(beats, at_beats(likeness(accent[:, None]), beats, TEMPOS_BPM)[0], strict=True))
    divided = np.maximum((2 * at[1 / 2] + at[1 / 4]) / 3, (at[1 / 3] + at[2 / 3]) / 2)
    pulse = (at[1] + at[2] + np.maximum(at[3], at[4])) / 3
    return (3 * pulse + divided + at[8]) / 5, pulse


def candidates(fits: Doubles) -> NDArray[np.intp]:
    """The places of the highest peaks along TEMPOS_BPM, best first."""
    padded = np.pad(fits, APART_PLACES, constant_values=-np.inf)
    nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * APART_PLACES + 1)
    peaks = np.flatnonzero(nearby.argmax(axis=1) == APART_PLACES)
    return peaks[np.argsort(-fits[peaks])[:_CANDIDATES]]
