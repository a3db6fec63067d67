"""Takes mains hum out of a few seconds of audio. A notch would take G and B flat with it."""

import numpy as np

from pocketbox.listen.bass.signal import LOW_RATE_HZ, TINY_POWER, Wave

_FRAME = LOW_RATE_HZ // 10  # whole cycles of both 50 and 60 Hz, so each harmonic has a bin
_MAINS_HZ = (50, 60)
_TOP_HZ = 1500
_DRIFTS = np.linspace(-0.006, 0.006, 61)  # how far the mains may be from its nominal pitch
_MIN_FRAMES = 4
_STEADY = 0.8


def find_hum(samples: Wave) -> Wave:
    """The harmonics of the mains that keep their size and phase through the quietest moments."""
    count = len(samples) // _FRAME
    hum = np.zeros(len(samples))
    if count < _MIN_FRAMES:
        return hum
    frames = samples[: count * _FRAME].reshape(count, _FRAME)
    spectra = np.fft.rfft(frames)[:, : _TOP_HZ // 10 + 3] * (2 / _FRAME)
    power = np.abs(spectra) ** 2
    centres_s = ((np.arange(count) + 0.5) * _FRAME - 0.5) / LOW_RATE_HZ
    choices = []
    for mains_hz in _MAINS_HZ:
        pitches_hz = np.arange(mains_hz, _TOP_HZ, mains_hz)
        bins = pitches_hz // 10
        # A frame counts for little when a note lies on or beside the harmonic.
        near = sum(power[:, bins + step] for step in range(-2, 3)) + TINY_POWER
        near = np.maximum(near, np.partition(near, _MIN_FRAMES - 1, axis=0)[_MIN_FRAMES - 1])
        weights = near**-2 / (near**-2).sum(axis=0)
        turns = np.exp(-2j * np.pi * np.outer(centres_s, pitches_hz) * (_DRIFTS[1] - _DRIFTS[0]))
        turned = (
            weights * spectra[:, bins] * np.exp(-2j * np.pi * np.outer(centres_s, pitches_hz) * _DRIFTS[0])
        )
        sizes = np.zeros((len(_DRIFTS), len(bins)), complex)
        for index in range(len(_DRIFTS)):
            sizes[index] = turned.sum(axis=0)
            turned *= turns
        steadiness = np.abs(sizes) ** 2 / (weights * near).sum(axis=0)
        merit = (steadiness**2).sum(axis=1)
        best = int(merit.argmax())
        drift = _DRIFTS[best]
        if 0 < best < len(_DRIFTS) - 1 and (bend := merit[best - 1] - 2 * merit[best] + merit[best + 1]) < 0:
            drift += (merit[best - 1] - merit[best + 1]) / (2 * bend) * (_DRIFTS[1] - _DRIFTS[0])
        size = (
            weights * spectra[:, bins] * np.exp(-2j * np.pi * np.outer(centres_s, pitches_hz) * drift)
        ).sum(0)
        steady = np.abs(size) ** 2 > _STEADY * (weights * near).sum(axis=0)
        choices.append((merit[best], pitches_hz[steady] * (1 + drift), size[steady]))
    _, found_hz, found = max(choices, key=lambda choice: choice[0])
    # Each harmonic is a turn from frame to frame times a turn within the frame.
    starts = found * np.exp(2j * np.pi * np.outer(np.arange(count + 1) * _FRAME / LOW_RATE_HZ, found_hz))
    within = np.exp(2j * np.pi * np.outer(found_hz, np.arange(_FRAME) / LOW_RATE_HZ))
    hum += (starts @ within).real.ravel()[: len(samples)]
    return hum
