"""Where a take's audio comes from. A file and the store are here; the sound card is in microphone.py."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from pocketbox.coach.plan import Plan
from pocketbox.errors import InputError
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.setup import Origin
from pocketbox.library.store.take import UNCALIBRATED, Take
from pocketbox.music.arrays import Samples
from pocketbox.take.track import CLICK_FORMAT, Spill, Track, stored_song


class Source:
    """What it knows of its audio may grow as that is read."""

    is_whole = False
    """Then notes that are due after its end were missed. Otherwise it was stopped, and they were not due."""
    spill: Spill | None = None
    """How the click leaks into it, if one was played. It is known once a block has been read."""

    def __init__(
        self, blocks: Iterable[Samples] = (), origin: Origin | None = None, marks: Sequence[str] = ()
    ) -> None:
        self.origin, self.marks, self._blocks = origin or Origin(), marks, iter(blocks)

    def add(self, block: Samples) -> None:
        self._blocks = iter([*self._blocks, block])

    def read(self, is_last: bool) -> Iterator[Samples]:
        """What has come since it was last asked: mono, at RATE_HZ."""
        return self._blocks


class FileSource(Source):
    is_whole = True


class StoredSource(Source):
    """A take's audio again, with the click that was played then."""

    def __init__(self, store: Store, take: Take, on_progress: OnProgress) -> None:
        plan, origin, marks = take.setup.plan, take.setup.origin, take.marks
        if origin.click and origin.click.format > CLICK_FORMAT:
            raise InputError("this take was recorded by a newer Pocketbox")
        blocks = reporting(store.takes.audio(take), take.audio.frames, on_progress)
        if isinstance(plan, Plan):
            marks += (UNCALIBRATED,) * (origin.start_s is None)
            if origin.click:
                track = Track(plan, stored_song(store, plan), origin.click.first_beat_frame)
                opening: Samples = np.zeros(0, np.float32)
                while len(opening) < track.opening_frames and (block := next(blocks, None)) is not None:
                    opening = np.concatenate([opening, block])
                self.spill, blocks = track.learn_leak(opening), chain([opening], blocks)
        super().__init__(blocks, origin, marks)


def reporting(blocks: Iterable[Samples], frames: float, on_progress: OnProgress) -> Iterator[Samples]:
    done_frames = 0
    for block in blocks:
        yield block
        done_frames += len(block)
        on_progress(done_frames / frames)
