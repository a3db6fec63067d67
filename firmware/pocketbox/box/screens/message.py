"""Something to read, and perhaps to agree to."""

from collections.abc import Callable

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import SMALL
from pocketbox.box.screen import Screen


class Message(Screen):
    """OK closes it and then calls `then`. Back only closes it. Up and Down scroll a long text."""

    def __init__(
        self,
        box: Box,
        title: str,
        text: str,
        *,
        ok: str = "OK",
        back: str = "Back",
        then: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(box)
        self.title = title
        self.text = widgets.sentence(text)
        self._hints = [f"● {ok}", f"◀ {back}"] if then else [f"● {ok}"]
        self._then = then
        self._is_long = len(SMALL.wrap(self.text, WIDTH)) > widgets.BODY_LINES
        self._lines = SMALL.wrap(self.text, WIDTH - 4)
        self._first = 0

    def move(self, step: int) -> None:
        self._first = max(0, min(self._first - step, len(self._lines) - widgets.BODY_LINES))

    def ok(self) -> None:
        self.box.close()
        if self._then:
            self._then()

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self.title)
        if not self._is_long:
            widgets.paragraph(canvas, self.text)
            widgets.hints(canvas, *self._hints)
            return
        for line, text in enumerate(self._lines[self._first : self._first + widgets.BODY_LINES]):
            canvas.text(0, widgets.line_top(line), text)
        widgets.scrollbar(canvas, self._first, widgets.BODY_LINES, len(self._lines))
        widgets.hints(canvas, self._hints[0], "↕ More", *self._hints[1:])
