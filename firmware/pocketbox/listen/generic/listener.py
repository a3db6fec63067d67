"""Follows a take through overlapping windows, so that memory stays flat however long it is."""

from collections.abc import Callable

import numpy as np

from pocketbox.listen.dsp.spectrum import (
    BANDS,
    FRAME_S,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    SpectrumStream,
    lead_in,
)
from pocketbox.listen.ears import Ear, LiveEar
from pocketbox.listen.generic.judge import weights
from pocketbox.listen.generic.live_kit import Lesson, LiveKit
from pocketbox.listen.generic.live_tutor import Tutor
from pocketbox.listen.generic.traits import AFTER_FRAMES
from pocketbox.listen.generic.whole_take import WholeTake
from pocketbox.listen.generic.window import Heard, hear_window
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, SAME_STROKE_S, Hit, HitTable

_STEP_FRAMES = 64
_STEP_SAMPLES = _STEP_FRAMES * HOP_SAMPLES
LEAD_FRAMES = 32
WINDOW_FRAMES = LEAD_FRAMES + 38 * _STEP_FRAMES  # 13 s
_ADVANCE_FRAMES = 18 * _STEP_FRAMES  # 6 s
_LATER_FRAMES = 10 * _STEP_FRAMES  # a window leaves its last 3 s to the next, which hears both sides of them
_UNWANTED_MARGIN = 4
_SEAM_S = 0.05


class GenericListener(Ear):
    """Hears kick, snare and hi-hat with no capture."""

    def __init__(self, live_kit: Callable[[], LiveKit] | None = None) -> None:
        self._live_kit = live_kit
        weights()  # read now, not while the player waits for a result
        self._waiting = np.zeros((2, _STEP_SAMPLES), np.float32)  # the microphone, and the unwanted sound
        self._waiting_count = 0
        self._streams = SpectrumStream(), SpectrumStream()
        most_frames = WINDOW_FRAMES + AFTER_FRAMES + _STEP_FRAMES
        self._samples = np.zeros(most_frames * HOP_SAMPLES, np.float32)
        self._power = np.zeros((most_frames, BANDS), np.float32)
        self._frames = 0  # held in those two
        self._first_frame = -LEAD_FRAMES  # of those, counted from the start of the take
        self._heard_s = -_SEAM_S
        self._take = WholeTake()
        self._latest_s: dict[str, float] = {}
        self.lesson: Lesson | None = None
        """What the latest window added. None until there has been one."""

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        at = 0
        while count := min(len(samples) - at, _STEP_SAMPLES - self._waiting_count):
            room = self._waiting[:, self._waiting_count :][:, :count]
            room[0] = samples[at : at + count]
            room[1] = 0 if unwanted is None else unwanted[at : at + count]
            at += count
            self._waiting_count += count
            if self._waiting_count == _STEP_SAMPLES:
                self._advance()
                self._take_in(self._waiting)
                self._waiting_count = 0

    def glance(self) -> Lesson:
        """Hears what there is before the first window is full. It changes nothing."""
        if self._frames <= LEAD_FRAMES + AFTER_FRAMES:
            return Lesson(self._power[:0], 0.0, [])
        return self._lesson(self._heard())

    def live(self) -> LiveEar | None:
        return Tutor(self._live_kit(), self) if self._live_kit else None

    def finish_as_table(self) -> HitTable:
        if not self._frames and not self._waiting_count:
            return HitTable.of([])
        # The take fades into its own quietest moment, so that its last stroke has an end to be judged by.
        ending = np.concatenate(
            [
                self._samples[: self._frames * HOP_SAMPLES][-_STEP_SAMPLES:],
                self._waiting[0, : self._waiting_count],
            ]
        )
        length = AFTER_FRAMES * HOP_SAMPLES + -self._waiting_count % HOP_SAMPLES
        tail = lead_in(ending[::-1], length)[::-1]
        end_s = (self._first_frame + max(self._frames, LEAD_FRAMES)) * FRAME_S + self._waiting_count / RATE_HZ
        self._take_in(np.hstack([self._waiting[:, : self._waiting_count], [tail, np.zeros_like(tail)]]))
        self._keep(self._heard(), end_s)
        return self._take.believed()

    def _take_in(self, both: Floats) -> None:
        if not self._frames:
            lead = lead_in(both[0], HISTORY_SAMPLES + LEAD_FRAMES * HOP_SAMPLES)
            both = np.hstack([[lead, np.zeros_like(lead)], both])
        heard, unwanted = (
            stream.feed(packed(part)) for stream, part in zip(self._streams, both, strict=True)
        )
        first, self._frames = self._frames, self._frames + len(heard)
        self._samples[first * HOP_SAMPLES : self._frames * HOP_SAMPLES] = both[0, -len(heard) * HOP_SAMPLES :]
        self._power[first : self._frames] = np.maximum(heard - _UNWANTED_MARGIN * unwanted, heard / 1000)

    def _advance(self) -> None:
        """Hears the window when it is due, then lets its oldest step go, so that `finish` finds it full."""
        if self._frames < WINDOW_FRAMES:
            return
        if (self._first_frame + LEAD_FRAMES) % _ADVANCE_FRAMES == 0:
            heard = self._heard()
            self.lesson = self._lesson(heard)
            self._keep(heard, (self._first_frame + self._frames - _LATER_FRAMES) * FRAME_S)
        self._samples[:-_STEP_SAMPLES] = self._samples[_STEP_SAMPLES:]
        self._power[:-_STEP_FRAMES] = self._power[_STEP_FRAMES:]
        self._frames -= _STEP_FRAMES
        self._first_frame += _STEP_FRAMES

    def _heard(self) -> Heard:
        """What is held and not yet kept, timed from the start of the take."""
        first_s = self._first_frame * FRAME_S
        samples, power = self._samples[: self._frames * HOP_SAMPLES], self._power[: self._frames]
        heard = hear_window(samples, power, self._heard_s - first_s)
        return Heard(*([Hit(hit.drum, first_s + hit.time_s, hit.level_db) for hit in hits] for hits in heard))

    def _lesson(self, heard: Heard) -> Lesson:
        first = max(0, round(self._heard_s / FRAME_S) - self._first_frame - LEAD_FRAMES)
        from_s = self._heard_s
        hits = self._take.believed(Heard(*([hit for hit in hits if hit.time_s > from_s] for hits in heard)))
        hits = hits.only(hits.time_s > from_s)
        return Lesson(self._power[first : self._frames].copy(), (self._first_frame + first) * FRAME_S, hits)

    def _keep(self, heard: Heard, until_s: float) -> None:
        """Two windows time a stroke a little differently, so each looks back over the seam."""
        new = Heard([], [], [])
        for kept, hits in zip(new, heard, strict=True):
            for hit in hits:
                earliest_s = max(self._heard_s - _SEAM_S, self._latest_s.get(hit.drum, -1) + SAME_STROKE_S)
                if earliest_s < hit.time_s < until_s:
                    self._latest_s[hit.drum] = hit.time_s
                    kept.append(Hit(hit.drum, max(0.0, hit.time_s), hit.level_db))
        self._take.add(new)
        self._heard_s = until_s
