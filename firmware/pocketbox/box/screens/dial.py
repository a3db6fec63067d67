"""A number to turn up or down."""

from collections.abc import Callable, Sequence

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.fonts import DIGITS
from pocketbox.box.screen import Screen


class Dial(Screen):
    """The number shown is the number kept, whichever button closes it."""

    hints: tuple[str, ...] = ("● Done", "↕ Change")

    def __init__(
        self,
        box: Box,
        title: str,
        unit: str,
        values: Sequence[int],
        value: float,
        keep: Callable[[int], None],
        note: Callable[[int], str] = lambda _value: "",
    ) -> None:
        super().__init__(box)
        self._title, self._unit, self._values = title, unit, values
        self._keep, self._note = keep, note
        self.turn_to(value)

    @property
    def value(self) -> int:
        return self._values[self._index]

    def turn_to(self, value: float) -> None:
        self._index = min(range(len(self._values)), key=lambda index: abs(self._values[index] - value))

    def move(self, step: int) -> None:
        self._index = max(0, min(self._index + step, len(self._values) - 1))

    def ok(self) -> None:
        self.box.close()

    def leave(self) -> None:
        self._keep(self.value)

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self._title, self._note(self.value))
        widgets.figure(canvas, 14, str(self.value), self._unit, DIGITS)
        canvas.dots(0, 48, 128, 1)
        canvas.fill(0, 47, 2 + round(126 * self._index / max(1, len(self._values) - 1)), 3)
        widgets.hints(canvas, *self.hints)
