"""The list of exercises, from easy to hard."""

from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.plan import choose_exercise
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.library.exercises import Listed, list_exercises


class ExerciseList(Menu):
    title = "Exercise"

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._listed = list_exercises(box.folder / "exercises")
        self.cursor = next(
            (at for at, each in enumerate(self._listed) if each.key == box.choices.exercise), 0
        )

    def items(self) -> list[Item]:
        return [
            Item(each.exercise.name, partial(self._choose, each), str(each.exercise.meter))
            if each.exercise
            else Item(each.key, partial(self._explain, each), "error")
            for each in self._listed
        ]

    def _choose(self, listed: Listed) -> None:
        choose_exercise(self.box.choices, listed.key)
        self.box.show(self.box.screens[:-2])  # past the options, to see the pattern

    def _explain(self, listed: Listed) -> None:
        self.box.open(Message(self.box, "Cannot be read", listed.error or ""))

    def draw(self, canvas: Canvas) -> None:
        exercise = self._listed[self.cursor].exercise
        self.note = (exercise and exercise.difficulty) or ""
        super().draw(canvas)
