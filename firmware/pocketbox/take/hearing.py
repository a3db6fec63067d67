"""Feeds an ear the audio with the click taken out: in blocks for the result, and at once for live markers."""

import numpy as np

from pocketbox.library.store.take import CLIPPED, LOUD_TRACK
from pocketbox.listen.dsp.leak import CHECK_FRAMES
from pocketbox.listen.dsp.levels import is_clipped
from pocketbox.listen.ears import Ear, LiveEar
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.track import Spill

_WARM_UP_FRAMES = RATE_HZ * 3 // 10
_LONGEST_PIECE_FRAMES = RATE_HZ // 10
_STALE_FRAMES = RATE_HZ  # after a stall, catching up on old strokes would only delay the new ones


class Hearing:
    def __init__(self, ear: Ear, spill: Spill) -> None:
        self._ear, self._spill = ear, spill
        self._held: Samples = np.zeros(0, np.float32)  # the start of a click waits until it can be checked
        self._passed_frames = 0
        self.marks: set[str] = set()

    def feed(self, samples: Samples) -> None:
        first = self._passed_frames + len(self._held)
        if is_clipped(samples[max(0, self._spill.track.zero_frame - first) :]):
            self.marks.add(CLIPPED)
        self._held = np.concatenate([self._held, self._spill.subtract(samples, first)])
        self._pass_on(len(self._held) - CHECK_FRAMES)

    def flush(self) -> None:
        self._pass_on(len(self._held))
        if self._spill.leak.is_loud:
            self.marks.add(LOUD_TRACK)

    def _pass_on(self, frames: int) -> None:
        if frames > 0:
            first, end = self._passed_frames, self._passed_frames + frames
            self._ear.feed(self._held[:frames], self._spill.mask(self._held, first, end))
            self._held, self._passed_frames = self._held[frames:], end


class LiveHearing:
    def __init__(self, ear: LiveEar, count_in: Samples, spill: Spill) -> None:
        """`count_in` is the microphone from the take's first frame until now."""
        self._ear = ear
        self.frames = self._skipped_frames = max(0, len(count_in) - _WARM_UP_FRAMES)
        self.feed(count_in[self.frames :], spill)

    def feed(self, samples: Samples, spill: Spill) -> list[Hit]:
        """The new hits, timed from the take's first frame."""
        skipped, hits = max(0, len(samples) - _STALE_FRAMES), []
        self.frames += skipped
        self._skipped_frames += skipped
        for at in range(skipped, len(samples), _LONGEST_PIECE_FRAMES):
            piece = spill.subtract(samples[at : at + _LONGEST_PIECE_FRAMES], self.frames)
            self.frames += len(piece)
            hits += self._ear.hear(piece, self._skipped_frames / RATE_HZ)
        return hits
