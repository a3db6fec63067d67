"""Learns from the count-in how the click reaches the microphone, so that it is never taken for a stroke.

What repeats exactly is subtracted. Since headphones move, each click is then checked for what is left of it,
and the listener is told to mask that much. Masking more would hide soft strokes, and move others.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.latency import Response, click_delay, excerpt
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

Clicks = Sequence[tuple[int, str]]
"""The frame at which each click was sent, and its voice."""

_EARLY_FRAMES = RATE_HZ // 200
_MOST_RING_FRAMES = RATE_HZ * 3 // 4
_SMOOTH_FRAMES = RATE_HZ // 200
_FADING_SHARE = 0.3
_BAND_FLOOR = 1e-6  # of the click's strongest pitch
_MOST_COLOUR = 30  # in power: how far speakers and rooms may raise a pitch above the click's own balance
_DOUBT_WEIGHT = 6
_STEADY_SWELL = 12  # in power: how far steady noise rises above its median in 5 ms
_MOST_LEFT = 2  # a click that has moved by half a wave is doubled by the subtraction

CHECK_FRAMES = RATE_HZ * 3 // 100
"""How much of each click is checked."""


def mix(clicks: Clicks, sounds: Mapping[str, Samples], first: int, end: int) -> Samples:
    """The frames from `first` to `end` of these clicks."""
    mixed = np.zeros(end - first, np.float32)
    for frame, voice in clicks:
        part = sounds[voice][max(0, first - frame) : max(0, end - frame)]
        mixed[max(0, frame - first) :][: len(part)] += part
    return mixed


def _local_power(rows: Samples) -> Samples:
    power = np.empty(rows.shape, np.float32)
    for row, out in zip(rows, power, strict=True):  # all at once would set the box's peak of memory
        sums = np.pad(row**2, _SMOOTH_FRAMES // 2, mode="reflect").cumsum(dtype=np.float64)
        out[:] = np.maximum((sums[_SMOOTH_FRAMES:] - sums[:-_SMOOTH_FRAMES]) / _SMOOTH_FRAMES, 1e-20)
    return power


def _combine(repeats: Samples) -> tuple[Samples, Samples]:
    """The part that the repeats share, and their mean. At each moment the quietest count most, because a
    repeat is only ever loud through some other sound. It uses `repeats` up."""
    weights = _local_power(repeats)
    np.divide(2 * weights.min(axis=0), weights, out=weights)
    np.square(np.minimum(1, weights, out=weights), out=weights)
    weights /= weights.sum(axis=0)
    mean = np.einsum("rf,rf->f", weights, repeats)
    repeats -= mean
    scatter = _local_power(repeats)
    scatter.sort(axis=0)
    chance = 2 * scatter[len(repeats) // 2] * np.einsum("rf,rf->f", weights, weights)
    return mean * np.clip(1 - chance / _local_power(mean[None])[0], 0, 1), mean


def _click_like(sound: Samples, click_power: NDArray[np.float64]) -> NDArray[np.float64]:
    """Without the pitches that the click cannot account for, such as those of sticks counting along."""
    spectrum = np.fft.rfft(sound.astype(np.float64), 2 * (len(click_power) - 1))
    power, core = np.abs(spectrum) ** 2, click_power > click_power.max() / 10
    most = _MOST_COLOUR * click_power * power[core].sum() / click_power[core].sum()
    return np.fft.irfft(spectrum * np.sqrt(np.minimum(1, most / (power + 1e-30))))[: len(sound)]


def _probe(sound: Samples) -> Response:
    """Its product with a signal says how much of `sound` that holds, in any phase."""
    head = excerpt(sound, 0, CHECK_FRAMES)
    fade = np.minimum(1, 3 * (1 - np.arange(CHECK_FRAMES) / CHECK_FRAMES))
    analytic = np.fft.ifft(np.fft.rfft(head * fade), CHECK_FRAMES).conj()
    return np.asarray(analytic / (abs(analytic @ head) + 1e-30), np.complex128)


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
        repeats = {voice: np.empty((len(count_in), length), np.float32) for voice in spectra}
        for click, (frame, voice) in enumerate(count_in):
            part, power = excerpt(heard, frame + self._offset, length), np.abs(spectra[voice]) ** 2
            inverse = spectra[voice].conj() / (power + _BAND_FLOOR * power.max())
            response = np.fft.rfft((part - part.mean()) * fade, size) * inverse
            for each, spectrum in spectra.items():
                repeats[each][click] = np.fft.irfft(response * spectrum)[:length]
        self._certain: dict[str, Samples] = {}
        self._possible: dict[str, Samples] = {}
        self._doubts: dict[str, float] = {}
        for voice, spectrum in spectra.items():
            shared, mean = _combine(repeats.pop(voice))
            self._certain[voice] = np.asarray(shared * is_sure, np.float32)
            self._possible[voice] = np.asarray(_click_like(mean, np.abs(spectrum) ** 2), np.float32)
            swell = _local_power(self._possible[voice][None])
            if not is_sure and swell.max() < _STEADY_SWELL * np.median(swell):
                self._possible[voice][:] = 0  # only the room, so the take is heard exactly as a file is
            # Where the repeats differed, what is subtracted is wrong in ways that no check can see.
            unshared = 1 - float(shared @ mean / (mean @ mean + 1e-30))
            self._doubts[voice] = is_sure * max(0, unshared) ** 0.5
        self._probes = {voice: _probe(sound) for voice, sound in self._possible.items()}
        self._left: dict[int, float] = {}

    @property
    def is_loud(self) -> bool:
        """So loud that hits may be misheard. A click never is."""
        return False

    def subtract(self, heard: Samples, first: int, clicks: Clicks) -> Samples:
        """Audio from frame `first`, without the click."""
        return heard - mix(clicks, self._certain, first - self._offset, first - self._offset + len(heard))

    def mask(self, rest: Samples, first: int, end: int, clicks: Clicks) -> Samples:
        """The sound to mask from `first` to `end`. Ask for one stretch after another.

        `rest` is what `subtract` left, from `first` to CHECK_FRAMES past `end`.
        """
        first, end = first - self._offset, end - self._offset
        mask = np.zeros(end - first, np.float32)
        self._left = {frame: self._left[frame] for frame, _ in clicks if frame in self._left}
        for frame, voice in clicks:
            if first <= frame < end:
                left = float(np.abs(self._probes[voice] @ excerpt(rest, frame - first, CHECK_FRAMES)))
                self._left[frame] = min(_MOST_LEFT, left + _DOUBT_WEIGHT * self._doubts[voice])
            mask += self._left.get(frame, 0) * mix([(frame, voice)], self._possible, first, end)
        return mask
