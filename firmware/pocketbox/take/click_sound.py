"""The sound of the click, and a track of it.

It lies between 1.5 and 4 kHz, where the ear is keenest and a kit has little to tell its drums apart by: it
cuts through, and masking it costs the listener little. Every voice is a mix of the same two pitches.
"""

from collections.abc import Mapping
from functools import cache
from typing import Protocol

import numpy as np

from pocketbox.coach.click import BAR, BEAT, GROUP, SUBDIVISION, Click
from pocketbox.listen.dsp.leak import Clicks, mix
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

CLICK_FRAMES = RATE_HZ // 20
LEAD_FRAMES = RATE_HZ * 3 // 10
"""The silence before a job's first sound."""

_LOW_HZ, _HIGH_HZ = 2100, 3150
_FALL_S = 0.007
_BAND_HZ = (1500, 4200)
_FILTER_ORDER = 6
_MIXES = {  # of the low and the high pitch, and the peak
    BAR: (0.3, 1.0, 0.95),
    GROUP: (0.7, 1.0, 0.8),
    BEAT: (1.0, 0.3, 0.65),
    SUBDIVISION: (1.0, 0.3, 0.28),
}


def _band_pass(sound: Samples) -> Samples:
    """Butterworth filters, which unlike a plain cut in the spectrum make no sound before the click."""
    size = 4 * len(sound)
    pitch = 1j * (np.fft.rfftfreq(size, 1 / RATE_HZ)[:, None] + 1e-6)
    poles = np.exp(1j * np.pi * (2 * np.arange(_FILTER_ORDER) + _FILTER_ORDER + 1) / (2 * _FILTER_ORDER))
    response = 1 / ((_BAND_HZ[0] / pitch - poles) * (pitch / _BAND_HZ[1] - poles)).prod(axis=1)
    return np.asarray(np.fft.irfft(np.fft.rfft(sound, size) * response)[: len(sound)], np.float32)


@cache
def voices() -> Mapping[str, Samples]:
    seconds = np.arange(CLICK_FRAMES) / RATE_HZ
    envelope = np.exp(-seconds / _FALL_S) * np.minimum(1, 4 * (1 - seconds / seconds[-1]))
    # A sine and a cosine cancel at no pitch, so any voice's leak can be worked out from any other's.
    low = _band_pass(np.asarray(envelope * np.sin(2 * np.pi * _LOW_HZ * seconds), np.float32))
    high = _band_pass(np.asarray(envelope * np.cos(2 * np.pi * _HIGH_HZ * seconds), np.float32))
    sounds = {}
    for voice, (low_share, high_share, peak) in _MIXES.items():
        sound = low_share * low + high_share * high
        sounds[voice] = np.asarray(sound * peak / np.abs(sound).max(), np.float32)
    return sounds


class Pattern(Protocol):
    def between(self, from_s: float, to_s: float) -> list[Click]: ...


class ClickTrack:
    """A pattern whose time 0 is at `zero_frame`."""

    def __init__(self, pattern: Pattern, zero_frame: int) -> None:
        self.pattern = pattern
        self.zero_frame = zero_frame

    def time_s(self, frame: int) -> float:
        return (frame - self.zero_frame) / RATE_HZ

    def clicks(self, first: int, end: int) -> Clicks:
        near = self.pattern.between(self.time_s(first - 1), self.time_s(end + 1))
        placed = [(self.zero_frame + round(click.time_s * RATE_HZ), click.voice) for click in near]
        return [(frame, voice) for frame, voice in placed if first <= frame < end]

    def sound(self, first: int, end: int) -> Samples:
        return mix(self.clicks(first - CLICK_FRAMES, end), voices(), first, end)
