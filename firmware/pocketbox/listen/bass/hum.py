"""Finds the mains hum in a few seconds of audio. A notch would take G and B flat with it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.listen.bass.signal import LOW_RATE_HZ, TINY_POWER, Wave

Phasors = NDArray[np.complex128]

_HOP = LOW_RATE_HZ // 10  # whole cycles of both 50 and 60 Hz, so a steady hum keeps its phase
_WINDOW = np.hanning(2 * _HOP + 1)[:-1]
_BIN_HZ = 5
_MAINS_HZ = (50, 60)
_HARMONICS = np.arange(1, 25)
_DRIFT_STEP_HZ = 0.005
_DRIFTS_HZ = np.arange(-40, 41) * _DRIFT_STEP_HZ  # how far the mains may be from its nominal pitch
_MIN_FRAMES = 3
MIN_HUM_SAMPLES = (_MIN_FRAMES + 1) * _HOP
_QUIET_PERCENT = 15
_STEADY = 0.6
_ROUNDS = 3


def find_hum(samples: Wave) -> Wave:
    """The harmonics of the mains that keep their size and phase, between notes and between partials."""
    if len(samples) < MIN_HUM_SAMPLES:
        return np.zeros(len(samples))
    frames = sliding_window_view(samples, len(_WINDOW))[::_HOP]
    spectra = np.fft.rfft(frames * _WINDOW) * (2 / _WINDOW.sum())
    _, pitch_hz, sizes = max((_fit(spectra, mains_hz) for mains_hz in _MAINS_HZ), key=lambda fit: fit[0])
    # Each harmonic is a turn from hop to hop times a turn within the hop.
    starts = sizes * _turns(np.arange(0, len(samples), _HOP), pitch_hz)
    hum: Wave = (starts @ _turns(np.arange(_HOP), pitch_hz).T).real.ravel()[: len(samples)]
    return hum


def _turns(places: NDArray[np.int64], pitch_hz: float) -> Phasors:
    turns: Phasors = np.exp(2j * np.pi * pitch_hz / LOW_RATE_HZ * np.outer(places, _HARMONICS))
    return turns


def _fit(spectra: Phasors, mains_hz: int) -> tuple[float, float, Phasors]:
    """The hum's power, its exact pitch, and the size and phase of each harmonic."""
    bins = _HARMONICS * mains_hz // _BIN_HZ
    heard = spectra[:, bins]
    beside = np.abs(spectra[:, bins - 2]) ** 2 + np.abs(spectra[:, bins + 2]) ** 2
    centres = (np.arange(len(spectra)) + 1) * _HOP
    lowest, step = _turns(centres, -_DRIFTS_HZ[0]), _turns(centres, -_DRIFT_STEP_HZ)
    unexplained = np.abs(heard) ** 2
    for _ in range(_ROUNDS):
        # A frame counts for little when a note lies on or beside the harmonic.
        doubt = unexplained + beside + TINY_POWER
        rank = max(_MIN_FRAMES - 1, len(doubt) * _QUIET_PERCENT // 100)
        weights = np.maximum(doubt, np.partition(doubt, rank, axis=0)[rank]) ** -2
        weights /= weights.sum(axis=0)
        total = (weights * (np.abs(heard) ** 2 + beside)).sum(axis=0) + TINY_POWER
        turned, sums = weights * heard * lowest, np.zeros((len(_DRIFTS_HZ), len(bins)), complex)
        for index in range(len(_DRIFTS_HZ)):
            sums[index] = turned.sum(axis=0)
            turned *= step
        steadiness = np.abs(sums) ** 2 / total
        best = int((steadiness**2 / _HARMONICS).sum(axis=1).argmax())
        unexplained = np.abs(heard - sums[best] * _turns(centres, _DRIFTS_HZ[best])) ** 2
    sizes = sums[best] * (steadiness[best] > _STEADY)
    return float((np.abs(sizes) ** 2).sum()), mains_hz + float(_DRIFTS_HZ[best]), sizes
