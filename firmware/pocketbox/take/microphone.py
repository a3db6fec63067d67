"""The sound card as a take's source: which input is played into, and where the first beat lies in it."""

from collections.abc import Iterator

import numpy as np

from pocketbox.library.store.setup import Latency, Origin, SentClick
from pocketbox.library.store.take import UNCALIBRATED
from pocketbox.listen.dsp.levels import SIGNAL_DB, peak_db
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.instruments import module_of
from pocketbox.take.instruments.interface import Inputs
from pocketbox.take.sources import Source
from pocketbox.take.track import CLICK_FORMAT, Spill, Track

SOUND_M_A_SECOND = 343
_CABLE_RESIDUE = 0.1  # of its RMS: a cable carries the click and nothing else
_BLOCK_FRAMES = RATE_HZ // 8
_FULL_SCALE = 2**23


class Microphone(Source):
    def __init__(self, track: Track, inputs: Inputs, round_trip_ms: float | None, distance_m: float) -> None:
        """`round_trip_ms` is the stored one, which serves if the take cannot measure its own."""
        super().__init__(origin=Origin(click=SentClick(CLICK_FORMAT, track.zero_frame)))
        self.track, self.inputs, self._instrument = track, inputs, track.plan.exercise.played_on
        self._air_s = 0 if self._instrument.own_kit else distance_m / SOUND_M_A_SECOND
        self._stored = None if round_trip_ms is None else Latency(round_trip_ms, "stored")
        self._waiting: list[Samples] = []
        self._waiting_frames = 0
        self._chosen: int | None = None
        self._use(self._stored)

    def add(self, block: Samples) -> None:
        """[frames, inputs]"""
        self._waiting.append(block)
        self._waiting_frames += len(block)

    def mark(self, mark: str) -> None:
        self.marks = sorted({*self.marks, mark})

    def read(self, is_last: bool) -> Iterator[Samples]:
        enough_frames = self.track.opening_frames if self._chosen is None else _BLOCK_FRAMES
        if self._waiting and (is_last or self._waiting_frames >= enough_frames):
            block, self._waiting, self._waiting_frames = np.concatenate(self._waiting), [], 0
            _round_as_stored(block)
            if self._chosen is None:
                self._chosen = self._study_opening(block)
            block = block[:, self._chosen].copy()
            yield from np.split(block, range(RATE_HZ, len(block), RATE_HZ))  # an opening is long

    def study_count_in(self) -> tuple[Samples, Spill]:
        """A first look, for the live markers, which cannot wait for the opening."""
        count_in = np.concatenate([block[:, self.inputs.microphone] for block in self._waiting])
        self.spill = self.track.learn_leak(count_in)
        if (delay_ms := self.spill.delay_ms) is not None:
            self._use(Latency(delay_ms, "count-in"))
        return count_in, self.spill

    def _study_opening(self, block: Samples) -> int:
        """Settles which input is played into and which is a cable, and this take's round trip."""
        signals = list(block[: self.track.opening_frames].T)
        spills, cables_ms = {}, {}
        for channel, signal in enumerate(signals):
            if channel == self.inputs.microphone or peak_db(signal) > SIGNAL_DB:
                spill = spills[channel] = self.track.learn_leak(signal)
                is_bare = spill.subtract(signal, 0).std() < _CABLE_RESIDUE * signal.std()
                if is_bare and spill.delay_ms is not None:
                    cables_ms[channel] = spill.delay_ms
        chosen = module_of(self._instrument).choose_input(self.inputs, signals, cables_ms)
        cables_ms.pop(chosen, None)
        self.spill = spills.get(chosen) or self.track.learn_leak(signals[chosen])
        if self._instrument.own_kit:
            self.origin = self.origin._replace(input_number=chosen + 1)
        if cables_ms:
            self._use(Latency(min(cables_ms.values()), "cable"))
        else:
            self._use(
                self._stored if self.spill.delay_ms is None else Latency(self.spill.delay_ms, "count-in")
            )
        return chosen

    def _use(self, latency: Latency | None) -> None:
        start_s, self.marks = None, [mark for mark in self.marks if mark != UNCALIBRATED]
        if latency:
            # A count-in has already crossed the air, from headphones about as far away as the drums.
            air_s = 0 if latency.source == "count-in" else self._air_s
            start_s = self.track.zero_frame / RATE_HZ + latency.ms / 1000 + air_s
        else:
            self.mark(UNCALIBRATED)
        self.origin = self.origin._replace(start_s=start_s, latency=latency)


def _round_as_stored(samples: Samples) -> None:
    """To 24 bits before it is heard, so that the stored take gives the very same hits."""
    samples *= _FULL_SCALE
    np.rint(samples, out=samples).clip(-_FULL_SCALE, _FULL_SCALE - 1, out=samples)
    samples /= _FULL_SCALE
