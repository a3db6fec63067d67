"""The next take, as a pattern. OK starts it."""

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import SMALL
from pocketbox.box.draw.pattern import draw_pattern
from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screen import UP, Screen
from pocketbox.box.screens.hear import HearExercise
from pocketbox.box.screens.options import Options
from pocketbox.box.screens.start import start_take
from pocketbox.coach.plan import Plan
from pocketbox.errors import InputError

_BAR_SHOWN_S = 2.0


def tempo_note(box: Box, bpm: float) -> str:
    if player := box.choices.player:  # so that no one plays into another's history
        tempo = f" @{bpm:.0f}"
        return SMALL.fit(player, widgets.MIDDLE - SMALL.width(tempo) - 1) + tempo
    return f"{bpm:.0f} bpm"


class Practice(Screen):
    _plan: Plan

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._entered_s = 0.0

    def enter(self) -> None:
        choices, exercise = self.box.choices, chosen_exercise(self.box)
        self._entered_s = self.box.now_s()
        try:
            self._plan = make_plan(choices, exercise)
        except InputError as error:  # only rests were picked
            self.box.notices.append(("Bars", f"{error}. All its bars are chosen instead."))
            choices.first_bar, choices.bars = 1, exercise.bars
            self._plan = make_plan(choices, exercise)

    def ok(self) -> None:
        start_take(self.box, lambda: self._plan)

    def move(self, step: int) -> None:
        self.box.open(HearExercise(self.box, self._plan) if step == UP else Options(self.box))

    def draw(self, canvas: Canvas) -> None:
        exercise = self._plan.exercise
        bar = int((self.box.now_s() - self._entered_s) / _BAR_SHOWN_S) % exercise.bars
        widgets.heading(canvas, exercise.name, tempo_note(self.box, self._plan.bpm))
        if exercise.bars > 1:
            canvas.fill(WIDTH * bar // exercise.bars, 9, max(2, WIDTH // exercise.bars), 1)
        draw_pattern(canvas, exercise, bar + 1)
        widgets.hints(canvas, "● Start", "▲ Hear", "▼ Options")
