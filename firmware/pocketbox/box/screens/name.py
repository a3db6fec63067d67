"""Giving a name with four buttons: pick a ready one, or spell it on a wheel of letters."""

import string
from collections.abc import Callable, Sequence
from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, LARGE, SMALL
from pocketbox.box.screen import Screen
from pocketbox.box.screens.menu import Item, Menu

LONGEST_NAME = 14
_DONE, _ERASE, _SPACE = "✓", "⌫", "␣"
_WHEEL = _DONE + string.ascii_uppercase + string.digits + "-" + _SPACE + _ERASE
_VERBS = {_DONE: "Done", _ERASE: "Erase", _SPACE: "Space"}


class PickName(Menu):
    """`then` is called with the name while this screen, or the wheel in its place, is still on top."""

    def __init__(self, box: Box, title: str, suggestions: Sequence[str], then: Callable[[str], None]) -> None:
        super().__init__(box)
        self.title = title
        self._suggestions = suggestions
        self._then = then

    def items(self) -> list[Item]:
        spell = Item("Spell a name…", lambda: self.box.replace(SpellName(self.box, self.title, self._then)))
        ready = [Item(name, partial(self._then, name)) for name in self._suggestions]
        return [*ready[:1], spell, *ready[1:]]


class SpellName(Screen):
    def __init__(self, box: Box, title: str, then: Callable[[str], None]) -> None:
        super().__init__(box)
        self._title = title
        self._then = then
        self._name = ""
        self._at = _WHEEL.index("A")

    def move(self, step: int) -> None:
        self._at = (self._at - step) % len(_WHEEL)

    def ok(self) -> None:
        char = _WHEEL[self._at]
        if char == _DONE:
            self._then(self._name.strip())
        elif char == _ERASE:
            self._name = self._name[:-1]
        elif len(self._name) < LONGEST_NAME:
            self._name = (self._name + char.replace(_SPACE, " ")).lstrip().title()

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self._title, f"{len(self._name)}/{LONGEST_NAME}")
        canvas.text(widgets.MIDDLE, 15, BOLD.fit(self._name + "_", WIDTH), BOLD, "centre")
        for distance in (-4, -3, -2, -1, 1, 2, 3, 4):
            x = widgets.MIDDLE + 12 * distance + (9 if distance > 0 else -9)
            canvas.text(x, 36, _WHEEL[(self._at + distance) % len(_WHEEL)], SMALL, "centre")
        canvas.text(widgets.MIDDLE, 32, _WHEEL[self._at], LARGE, "centre")
        canvas.invert(widgets.MIDDLE - 12, 28, 24, 22)
        widgets.hints(canvas, f"● {_VERBS.get(_WHEEL[self._at], 'Add')}", "↕ Turn", "◀ Cancel")
