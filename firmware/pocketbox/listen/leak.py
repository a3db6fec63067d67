"""Learns from the count-in how the click reaches the microphone, so that it is never taken for a stroke.

What repeats exactly is subtracted. Since headphones move, the listener is also told where the click may be.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pocketbox.drums import RATE_HZ
from pocketbox.listen.latency import Samples, click_delay, excerpt

Clicks = Sequence[tuple[int, str]]
"""The frame at which each click was sent, and its voice."""

_EARLY_FRAMES = RATE_HZ // 200
_MOST_RING_FRAMES = RATE_HZ * 3 // 4
_SMOOTH_FRAMES = RATE_HZ // 200
_FADING_SHARE = 0.3
_BAND_FLOOR = 1e-6  # of the click's strongest pitch
_MASK_GAIN = 1.0


def mix(clicks: Clicks, sounds: Mapping[str, Samples], first: int, end: int) -> Samples:
    """The frames from `first` to `end` of these clicks."""
    mixed = np.zeros(end - first, np.float32)
    for frame, voice in clicks:
        part = sounds[voice][max(0, first - frame) : max(0, end - frame)]
        mixed[max(0, frame - first) :][: len(part)] += part
    return mixed


def _local_power(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    padded = np.pad(rows**2, ((0, 0), (_SMOOTH_FRAMES // 2, _SMOOTH_FRAMES // 2)), mode="reflect")
    sums = np.cumsum(padded, axis=1)
    return np.maximum((sums[:, _SMOOTH_FRAMES:] - sums[:, :-_SMOOTH_FRAMES]) / _SMOOTH_FRAMES, 1e-20)


def _combine(repeats: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The part that the repeats share, and their mean. At each moment the quietest count most, because a
    repeat is only ever loud through some other sound."""
    power = _local_power(repeats)
    weights = np.minimum(1, 2 * power.min(axis=0) / power) ** 2
    weights /= weights.sum(axis=0)
    mean = (weights * repeats).sum(axis=0)
    scatter = np.sort(_local_power(repeats - mean), axis=0)[len(repeats) // 2]
    chance = 2 * scatter * (weights**2).sum(axis=0)
    return mean * np.clip(1 - chance / _local_power(mean[None])[0], 0, 1), mean


class Leak:
    def __init__(self, heard: Samples, count_in: Clicks, sounds: Mapping[str, Samples]) -> None:
        """`heard` runs from frame 0 to past the count-in. The voices in `sounds` must share their pitches,
        in any mix, so that each click teaches all of them."""
        delay, is_sure = click_delay(heard, [(frame, sounds[voice]) for frame, voice in count_in])
        self.delay_frames = delay if is_sure else None
        self._offset = delay - _EARLY_FRAMES
        length = min(_MOST_RING_FRAMES, int(np.diff([frame for frame, _ in count_in]).min()))
        self.reach_frames = self._offset + length
        """How long after it is sent a click can still be heard."""

        size = 1 << (length + RATE_HZ // 10).bit_length()
        spectra = {voice: np.fft.rfft(sound, size) for voice, sound in sounds.items()}
        places = np.arange(length)
        fade = np.minimum(places / (_EARLY_FRAMES / 2), (1 - places / length) / _FADING_SHARE).clip(0, 1)
        responses = []
        for frame, voice in count_in:
            part, power = excerpt(heard, frame + self._offset, length), np.abs(spectra[voice]) ** 2
            inverse = spectra[voice].conj() / (power + _BAND_FLOOR * power.max())
            responses.append(np.fft.rfft((part - part.mean()) * fade, size) * inverse)
        self._certain: dict[str, Samples] = {}
        self._possible: dict[str, Samples] = {}
        for voice, spectrum in spectra.items():
            shared, mean = _combine(np.fft.irfft(np.array(responses) * spectrum)[:, :length])
            self._certain[voice] = np.asarray(shared * is_sure, np.float32)
            self._possible[voice] = np.asarray(mean * _MASK_GAIN, np.float32)

    def split(self, heard: Samples, first: int, clicks: Clicks) -> tuple[Samples, Samples]:
        """For audio from frame `first`: that audio without the click, and the sound to mask in it."""
        first, end = first - self._offset, first - self._offset + len(heard)
        return heard - mix(clicks, self._certain, first, end), mix(clicks, self._possible, first, end)
