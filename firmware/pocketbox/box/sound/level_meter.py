"""The level check: a meter, and a verdict on the last few seconds."""

from collections import deque
from typing import NamedTuple

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.listen.dsp.levels import FLOOR_DB, decibels, input_with_signal, is_clipped, peak_db
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_SLICE_FRAMES = RATE_HZ // 20
_HELD_SLICES = 60
_SILENT_DB = -96
_STROKE_OVER_NOISE_DB = 20  # the peaks of steady noise are some 12 dB over its RMS
_CLEAR_OF_NOISE_DB = 35
_NOISY_ROOM_DB = -40
_QUIET_DB = -30


class _Slice(NamedTuple):
    peak_db: float
    rms_db: float
    clipped: bool


class LevelMeter(Job):
    def __init__(self) -> None:
        super().__init__()
        self.peak_db = self.noise_db = FLOOR_DB
        self.verdict = "waiting"
        """Or "silent", "quiet", "noisy", "clipped" or "good". A stroke's verdict stands until the next."""
        self._slices: deque[list[_Slice]] = deque(maxlen=_HELD_SLICES)
        self._waiting: list[Samples] = []
        self._has_heard_stroke = False

    def hear(self, samples: Samples) -> None:
        waiting = np.concatenate([*self._waiting, samples])
        whole = len(waiting) - len(waiting) % _SLICE_FRAMES
        self._waiting = [waiting[whole:]]
        for at in range(0, whole, _SLICE_FRAMES):
            inputs = waiting[at : at + _SLICE_FRAMES].T
            self._slices.append([_Slice(peak_db(x), decibels(float(x.std())), is_clipped(x)) for x in inputs])
            self._judge()

    def _judge(self) -> None:
        inputs = list(zip(*self._slices, strict=True))
        peaks_db = [max(piece.peak_db for piece in pieces) for pieces in inputs]
        self.channel = input_with_signal(peaks_db, self.channel)
        pieces = inputs[self.channel]
        self.peak_db = peaks_db[self.channel]
        self.noise_db = sorted(piece.rms_db for piece in pieces)[len(pieces) // 20]
        if any(piece.clipped for piece in pieces):
            self.verdict, self._has_heard_stroke = "clipped", True
        elif max(peaks_db) < _SILENT_DB:
            self.verdict, self._has_heard_stroke = "silent", False
        elif self._has_stroke(pieces):
            is_noisy = self.peak_db - self.noise_db < _CLEAR_OF_NOISE_DB
            self.verdict = "quiet" if self.peak_db < _QUIET_DB else "noisy" if is_noisy else "good"
            self._has_heard_stroke = True
        elif not self._has_heard_stroke:
            self.verdict = "noisy" if self.noise_db > _NOISY_ROOM_DB else "waiting"

    def _has_stroke(self, pieces: tuple[_Slice, ...]) -> bool:
        """The loudest moment must be new, or a stroke's dying ring would be judged as a quiet stroke."""
        is_new = max(piece.peak_db for piece in pieces[-_HELD_SLICES // 2 :]) == self.peak_db
        return is_new and self.peak_db > self.noise_db + _STROKE_OVER_NOISE_DB
