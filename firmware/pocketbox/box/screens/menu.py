"""A list to choose from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, SMALL
from pocketbox.box.screen import Screen

_LEAST_VALUE_WIDTH = 44


class Item(NamedTuple):
    label: str
    choose: Callable[[], None]
    value: str = ""


class Menu(Screen):
    """Subclasses give `items`, which is asked again after each choice and on each return to the menu."""

    title = ""
    note = ""
    hints: tuple[str, ...] = ("● Choose", "◀ Back")

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.cursor = 0
        self._first = 0
        self._items: Sequence[Item] = ()

    def items(self) -> Sequence[Item]:
        raise NotImplementedError

    def enter(self) -> None:
        self._items = self.items()
        self.cursor = min(self.cursor, len(self._items) - 1)

    def move(self, step: int) -> None:
        self.cursor = (self.cursor - step) % len(self._items)

    def ok(self) -> None:
        self._items[self.cursor].choose()
        if self.box.top is self:
            self.enter()

    def draw(self, canvas: Canvas) -> None:
        shown, total = widgets.BODY_LINES, len(self._items)
        # Scroll one line ahead of the cursor, so that what comes next can be seen.
        self._first = min(max(self._first, self.cursor + 2 - shown), self.cursor - 1)
        self._first = max(0, min(self._first, total - shown))
        width = WIDTH - 4 * (total > shown)
        widgets.heading(canvas, self.title, self.note)
        for line, item in enumerate(self._items[self._first : self._first + shown]):
            _row(canvas, widgets.line_top(line), width, item, self._first + line == self.cursor)
        widgets.scrollbar(canvas, self._first, shown, total)
        widgets.hints(canvas, *self.hints)


class Confirm(Menu):
    """Asks before something is destroyed. No comes first, because a stick can bounce on OK."""

    def __init__(self, box: Box, subject: str, verb: str, then: Callable[[], None]) -> None:
        super().__init__(box)
        self.title, self.note = subject, f"{verb}?"
        self._verb, self._then = verb, then

    def items(self) -> list[Item]:
        return [Item("No, keep it", self.box.close), Item(f"Yes, {self._verb} it", self._agree)]

    def _agree(self) -> None:
        self.box.close()
        self._then()


def _row(canvas: Canvas, y: int, width: int, item: Item, is_chosen: bool) -> None:
    room = width - 6
    value = SMALL.fit(item.value, max(_LEAST_VALUE_WIDTH, room - BOLD.width(item.label) - 4))
    room -= canvas.text(width - 3, y, value, align="right") + 4 * bool(value)
    font = BOLD if is_chosen and BOLD.width(item.label) <= room else SMALL
    canvas.text(3, y, font.fit(item.label, room), font)
    if is_chosen:
        canvas.invert(0, y - 1, width, widgets.LINE_HEIGHT)
