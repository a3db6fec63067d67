"""A take on the sound card: plays its track, and hands what comes back to its pipeline."""

from collections.abc import Callable

from pocketbox.box.sound.players import ExerciseJob
from pocketbox.coach.plan import Plan
from pocketbox.library.store.take import TWO_CLOCKS, XRUN
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.hearing import LiveHearing
from pocketbox.take.microphone import Microphone
from pocketbox.take.pipeline import Pipeline

_LIVE_LEAD_FRAMES = RATE_HZ // 10  # how long before the first beat the count-in is studied


class PracticeTake(ExerciseJob):
    def __init__(self, microphone: Microphone, pipeline: Pipeline) -> None:
        super().__init__(microphone.track)
        self.microphone, self.pipeline, self.live_ear = microphone, pipeline, pipeline.ear.live()
        self.on_live_hit: Callable[[Hit], None] | None = None
        """Given each provisional hit. Some may come late."""
        self.first_beat_frame = 0
        """On the card's output, once the take has begun."""
        self._volume: int | None = None
        self._live: LiveHearing | None = None

    @property
    def now_s(self) -> float:
        """How far the microphone has been heard, counted from the first beat."""
        return self.heard_frames / RATE_HZ - self.microphone.origin.first_beat.likeliest_s

    def follow(self, plan: Plan) -> None:
        """Only what lies beyond `writable_frame` may differ."""
        self.track.follow(plan)
        self.length_frames, self.has_changed = self.track.length_frames, True
        self.pipeline.follow(plan)

    def begin(self, card_frame: int, separate_clocks: bool) -> None:
        self.first_beat_frame = card_frame + self.track.zero_frame
        if separate_clocks:
            self.microphone.mark(TWO_CLOCKS)

    def gain(self, volume: int) -> float:
        """The leak is learned at one volume."""
        if self._volume is None:
            self._volume = volume
        return super().gain(self._volume)

    def sound(self, first: int, end: int) -> Samples:
        return self.track.sound(first, end)

    def hear(self, samples: Samples) -> None:
        microphone = self.microphone
        microphone.inputs.microphone = self.channel
        microphone.add(samples[: len(samples) - max(0, self.heard_frames - self.length_frames)])
        self._mark_xrun()
        if self.heard_frames >= self.length_frames:
            self.cut_short()
        else:
            self._hear_live(samples[:, self.channel])
            self.pipeline.pump()
        self.channel = microphone.inputs.microphone

    def cut_short(self) -> None:
        self._mark_xrun()
        self.pipeline.hear_out()
        self.done = True

    def _mark_xrun(self) -> None:
        if self.had_xrun:
            self.microphone.mark(XRUN)

    def _hear_live(self, samples: Samples) -> None:
        if not (self.on_live_hit and self.live_ear):
            return
        has_opened = self.pipeline.frames > 0
        if self._live and (spill := self.microphone.spill):
            missed = self.live_ear.catch_up(self._live.frames / RATE_HZ) if has_opened else []
            for hit in missed + self._live.feed(samples, spill):
                self.on_live_hit(hit)
        elif self.heard_frames >= self.track.zero_frame - _LIVE_LEAD_FRAMES and not has_opened:
            self._live = LiveHearing(self.live_ear, *self.microphone.study_count_in())
