"""Keeps a backing track that reaches the microphone from being taken for the player.

A track has every pitch, and may have drums of its own that are dead in time. So a burst of noise before the
count-in measures the whole path to the microphone, and the track as it will arrive is subtracted.
"""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.latency import excerpt
from pocketbox.listen.dsp.leak import Clicks, Leak
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_PERIOD_FRAMES = 24_576  # longer than the longest round trip, and no whole number of mains cycles
_PERIODS = 4  # the first only fills the room
PROBE_FRAMES = _PERIODS * _PERIOD_FRAMES

_PROBE_RMS = 0.07
_PROBE_KNEE_HZ = 150
_CHANCE_MARGIN = 1.5
_STRETCH_FRAMES = 256
_BANDS = 40
_MASKED_SHARE = 0.5  # headphones move, and then the subtraction is wrong
_LOUD_SHARE = 0.05  # in power
_REMEMBERED_BLOCKS = 8


@cache
def _probe_spectrum() -> NDArray[np.complex128]:
    """Pink, as music is. Stored takes are heard again against it, so its seed is part of their format."""
    hertz = np.fft.rfftfreq(_PERIOD_FRAMES, 1 / RATE_HZ)
    turns = np.random.RandomState(1).random_sample(len(hertz)) * (hertz % (RATE_HZ / 2) > 0)
    spectrum = np.exp(2j * np.pi * turns) / np.sqrt(np.maximum(hertz, _PROBE_KNEE_HZ))
    return np.asarray(spectrum * _PROBE_RMS / np.fft.irfft(spectrum).std(), np.complex128)


@cache
def probe() -> Samples:
    return np.tile(np.fft.irfft(_probe_spectrum()), _PERIODS).astype(np.float32)


def _above_chance(
    repeats: NDArray[np.complex128] | NDArray[np.float64], edges: NDArray[np.int64]
) -> NDArray[np.float64]:
    """For each value, the share of its stretch's power that the repeats' own scatter does not explain."""
    power = np.add.reduceat(np.abs(repeats.mean(axis=0)) ** 2, edges)
    chance = np.add.reduceat(repeats.var(axis=0, ddof=1), edges) / len(repeats)
    shares = np.clip(1 - _CHANCE_MARGIN * chance / (power + 1e-30), 0, 1)
    return np.repeat(shares, np.diff(edges, append=repeats.shape[1]))


def _path(heard: Samples) -> NDArray[np.float64]:
    """The impulse response, from the microphone during the probe. It is zero wherever it is not sure."""
    periods = heard[_PERIOD_FRAMES:].reshape(-1, _PERIOD_FRAMES).astype(np.float64)
    # A stroke spoils only the periods that it rings in.
    powers = periods.var(axis=1)
    periods = periods[powers <= max(2 * powers.min(), np.median(powers))]
    colour = np.abs(_probe_spectrum())
    spectra = np.fft.rfft(periods) * colour / _probe_spectrum()
    edges = np.unique(np.geomspace(16, len(colour) - 16, _BANDS).astype(np.int64) - 16)
    responses = np.fft.irfft(spectra * _above_chance(spectra, edges[np.diff(edges, prepend=-16) >= 8]))
    sure = _above_chance(responses, np.arange(0, _PERIOD_FRAMES, _STRETCH_FRAMES))
    return np.fft.irfft(np.fft.rfft(responses.mean(axis=0) * sure) / colour)


class TrackLeak(Leak):
    """The click's leak and the track's together."""

    def __init__(
        self,
        heard: Samples,
        count_in: Clicks,
        sounds: Mapping[str, Samples],
        sent: Callable[[int, int], Samples],
        probe_frame: int,
    ) -> None:
        """`sent` gives the track between two frames, with the probe in it at `probe_frame`."""
        self._sent, self._song_frame = sent, count_in[-1][0]
        self._track_energy = self._playing_energy = 0.0
        self._path = np.fft.rfft(_path(excerpt(heard, probe_frame, PROBE_FRAMES)), 2 * _PERIOD_FRAMES)
        self._block = lru_cache(_REMEMBERED_BLOCKS)(self._arriving_block)
        super().__init__(heard - self._arriving(0, len(heard)), count_in, sounds)

    @property
    def is_loud(self) -> bool:
        """Against the playing so far. Then a change in the room is enough to add or hide strokes."""
        return self._track_energy > _LOUD_SHARE * self._playing_energy

    def subtract(self, heard: Samples, first: int, clicks: Clicks) -> Samples:
        return super().subtract(heard - self._arriving(first, first + len(heard)), first, clicks)

    def mask(self, rest: Samples, first: int, end: int, clicks: Clicks) -> Samples:
        arriving, skipped = self._arriving(first, end), max(0, self._song_frame - first)
        self._track_energy += float(np.square(arriving[skipped:]).sum())
        self._playing_energy += float(np.square(rest[skipped : end - first]).sum())
        return super().mask(rest, first, end, clicks) + np.float32(_MASKED_SHARE) * arriving

    def _arriving(self, first: int, end: int) -> Samples:
        """Worked out in fixed blocks, so that it does not depend on how the take is cut into pieces."""
        numbers = range(first // _PERIOD_FRAMES, max(first, end - 1) // _PERIOD_FRAMES + 1)
        return np.concatenate(list(map(self._block, numbers)))[first % _PERIOD_FRAMES :][: end - first]

    def _arriving_block(self, number: int) -> Samples:
        sent = self._sent((number - 1) * _PERIOD_FRAMES, (number + 1) * _PERIOD_FRAMES)
        return np.asarray(np.fft.irfft(np.fft.rfft(sent) * self._path)[_PERIOD_FRAMES:], np.float32)
