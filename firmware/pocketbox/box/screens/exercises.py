"""The list of exercises: the built-in ones from easy to hard, then the user's own."""

from functools import partial
from pathlib import Path

from pocketbox.box.context import Box
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.plan import choose_exercise
from pocketbox.box.screens.menu import Confirm, Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.errors import InputError
from pocketbox.library.exercises import Listed, list_exercises, load_exercise
from pocketbox.library.stick.exercise_import import imported_files, remove_exercise


class ExerciseList(Menu):
    title = "Exercise"

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._listed: list[Listed] = []

    def items(self) -> list[Item]:
        box, is_first_look = self.box, not self._listed
        self._listed = list_exercises(
            box.folder / "exercises", read_midi=False, instrument=box.choices.instrument
        )
        if is_first_look:
            self.cursor = next((at for at, e in enumerate(self._listed) if e.key == box.choices.exercise), 0)
        items = [self._item(each) for each in self._listed]
        if imported_files(box.folder):
            items.append(Item("Remove one of yours…", lambda: box.open(RemoveExercise(box))))
        return items

    def _item(self, listed: Listed) -> Item:
        if listed.exercise:
            return Item(listed.exercise.name, partial(self._choose, listed), str(listed.exercise.meter))
        if listed.error:
            return Item(listed.key, partial(self._explain, listed.error), "error")
        return Item(listed.key, partial(self._choose, listed), "MIDI")

    def _choose(self, listed: Listed) -> None:
        try:  # a MIDI file is only read now
            load_exercise(listed.key, self.box.folder / "exercises", self.box.choices.instrument)
        except InputError as error:
            self._explain(str(error))
            return
        choose_exercise(self.box.choices, listed.key)
        self.box.show(self.box.screens[:-2])  # past the options, to see the pattern

    def _explain(self, error: str) -> None:
        self.box.open(Message(self.box, "Cannot be read", error.replace(f"{self.box.folder}/", "")))

    def draw(self, canvas: Canvas) -> None:
        exercise = self._listed[self.cursor].exercise if self.cursor < len(self._listed) else None
        self.note = (exercise and exercise.difficulty) or ""
        super().draw(canvas)


class RemoveExercise(Menu):
    title = "Remove"
    note = "takes stay"

    def items(self) -> list[Item]:
        files = imported_files(self.box.folder)
        items = [Item(path.name, partial(self._ask, path.stem, [path])) for path in files]
        return [*items, Item("All of them…", partial(self._ask, "Your list", files))]

    def _ask(self, subject: str, files: list[Path]) -> None:
        self.box.open(Confirm(self.box, subject, "remove", partial(self._remove, files)))

    def _remove(self, files: list[Path]) -> None:
        for path in files:
            remove_exercise(path)
            if self.box.choices.exercise in (path.stem, path.name):
                choose_exercise(self.box.choices, self.box.choices.played_on.first_exercise)
        self.box.close()
