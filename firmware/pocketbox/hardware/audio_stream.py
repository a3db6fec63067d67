"""The firmware's end of one running stream: the shared rings, seen at RATE_HZ."""

from functools import partial
from math import gcd

import numpy as np

from pocketbox.hardware.audio import MOST_AHEAD_FRAMES, Heard
from pocketbox.hardware.audio_link import FRAMES, RING_FRAMES, XRUNS, Link
from pocketbox.hardware.tape import Tape
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_SAFE_AHEAD_FRAMES = RATE_HZ // 10
_KEPT_FRAMES = RING_FRAMES - RATE_HZ
_FILTER_FRAMES = 480  # longer than the resampler rings


class Stream:
    """At another rate, audio is converted in spans that start where the two rates' frames coincide (every
    160 and 147 frames), with a margin on both sides. So no delay is added and no error builds up."""

    def __init__(self, link: Link, rate_hz: int, inputs: int, outputs: int) -> None:
        self._counters, self._rate_hz = link.counters, rate_hz
        self._input, self._output = (
            Tape(np.frombuffer(ring, np.float32).reshape(RING_FRAMES, -1))
            for ring in link.rings(inputs, outputs)
        )
        self._free_behind = partial(link.free_behind, inputs=inputs, outputs=outputs)
        self._step = RATE_HZ // gcd(RATE_HZ, rate_hz)
        self._margin = 0 if rate_hz == RATE_HZ else _FILTER_FRAMES
        self._unconverted = Tape(np.zeros(RING_FRAMES, np.float32))
        self._read_frame, self._xruns = 0, 0

    def earliest_frame(self) -> int:
        return self._now() + _SAFE_AHEAD_FRAMES

    def read(self) -> Heard | None:
        end, xruns = self._floor(self._now()) - self._margin, self._counters[XRUNS]
        first = max(self._read_frame, self._floor(end - _KEPT_FRAMES))
        if end <= first:
            return None
        samples = self._input.read(self._native(first - self._margin), self._native(end + self._margin))
        if self._margin:
            samples = _resampled(samples, self._rate_hz, RATE_HZ)[self._margin :][: end - first]
            self._unconverted.erase(self._read_frame - RATE_HZ, end - RATE_HZ)
        heard = Heard(first, samples, xruns != self._xruns or first != self._read_frame)
        self._read_frame, self._xruns = end, xruns
        self._free_behind(self._native(end))
        return heard

    def write(self, first_frame: int, samples: Samples) -> None:
        now = self._now()
        late = max(0, now - first_frame)
        first, samples = first_frame + late, samples[late : max(0, now + MOST_AHEAD_FRAMES - first_frame)]
        if not len(samples):
            return
        if self._margin:
            self._unconverted.write(first, samples)
            first, end = self._floor(first) - self._margin, self._floor(first + len(samples)) + self._margin
            wide = self._unconverted.read(first - self._margin, end + self._margin)
            converted = _resampled(wide, RATE_HZ, self._rate_hz)
            samples = converted[self._native(self._margin) :][: self._native(end - first)]
        self._output.write(self._native(first), samples[:, None])

    def _now(self) -> int:
        return self._counters[FRAMES] * RATE_HZ // self._rate_hz

    def _floor(self, frame: int) -> int:
        return frame - frame % self._step

    def _native(self, frame: int) -> int:
        return frame * self._rate_hz // RATE_HZ


def _resampled(samples: Samples, from_hz: int, to_hz: int) -> Samples:
    import soxr

    return np.asarray(soxr.resample(samples, from_hz, to_hz), np.float32)
