"""A number to turn up or down."""

from collections.abc import Callable, Sequence

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.screen import Screen


class Dial(Screen):
    """Every change is kept at once, so it does not matter which button closes it."""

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
        self._index = self._nearest(value)

    @property
    def value(self) -> int:
        return self._values[self._index]

    def _nearest(self, value: float) -> int:
        return min(range(len(self._values)), key=lambda index: abs(self._values[index] - value))

    def turn_to(self, value: float) -> None:
        self._index = self._nearest(value)
        self._keep(self.value)

    def move(self, step: int) -> None:
        self.turn_to(self._values[max(0, min(self._index + step, len(self._values) - 1))])

    def ok(self) -> None:
        self.box.close()

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self._title, self._note(self.value))
        widgets.figure(canvas, 14, str(self.value), self._unit)
        canvas.dots(0, 48, WIDTH, 1)
        canvas.fill(0, 47, 2 + round((WIDTH - 2) * self._index / max(1, len(self._values) - 1)), 3)
        widgets.hints(canvas, *self.hints)
