"""The training modes: their list, and for each the screen that starts it, and its history."""

import random
from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, SMALL
from pocketbox.box.screen import UP, Screen
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.practice import tempo_note
from pocketbox.box.screens.progress import ProgressList
from pocketbox.box.screens.start import start_take
from pocketbox.box.screens.training_options import TrainingOptions
from pocketbox.box.training import training_plan
from pocketbox.coach.modes import MODES
from pocketbox.coach.plan import Mode, Plan
from pocketbox.errors import InputError, describe
from pocketbox.library.store.series import Series
from pocketbox.library.store.take import Summary


class TrainingList(Menu):
    title = "Training"
    hints = ("● Open", "◀ Back")

    def items(self) -> list[Item]:
        return [Item(kind.title, partial(self._open, kind)) for kind in MODES.values()]

    def _open(self, kind: type[Mode]) -> None:
        self.box.open(Training(self.box, kind))


class Training(Screen):
    def __init__(self, box: Box, kind: type[Mode]) -> None:
        super().__init__(box)
        self._kind = kind
        self._plan: Plan | None = None
        self._trouble = ""

    def enter(self) -> None:
        """It must open whatever is wrong, since the cure is in its options."""
        try:
            self._plan = training_plan(self.box, self._kind, seed=0)
        except (InputError, OSError) as error:
            self._plan, self._trouble = None, describe(error).replace(f"{self.box.folder}/", "")

    def ok(self) -> None:
        box = self.box
        if not self._plan:
            box.open(Message(box, self._kind.title, self._trouble))
        else:
            start_take(box, self._fresh_plan)

    def _fresh_plan(self) -> Plan:
        box = self.box
        return training_plan(
            box, self._kind, round(1000 * box.now_s()) if box.is_simulated else random.getrandbits(32)
        )

    def move(self, step: int) -> None:
        box = self.box
        if step != UP:
            box.open(TrainingOptions(box, self._kind))
        elif (history := History(box, self._kind)).takes():
            box.open(history)
        else:
            box.open(Message(box, self._kind.title, "No takes yet. Each one that you play is kept here."))

    def draw(self, canvas: Canvas) -> None:
        plan = self._plan
        widgets.heading(canvas, self._kind.title, tempo_note(self.box, plan.bpm) if plan else "")
        if plan and plan.series:
            name = widgets.sentence(plan.series.name)
            font = BOLD if BOLD.width(name) <= WIDTH else SMALL
            canvas.text(widgets.MIDDLE, widgets.line_top(0), font.fit(name, WIDTH), font, "centre")
            widgets.paragraph(canvas, self._kind.about, first_line=1, lines=3)
        else:
            widgets.paragraph(canvas, widgets.sentence(self._trouble))
        widgets.hints(canvas, "● Start", "▲ Past", "▼ Options")


class History(ProgressList):
    def __init__(self, box: Box, kind: type[Mode]) -> None:
        super().__init__(box)
        self.title, self._key = kind.title, kind.key

    def takes(self) -> list[Summary]:
        return [take for take in super().takes() if take.mode == self._key]

    def label(self, series: Series) -> str:
        return widgets.sentence(series.latest.exercise or "")
