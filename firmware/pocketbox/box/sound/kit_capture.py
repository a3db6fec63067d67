"""Records one drum: starts on the first stroke, counts, and stops by itself."""

from dataclasses import replace

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.errors import InputError
from pocketbox.listen import Capture, study_capture
from pocketbox.listen.captured.capture import count_strokes
from pocketbox.listen.dsp.levels import input_with_signal, peak_db
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.pieces import LABELS

_LOOK_FRAMES = RATE_HZ // 8
_SLICE_FRAMES = RATE_HZ // 100
_ROOM_FRAMES = RATE_HZ * 6 // 10  # kept from before the first stroke
_MOST_FRAMES = RATE_HZ * 47 // 10  # from the first stroke
_RING_FRAMES = RATE_HZ // 2
_PAUSE_FRAMES = 2 * RATE_HZ
_PATIENCE_FRAMES = 20 * RATE_HZ
_DEAF_FRAMES = RATE_HZ // 5  # the button's own knock is not a stroke
_JUMP_DB = 14
_FAINTEST_DB = -60
_OUTDONE_DB = 25
_LEAST_STROKES = 2


def _first_jump(samples: Samples) -> int | None:
    """The frame at which the level first leaps clear of the 100 ms before it."""
    slices = samples[: len(samples) // _SLICE_FRAMES * _SLICE_FRAMES].reshape(-1, _SLICE_FRAMES)
    peaks_db = [peak_db(piece) for piece in slices]
    for at in range(4, len(peaks_db)):
        if peaks_db[at] > max(_FAINTEST_DB, max(peaks_db[max(0, at - 10) : at - 1]) + _JUMP_DB):
            return at * _SLICE_FRAMES
    return None


class KitCapture(Job):
    wanted = 5

    def __init__(self, drum: str) -> None:
        super().__init__()
        self.strokes = 0
        self.audio: Samples = np.zeros(0, np.float32)
        self.capture: Capture | None = None
        self._drum = drum
        self._blocks: list[Samples] = []
        self._looked_frame = _DEAF_FRAMES
        self._began_frame: int | None = None
        self._counted_frame = 0
        self._loudest_db = 0.0

    def hear(self, samples: Samples) -> None:
        self._blocks.append(samples)
        fresh = self.heard_frames - self._looked_frame
        if fresh < _LOOK_FRAMES:
            return
        self._looked_frame = self.heard_frames
        held = np.concatenate(self._blocks)
        recent = held[-(fresh + 10 * _SLICE_FRAMES) :]
        peaks_db = [peak_db(signal) for signal in recent.T]
        # A sound far louder than the one that started the recording shows that one to have been a stray.
        if self._began_frame is None or (self.strokes < 2 and max(peaks_db) > self._loudest_db + _OUTDONE_DB):
            channel = input_with_signal(peaks_db, self.channel)
            if (jump := _first_jump(recent[:, channel])) is not None:
                self.channel, self._loudest_db = channel, peaks_db[channel]
                self._began_frame = self._counted_frame = self.heard_frames - len(recent) + jump
        since = self._began_frame or self.heard_frames
        held = held[-(self.heard_frames - max(_DEAF_FRAMES // 2, since - _ROOM_FRAMES)) :]
        self._blocks = [held]
        if self._began_frame is not None:
            self._count(np.ascontiguousarray(held[: _ROOM_FRAMES + _MOST_FRAMES, self.channel]), since)
            return
        self.had_xrun = False  # nothing has been recorded yet
        if self.heard_frames > _PATIENCE_FRAMES:
            self.fail(f"No {LABELS[self._drum]} was heard. Check the microphone and its gain.")

    def _count(self, audio: Samples, began_frame: int) -> None:
        strokes = min(self.wanted, count_strokes(self._drum, audio))
        if strokes > self.strokes:
            self.strokes, self._counted_frame = strokes, self.heard_frames
        wait_frames = _RING_FRAMES if self.strokes == self.wanted else _PAUSE_FRAMES
        if self.heard_frames < min(self._counted_frame + wait_frames, began_frame + _MOST_FRAMES):
            return
        if not self.strokes:  # a cough or a voice: go on waiting
            self._began_frame = None
            return
        try:
            capture = study_capture(self._drum, audio)
        except InputError as error:
            self.fail(f"{str(error)[0].upper()}{str(error)[1:]}.")
            return
        if capture.stroke_count < _LEAST_STROKES:
            self.fail(f"Only one stroke was heard. Play {self.wanted}, soft to hard.")
            return
        if self.had_xrun:
            capture = replace(capture, warnings=("the audio dropped out as you played", *capture.warnings))
        self.audio, self.capture, self.done = audio, capture, True
