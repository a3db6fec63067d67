"""Listening, with the pattern following along: to an exercise on the captured drums, or to a take."""

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.pattern import draw_pattern
from pocketbox.box.plan import Plan
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.sound import Playback, Preview
from pocketbox.library.take import Take

_PREVIEW_BARS = 4


class _Hear(JobScreen[Preview | Playback]):
    def __init__(self, box: Box, plan: Plan) -> None:
        super().__init__(box)
        self.plan = plan

    def ok(self) -> None:
        self.box.close()

    def move(self, step: int) -> None:
        self.turn_volume(step)

    def draw_job(self, canvas: Canvas, job: Preview | Playback) -> None:
        exercise, position = self.plan.exercise, job.position
        if position is None or position.counting_in:
            widgets.heading(canvas, self.title, "count-in" if position else "")
            draw_pattern(canvas, exercise, 1)
        else:
            widgets.heading(canvas, self.title, f"bar {position.bar}/{self.plan.bars}")
            bar = (position.bar - 1) % exercise.bars + 1
            draw_pattern(canvas, exercise, bar, playhead=(position.beat - 1) / position.beats)
        widgets.hints(canvas, "● Stop", f"↕ Volume {self.box.deck.volume}")


class HearExercise(_Hear):
    def __init__(self, box: Box, plan: Plan) -> None:
        super().__init__(box, plan.cut_to(max(_PREVIEW_BARS, plan.exercise.bars)))
        self.title = plan.exercise.name

    def make_job(self) -> Preview:
        kit, plan = self.box.kit(), self.plan
        captures = {drum: self.box.store.kits.audio(kit, drum) for drum in kit.captures} if kit else {}
        return Preview(plan.exercise, plan.bpm, captures, plan.repeats)


class HearTake(_Hear):
    def __init__(self, box: Box, plan: Plan, take: Take, start_s: float) -> None:
        super().__init__(box, plan)
        self.title = f"Take {take.id}"
        self._take, self._start_s = take, start_s

    def make_job(self) -> Playback:
        blocks, plan = self.box.store.takes.audio(self._take), self.plan
        return Playback(blocks, plan.exercise, plan.bpm, plan.repeats, self._start_s)
