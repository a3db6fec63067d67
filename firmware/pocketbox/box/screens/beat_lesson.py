"""Teaching the box kick, snare and hi-hat at once, by playing a beat to its click."""

from collections.abc import Callable
from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.fonts import HUGE_DIGITS
from pocketbox.box.draw.pattern import draw_pattern
from pocketbox.box.screen import DOWN, Screen
from pocketbox.box.screens.capture import kit_ready
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.working import Working
from pocketbox.box.sound import PracticeTake
from pocketbox.errors import InputError
from pocketbox.hardware.board import give_back_memory
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.take import LOUD_TRACK, XRUN
from pocketbox.listen import learn_kit
from pocketbox.listen.played.lesson import Lesson
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.instruments.interface import Inputs
from pocketbox.take.kit_lesson import TEACHING_PLAN, Tape, learn_by_playing
from pocketbox.take.microphone import Microphone
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.track import Track

_DOUBTS = {
    XRUN: "the audio dropped out as you played",
    LOUD_TRACK: "the mic hears the click loudly: wear headphones, or turn it down",
}


class BeatLesson(Screen):
    """Shows the beat, and after a try that was no good, why. Nothing is saved until one is accepted."""

    def __init__(self, box: Box, name: str, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._name, self._then = name, then
        self._complaint = ""
        self._doubted: Lesson | None = None

    def ok(self) -> None:
        if self._complaint:
            self._complaint, self._doubted = "", None
        else:
            self.box.open(PlayBeat(self.box, self._learn))

    def move(self, step: int) -> None:
        if step == DOWN and self._doubted:
            self._keep(self._doubted)

    def _learn(self, pipeline: Pipeline, tape: Tape) -> None:
        first_beat = pipeline.source.origin.first_beat
        doubts = [_DOUBTS[mark] for mark in pipeline.marks if mark in _DOUBTS]

        def work(on_progress: OnProgress) -> Lesson | str:
            give_back_memory()  # this thread cannot reuse what the take has freed
            audio = tape.take_out()
            try:
                return learn_by_playing(
                    lambda: [audio], len(audio) / RATE_HZ, TEACHING_PLAN, first_beat, on_progress
                )
            except InputError as error:
                return str(error)

        self.box.open(Working(self.box, "Learning the kit", work, partial(self._learned, doubts)))

    def _learned(self, doubts: list[str], lesson: Lesson | str) -> None:
        self.box.close()
        if isinstance(lesson, str):
            self._complaint = lesson
        elif complaints := [*doubts, *lesson.warnings, *learn_kit(lesson.captures.values()).warnings]:
            self._complaint, self._doubted = complaints[0], lesson
        else:
            self._keep(lesson)

    def _keep(self, lesson: Lesson) -> None:
        box = self.box
        give_back_memory()
        is_new = box.store.kits.find(self._name) is None
        kit = box.store.kits.save(self._name, lesson.audio)
        for capture in lesson.captures.values():
            box.learned.add(kit, capture)
        if is_new:
            box.choices.use_kit(kit.name)
        box.close()
        self._then()
        box.open(kit_ready(box, kit.name, is_new, "Add toms and cymbals under Kits."))

    def draw(self, canvas: Canvas) -> None:
        if self._complaint:
            widgets.heading(canvas, self._name, "not saved")
            widgets.paragraph(canvas, widgets.sentence(self._complaint))
            widgets.hints(canvas, "● Retry", *["▼ Keep"] * bool(self._doubted), "◀ Leave")
        else:
            widgets.heading(canvas, "Play this beat", f"{TEACHING_PLAN.bars} bars")
            draw_pattern(canvas, TEACHING_PLAN.exercise, 1)
            widgets.hints(canvas, "● Start", "◀ Back")


class PlayBeat(JobScreen[PracticeTake]):
    """A take that is only taped. It starts again if the audio is lost."""

    title = "Play this beat"

    def __init__(self, box: Box, then: Callable[[Pipeline, Tape], None]) -> None:
        super().__init__(box)
        self._then, self._tape = then, Tape(0)

    def make_job(self) -> PracticeTake:
        box, track = self.box, Track(TEACHING_PLAN)
        box.learned.forget()
        self._tape = Tape(track.length_frames)
        distance_m = box.choices.microphone_cm / 100
        microphone = Microphone(track, Inputs(), box.stored_round_trip_ms(), distance_m)
        setup = Setup(TEACHING_PLAN, StoredKit(""), microphone.origin, box.choices.player)
        return PracticeTake(microphone, Pipeline(setup, microphone, self._tape, Unkept()))

    def finished(self, job: PracticeTake) -> None:
        self.box.close()
        self._then(job.pipeline, self._tape)

    def draw_job(self, canvas: Canvas, job: PracticeTake) -> None:
        position, plan = job.position, TEACHING_PLAN
        if position and not position.counting_in:
            widgets.heading(canvas, f"Bar {position.bar}/{plan.bars}", f"{plan.bpm:.0f} bpm")
            draw_pattern(canvas, plan.exercise, 1, playhead=(position.beat - 1) / position.beats)
            widgets.hints(canvas, "◀ Stop", "Soft, then harder")
        elif job.progress > 0.5:
            widgets.heading(canvas, self.title)
            widgets.headline(canvas, 25, "Let it ring")
        else:
            widgets.heading(canvas, "Count-in", f"{plan.bpm:.0f} bpm")
            if position:
                canvas.text(widgets.MIDDLE, 13, str(position.beat), HUGE_DIGITS, "centre")
            widgets.hints(canvas, "◀ Stop")
