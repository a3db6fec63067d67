"""Measures the round trip with the headphones held to the microphone, or through a patch cable."""

from itertools import accumulate
from statistics import median

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.listen.dsp.latency import (
    AGREEING_REPEATS,
    MOST_DELAY_FRAMES,
    SWEEP_FRAMES,
    agreeing_run,
    sweep,
    sweep_delay,
)
from pocketbox.listen.dsp.leak import mix
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import LEAD_FRAMES

_LISTEN_FRAMES = MOST_DELAY_FRAMES + SWEEP_FRAMES
# Uneven, so that a delay longer than a gap cannot pass for a short one.
_GAPS_FRAMES = [_LISTEN_FRAMES + (7 * n % 22) * RATE_HZ // 400 for n in range(21)]
_SWEEPS = [(frame, "sweep") for frame in accumulate(_GAPS_FRAMES, initial=LEAD_FRAMES)]
_LEAST_VOLUME = 5


class Calibration(Job):
    def __init__(self) -> None:
        super().__init__()
        self.progress = 0.0
        self.round_trip_ms: float | None = None
        self._blocks: list[Samples] = []
        self._delays: list[list[int | None]] = []  # for each sweep, on each input
        self._xruns: list[bool] = []  # for each sweep

    def gain(self, volume: int) -> float:
        return super().gain(max(volume, _LEAST_VOLUME))

    def sound(self, first: int, end: int) -> Samples:
        return mix(_SWEEPS, {"sweep": sweep()}, first, end)

    def hear(self, samples: Samples) -> None:
        self._blocks.append(samples)
        while (
            not self.done and (since := self.heard_frames - _SWEEPS[len(self._delays)][0]) >= _LISTEN_FRAMES
        ):
            held = np.concatenate(self._blocks)[-since:]
            self._blocks = [held[_LISTEN_FRAMES:]]
            self._delays.append([sweep_delay(signal) for signal in held[:_LISTEN_FRAMES].T])
            self._xruns.append(self.had_xrun)
            self.had_xrun = False
            self._judge()

    def _judge(self) -> None:
        # An xrun may move the round trip a little, but a busy machine also flags many that move nothing.
        exactly = any(self._xruns[-AGREEING_REPEATS:])
        runs = [agreeing_run(delays, exactly=exactly) for delays in zip(*self._delays, strict=True)]
        self.progress = min(1, max(map(len, runs)) / AGREEING_REPEATS)
        if agreed := [median(run[:AGREEING_REPEATS]) for run in runs if len(run) >= AGREEING_REPEATS]:
            self.round_trip_ms, self.done = 1000 * min(agreed) / RATE_HZ, True  # any air only adds
        elif len(self._delays) == len(_SWEEPS):
            heard = sum(any(delay is not None for delay in delays) for delays in self._delays)
            if heard and sum(self._xruns) >= AGREEING_REPEATS:
                self.fail("The audio keeps dropping out. Try another USB port, cable or power supply.")
            elif heard >= AGREEING_REPEATS:
                self.fail("The repeats did not agree. Hold the headphones still, and keep the room quiet.")
            else:
                self.fail("The test sound was not heard. Hold the headphones closer, or turn them up.")
