"""Steps the speed builder's tempo while it is played."""

from pocketbox.box.recorder import Recorder
from pocketbox.box.sound import Deck
from pocketbox.coach.modes import SpeedBuilder
from pocketbox.coach.running import RunningScore
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.tally import LEVELS
from pocketbox.listen.ears import AnyKit, Ear, make_ear
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit

_NOTICE_S = 0.4  # before a round's end
_EAR_NOTICE_S = 1.5  # an ear with no live hits does much of its work at the end
_HEARING_S = 0.2  # a stroke that is due, and late, has been heard by then


class Pacer:
    """The next tempo rests on provisional hits. What was clean is decided from the take's own, at its end."""

    def __init__(self, mode: SpeedBuilder, recorder: Recorder, kit: AnyKit, deck: Deck) -> None:
        self._mode, self._recorder, self._kit, self._deck = mode, recorder, kit, deck
        self._job = recorder.job
        self._judged = self._shown = 0
        self._began_s = 0.0
        self._hits: list[Hit] = []
        self._ear: Ear | None = None
        self._ear_frame = self._kept_frames = 0
        self.running: RunningScore | None = None
        if self._job.has_live_hits:
            self._job.on_live_hit = self._hear_live
            self._show_round()
        else:
            self._ear, recorder.on_audio = make_ear(kit), self._hear

    @property
    def round_now_s(self) -> float:
        return self._job.now_s - self._began_s

    def tick(self) -> None:
        job, mode, recorder = self._job, self._mode, self._recorder
        exercise = recorder.plan.exercise
        is_past = job.now_s >= mode.round_s(exercise, self._shown + 1) - 0.05
        if self.running and is_past and self._shown < self._judged:
            self._shown += 1
            self._show_round()
        ends_s = mode.round_s(exercise, self._judged + 1)
        notice_s = _EAR_NOTICE_S if self._ear else _NOTICE_S
        if self._judged + 1 == mode.rounds or job.track.time_s(job.writable_frame) < ends_s - notice_s:
            return
        self._judged += 1
        hits, heard_frames = self._round_heard()
        stepped = mode.stepped(
            hits, recorder.played(recorder.plan), self._judged, heard_frames / RATE_HZ - _HEARING_S
        )
        self._deck.poll()
        # If the box has fallen behind, the round has begun, and its tempo must stand.
        if stepped is not exercise and not job.done and job.track.time_s(job.writable_frame) < ends_s:
            recorder.follow(stepped)

    def _round_heard(self) -> tuple[list[Hit], int]:
        if not self._ear:
            hits, self._hits = self._hits, []
            return hits, self._job.heard_frames
        began_s = self._ear_frame / RATE_HZ
        hits = [Hit(hit.drum, began_s + hit.time_s, hit.level_db) for hit in self._ear.finish()]
        self._ear, self._ear_frame = make_ear(self._kit), self._kept_frames
        return hits, self._kept_frames

    def _hear(self, block: Samples) -> None:
        self._kept_frames += len(block)
        if self._ear:
            self._ear.feed(block)

    def _hear_live(self, drum: str, time_s: float) -> None:
        job = self._job
        self._hits.append(Hit(drum, time_s + job.heard_frames / RATE_HZ - job.now_s, 0.0))
        if self.running:
            self.running.add(drum, time_s - self._began_s, bool(job.latency))

    def _show_round(self) -> None:
        plan, mode = self._recorder.plan, self._mode
        part = mode.round(plan.exercise, self._shown)
        self._began_s = mode.round_s(plan.exercise, self._shown)
        schedule = make_schedule(part, self._kit.drums, part.bpm)
        self.running = RunningScore(schedule, part.bars, LEVELS[plan.level])
