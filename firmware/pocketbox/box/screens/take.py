"""The count-in and the take."""

from collections.abc import Callable

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.fonts import HUGE_DIGITS
from pocketbox.box.draw.live_lanes import draw_live
from pocketbox.box.footing import short_footing
from pocketbox.box.pacer import Pacer
from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.box.screens.setup import LATENCY_STEP, Guide
from pocketbox.box.sound import PracticeTake
from pocketbox.coach.click import Position
from pocketbox.coach.plan import Plan
from pocketbox.coach.running import RunningScore
from pocketbox.library.store.collector import collector_paused
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.take import KIT_CHANGED, LATENCY_CHANGED, MARKS, Take
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.instruments.interface import Inputs
from pocketbox.take.microphone import Microphone
from pocketbox.take.pipeline import Pipeline
from pocketbox.take.track import Track, stored_song


class TakeScreen(JobScreen[PracticeTake]):
    def __init__(self, box: Box, make_plan: Callable[[], Plan], kit: StoredKit) -> None:
        """Each take is planned afresh, so that what is random cannot be learned."""
        super().__init__(box)
        self._make_plan, self._plan, self._kit = make_plan, make_plan(), kit
        self.title = self._plan.exercise.name
        self._unsaved: PracticeTake | None = None
        self._pacer: Pacer | None = None

    @property
    def plan(self) -> Plan:
        """As it stands now."""
        return self.job.track.plan if self.job else self._plan

    @property
    def running(self) -> RunningScore | None:
        return self._pacer.running if self._pacer else None

    def make_job(self) -> PracticeTake | None:
        box, choices = self.box, self.box.choices
        if (ears := box.learned.step(self._kit)) is None:
            return None
        plan = self._plan.on(self._kit.drums)
        track = Track(plan, stored_song(box.store, plan))
        warning = box.store.make_room(track.length_frames / RATE_HZ)
        if warning and box.is_news("nearly full"):
            box.replace(Message(box, "SD card", warning, ok="Start", then=lambda: box.open(self)))
            return None
        is_fixed = choices.bass_input is not None
        inputs = Inputs(
            own=(choices.bass_input or 0) if is_fixed else choices.last_bass_input, is_own_fixed=is_fixed
        )
        microphone = Microphone(track, inputs, box.stored_round_trip_ms(), choices.microphone_cm / 100)
        setup = Setup(plan, self._kit, microphone.origin, choices.player)
        pipeline = Pipeline(setup, microphone, ears.new(), box.store.takes.start(setup))
        job = self._unsaved = PracticeTake(microphone, pipeline)
        self._pacer = Pacer(job, ears, box.deck)
        return job

    def tick(self) -> None:
        super().tick()
        if self._pacer and self.job and not self.job.done:
            self._pacer.tick()

    def _save(self) -> Take | None:
        job, self._unsaved = self._unsaved, None
        if not job:
            return None
        if number := job.microphone.origin.input_number:
            self.box.choices.last_bass_input = number - 1
        return job.pipeline.finish()

    @collector_paused()
    def finished(self, job: PracticeTake) -> None:
        box, take = self.box, self._save()
        if take and take.result:
            box.replace(
                Results(box, take, again=lambda: box.replace(TakeScreen(box, self._make_plan, self._kit)))
            )
        else:
            box.close()
        if take and KIT_CHANGED in take.marks:
            _, text = MARKS[KIT_CHANGED]
            redo = CaptureScreen(box, self._kit.name, list(self._kit.captures), then=lambda: None)
            box.open(Message(box, "Kit has changed", text, ok="Capture again", then=lambda: box.open(redo)))
        if take and LATENCY_CHANGED in take.marks:
            _, text = MARKS[LATENCY_CHANGED]
            box.open(
                Message(
                    box, "Latency?", text, ok="Measure", then=lambda: box.open(Guide(box, [LATENCY_STEP]))
                )
            )
        if job.failure:
            kept = "What was played is kept." if take else "No bar had been played."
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
        try:
            super().leave()
        finally:
            self._save()

    def draw_job(self, canvas: Canvas, job: PracticeTake) -> None:
        position, plan = job.position, job.track.plan
        if position and not position.counting_in:
            self._draw_playing(canvas, job, position)
        elif job.progress > 0.5 and position is None:
            widgets.heading(canvas, self.title)
            widgets.headline(canvas, 25, "Scoring…")
        else:
            widgets.heading(canvas, "Count-in", f"{plan.bpm:.0f} bpm")
            if position:
                canvas.text(widgets.MIDDLE, 13, str(position.beat), HUGE_DIGITS, "centre")
            elif plan.song and not plan.exercise.played_on.own_kit:
                widgets.paragraph(canvas, "Keep still: the hiss shows how much of the track the mic hears.")
            widgets.hints(canvas, "◀ Stop")

    def _draw_playing(self, canvas: Canvas, job: PracticeTake, position: Position) -> None:
        plan = job.track.plan
        if plan.mode.hides_silent_bars and position.bar in plan.clicks.silent_bars:
            widgets.heading(canvas, plan.mode.title)
            widgets.headline(canvas, 25, "Keep going")
            widgets.hints(canvas, "◀ Stop")
            return
        cue = plan.mode.cue(plan, position.bar)
        if self._pacer and self._pacer.running and job.live_ear:
            title = cue or f"Bar {position.bar}/{plan.bars}"
            draw_live(
                canvas,
                self._pacer.running,
                self._pacer.round_now_s,
                position,
                title,
                job.live_ear.is_learning,
            )
        else:
            widgets.heading(canvas, cue or self.title, "" if cue else f"{plan.bpm:.0f} bpm")
            widgets.figure(canvas, 12, str(position.bar), f"of {plan.bars}", label="Bar")
            widgets.beat_lamps(canvas, 44, 8, (position.beats,), position.beat - 1)
        footing = short_footing(job.pipeline.marks, job.microphone.origin.latency, self._kit.name)
        widgets.hints(canvas, "◀ Stop", footing)
