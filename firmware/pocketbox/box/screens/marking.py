"""A teacher marks a take: who is marking, and then the mark."""

from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.screens.dial import Dial
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.name import SpellName
from pocketbox.library.store.records import clean_name
from pocketbox.library.store.take import Take
from pocketbox.library.store.teacher_marks import FIRST_TEACHER, HIGHEST_MARK, TeacherMarks

_FIRST_MARK = 7


def marks_of(box: Box) -> TeacherMarks:
    return TeacherMarks(box.folder, box.store.report)


class WhoMarks(Menu):
    title = "Who is marking?"

    def __init__(self, box: Box, take: Take) -> None:
        super().__init__(box)
        self._take, self._marks = take, marks_of(box)

    def items(self) -> list[Item]:
        given, teachers = self._marks.standards().given(self._take.summary), self._marks.teachers()
        return [
            *(
                Item(name, partial(self._mark, name), f"{given[name]:g}" if name in given else "")
                for name in teachers or [FIRST_TEACHER]
            ),
            Item("New teacher…", lambda: self.box.open(SpellName(self.box, "Teacher's name", self._named))),
            *(Item(f"Remove {name}'s mark", partial(self._withdraw, name)) for name in given),
        ]

    def _named(self, name: str) -> None:
        name = clean_name(name, "teacher")
        self.box.close()
        self._mark(name)

    def _mark(self, teacher: str) -> None:
        self.box.replace(MarkDial(self.box, self._take, teacher))

    def _withdraw(self, teacher: str) -> None:
        self._marks.withdraw(self._take, teacher)
        self.box.close()


class MarkDial(Dial):
    """Starts at the mark that the take has, or else at the teacher's last. Only OK keeps it."""

    hints = ("● Save", "↕ Change", "◀ Cancel")

    def __init__(self, box: Box, take: Take, teacher: str) -> None:
        self._take, self._teacher, marks = take, teacher, marks_of(box)
        earlier = [mark.value for mark in marks.all() if mark.teacher == teacher] or [_FIRST_MARK]
        start = marks.standards().given(take.summary).get(teacher, earlier[-1])
        values, note = range(HIGHEST_MARK + 1), f"take {take.id}"
        super().__init__(box, teacher, "", values, start, lambda _mark: None, lambda _mark: note)

    def ok(self) -> None:
        marks_of(self.box).give(self._take, self._teacher, self.value)
        self.box.close()
