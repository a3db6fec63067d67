"""What the screens that read or write a stick share."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pocketbox.box.chore import Chore, StoppedError
from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.working import Working
from pocketbox.library.stick.volume import StickError, pulled_out
from pocketbox.library.store.records import OnProgress

T = TypeVar("T")

log = logging.getLogger(__name__)


class OnStick:
    """Closed when its stick is pulled."""

    root: Path


class StickWork(Working[T]):
    """However it ends, the stick is flushed before anything is said."""

    note = "Do not pull"

    def __init__(
        self, box: Box, root: Path, title: str, work: Callable[[OnProgress], T], then: Callable[[T], None]
    ) -> None:
        super().__init__(box, title, work, then)
        self.root = root
        self._is_pulled = False

    def tick(self) -> None:
        self._is_pulled |= self.box.stick.folder() != self.root
        super().tick()

    def work(self, on_progress: OnProgress) -> T:
        def report(share: float) -> None:
            on_progress(share)
            if self._is_pulled:
                raise pulled_out(self.root)

        try:
            return super().work(report)
        finally:
            try:
                self.box.stick.flush()
            except OSError:
                raise StickError(self.root, "failed", "plug it in again, or try another") from None

    def ended(self, chore: Chore[T]) -> None:
        box = self.box
        try:
            if self._is_pulled:
                raise pulled_out(self.root)
            result = chore.result()
        except StoppedError:
            box.replace(Message(box, "Stopped", "The stick is safe to pull. The next try finishes the job."))
        except StickError as error:
            log.warning("%s", error)
            # Not above the stick's menu, or it would go when that closes.
            below = [screen for screen in box.screens[:-1] if not isinstance(screen, OnStick)]
            text = f"Nothing is lost. {widgets.sentence(error.remedy)}."
            box.show([*below, Message(box, f"Stick {error.cause}", text)])
        else:
            self._then(result)


class Finished(Message):
    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, "Done")
        widgets.headline(canvas, 14, self.title)
        widgets.paragraph(canvas, self.text, first_line=2, lines=2)
        widgets.hints(canvas, "● OK")
