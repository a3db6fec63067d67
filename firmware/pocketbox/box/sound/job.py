"""What the deck asks of a job. A job counts frames from its own start, in and out alike."""

import numpy as np

from pocketbox.listen.dsp.levels import Bar
from pocketbox.music.arrays import Samples

MAX_VOLUME = 10
NO_AUDIO = "The audio device was lost."

_DB_A_STEP = 3


class Job:
    def __init__(self) -> None:
        self.done = False
        self.failure: str | None = None
        self.channel = 0
        """The microphone's input. The deck sets it at the start, and adopts any change."""
        self.heard_frames = 0
        self.writable_frame = 0
        """The first frame whose sound can still be changed."""
        self.has_changed = False
        """Set by a job whose sound from `writable_frame` on has changed."""
        self.had_xrun = False
        self.bar = Bar()

    @property
    def level_db(self) -> float:
        return self.bar.level_db

    def begin(self, card_frame: int, separate_clocks: bool) -> None:
        """The job's frame 0 is the card's `card_frame`."""

    def gain(self, volume: int) -> float:
        return float(10 ** (_DB_A_STEP * (min(volume, MAX_VOLUME) - MAX_VOLUME) / 20)) if volume > 0 else 0.0

    def sound(self, first: int, end: int) -> Samples:
        """Asked for seconds ahead, and again from `writable_frame` after a change."""
        return np.zeros(end - first, np.float32)

    def hear(self, samples: Samples) -> None:
        """[frames, inputs], which end at `heard_frames`."""

    def cut_short(self) -> None:
        """The job has been stopped, or the card lost."""

    def fail(self, why: str) -> None:
        self.done, self.failure = True, why
