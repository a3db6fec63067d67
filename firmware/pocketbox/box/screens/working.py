"""A screen that shows a chore's progress."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

from pocketbox.box.chore import Chore, StoppedError
from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import Screen
from pocketbox.library.store.records import OnProgress

T = TypeVar("T")


class Working(Screen, Generic[T]):
    """`work` runs in another thread, so it must not touch the screens. `then` runs with this one on top."""

    busy = True
    note = ""

    def __init__(
        self, box: Box, title: str, work: Callable[[OnProgress], T], then: Callable[[T], None]
    ) -> None:
        super().__init__(box)
        self.title = title
        self._work, self._then = work, then
        self._chore: Chore[T] | None = None

    def work(self, on_progress: OnProgress) -> T:
        return self._work(on_progress)

    def ended(self, chore: Chore[T]) -> None:
        try:
            result = chore.result()
        except StoppedError:
            self.box.close()
        else:
            self._then(result)

    def enter(self) -> None:
        self._chore = Chore(self.work, in_step=self.box.is_simulated)

    def leave(self) -> None:
        if self._chore:
            self._chore.stop()

    def back(self) -> None:
        self.leave()

    def tick(self) -> None:
        if self._chore and self._chore.poll():
            self.ended(self._chore)

    def draw(self, canvas: Canvas) -> None:
        share = self._chore.share if self._chore else 0.0
        widgets.heading(canvas, self.title)
        is_stopping = self._chore and self._chore.is_stopping
        widgets.headline(canvas, 16, "Stopping…" if is_stopping else f"{min(99, math.floor(100 * share))} %")
        widgets.bar(canvas, 38, 10, share)
        widgets.hints(canvas, "◀ Stop", self.note)
