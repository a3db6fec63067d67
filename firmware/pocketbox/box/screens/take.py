"""The count-in and the take."""

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.fonts import HUGE_DIGITS
from pocketbox.box.draw.live_lanes import draw_live
from pocketbox.box.footing import short_footing
from pocketbox.box.plan import Plan
from pocketbox.box.recorder import Recorder
from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.box.sound import PracticeTake
from pocketbox.coach.running import RunningScore
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.tally import LEVELS
from pocketbox.library.store.collector import collector_paused
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.take import KIT_CHANGED, MARKS
from pocketbox.listen.ears import AnyKit


class TakeScreen(JobScreen[PracticeTake]):
    running_kind = RunningScore

    def __init__(self, box: Box, plan: Plan, kit: StoredKit) -> None:
        super().__init__(box)
        self.title = plan.exercise.name
        self._plan, self._kit = plan, kit
        self._recorder: Recorder | None = None
        self.running: RunningScore | None = None

    def make_job(self) -> PracticeTake | None:
        box = self.box
        if (learned := box.learned.step(self._kit)) is None:
            return None
        recorder = Recorder(box, self._plan, self._kit, learned)
        warning = box.store.make_room(recorder.job.duration_s)
        if warning and box.is_news("nearly full"):
            box.replace(Message(box, "SD card", warning, ok="Start", then=lambda: box.open(self)))
            return None
        recorder.begin()
        self._recorder = recorder
        self.watch(recorder, learned)
        return recorder.job

    def watch(self, recorder: Recorder, kit: AnyKit) -> None:
        """Sets up what is shown live."""
        job, plan = recorder.job, self._plan
        if job.has_live_hits:
            schedule = make_schedule(plan.exercise, kit.drums, plan.bpm)
            running = self.running = self.running_kind(schedule, plan.bars, LEVELS[plan.level])
            target_s = plan.mode.target_s
            job.on_live_hit = lambda drum, at_s: running.add(drum, at_s - target_s(drum), bool(job.latency))

    def again(self) -> "TakeScreen":
        return TakeScreen(self.box, self._plan, self._kit)

    def running_s(self, job: PracticeTake) -> float:
        return job.now_s

    def cue(self, bar: int) -> str:
        return self._plan.mode.cue(bar)

    @collector_paused()
    def finished(self, job: PracticeTake) -> None:
        box, recorder, self._recorder = self.box, self._recorder, None
        saved = recorder.save(is_heard=True) if recorder else None
        if saved and saved.take.result:
            box.replace(Results(box, saved.plan, saved.take, again=lambda: box.replace(self.again())))
        else:
            box.close()
        if saved and KIT_CHANGED in job.marks:
            _, text = MARKS[KIT_CHANGED]
            redo = CaptureScreen(box, self._kit.name, list(self._kit.captures), then=lambda: None)
            box.open(Message(box, "Kit has changed", text, ok="Capture again", then=lambda: box.open(redo)))
        if job.failure:
            kept = "What was played is kept." if saved else "No bar had been played."
            box.open(Message(box, "Take stopped", f"{job.failure.rstrip('.')}. {kept}"))

    def lost_audio(self, job: PracticeTake) -> None:
        self.finished(job)

    def back(self) -> None:
        if job := self.job:
            self.box.deck.stop()
            self.finished(job)
        else:
            self.box.close()

    def leave(self) -> None:
        recorder, self._recorder = self._recorder, None
        try:
            super().leave()
        finally:
            if recorder:
                # A job that failed has no hits, and a score of 0 would be a lie.
                recorder.save(is_heard=bool(recorder.job.hits))

    def draw_job(self, canvas: Canvas, job: PracticeTake) -> None:
        position, plan = job.position, self._plan
        if position and not position.counting_in:
            cue = self.cue(position.bar)
            if self.running:
                draw_live(
                    canvas,
                    self.running,
                    self.running_s(job),
                    position,
                    cue or f"Bar {position.bar}/{plan.bars}",
                    job.is_learning,
                )
            else:
                widgets.heading(canvas, cue or self.title, "" if cue else f"{plan.bpm:.0f} bpm")
                widgets.figure(canvas, 12, str(position.bar), f"of {plan.bars}", label="Bar")
                widgets.beat_lamps(canvas, 44, 8, (position.beats,), position.beat - 1)
            widgets.hints(canvas, "◀ Stop", short_footing(job.marks, job.latency, self._kit.name))
        elif job.progress > 0.5 and position is None:
            widgets.heading(canvas, self.title)
            widgets.headline(canvas, 25, "Scoring…")
        else:
            widgets.heading(canvas, "Count-in", f"{plan.bpm:.0f} bpm")
            if position:
                canvas.text(widgets.MIDDLE, 13, str(position.beat), HUGE_DIGITS, "centre")
            elif "backing" in plan.details and not plan.exercise.is_bass:
                widgets.paragraph(canvas, "Keep still: the hiss shows how much of the track the mic hears.")
            widgets.hints(canvas, "◀ Stop")
