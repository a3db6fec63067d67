"""Teaching the box some drums, one after another, with no press between them."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import DOWN
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.message import Message
from pocketbox.box.sound import KitCapture
from pocketbox.library.store.records import DamagedError
from pocketbox.listen import Capture, learn_kit
from pocketbox.music.pieces import LABELS

_DONE_SHOWN_S = 1.0  # also lets the last drum ring out
_LAMP_SIZE, _LAMP_PITCH = 12, 18


def kit_ready(box: Box, name: str, is_new: bool, advice: str) -> Message:
    return Message(box, "Kit ready ✓", f"{name} is saved{' and in use' * is_new}. {advice}")


class CaptureScreen(JobScreen[KitCapture]):
    """Each drum is saved as it is accepted, so leaving half way loses nothing."""

    def __init__(self, box: Box, name: str, drums: Sequence[str], then: Callable[[], None]) -> None:
        super().__init__(box)
        self.title = self._name = name
        self._drums, self._then = drums, then
        self._at = 0
        self._next_s: float | None = None
        self._doubted: KitCapture | None = None
        self._complaint = ""
        self._others: dict[str, Capture] = {}
        self._kit = box.store.kits.find(name)
        self._unstudied = list(self._kit.captures) if self._kit else []

    @property
    def drum(self) -> str:
        return self._drums[self._at]

    def make_job(self) -> KitCapture | None:
        if self._kit and self._unstudied:
            drum = self._unstudied.pop()
            with suppress(DamagedError):  # it may be the very drum that is being mended
                self._others[drum] = self.box.learned.capture(self._kit, drum)
            return None
        return KitCapture(self.drum)

    def tick(self) -> None:
        if self._next_s is None:
            if self._doubted is None:
                super().tick()
        elif self.box.now_s() >= self._next_s:
            self._advance()

    def finished(self, job: KitCapture) -> None:
        if complaints := [job.failure] if job.failure else self._doubts(job):
            self._doubted, self._complaint = job, widgets.sentence(complaints[0])
        else:
            self._keep(job)

    def _doubts(self, job: KitCapture) -> list[str]:
        assert job.capture
        others = [capture for drum, capture in self._others.items() if drum != self.drum]
        alike = [warning for other in others for warning in learn_kit([job.capture, other]).warnings]
        return [*alike, *job.capture.warnings]

    def _keep(self, job: KitCapture) -> None:
        assert job.capture and job.audio is not None
        kit = self.box.store.kits.save(self._name, {self.drum: job.audio})
        self.box.learned.add(kit, job.capture)
        self._others[self.drum] = job.capture
        if self._kit is None:
            self.box.choices.use_kit(kit.name)
        self._doubted, self._next_s = None, self.box.now_s() + _DONE_SHOWN_S

    def _advance(self) -> None:
        self._doubted = self._next_s = None
        self.leave()
        if self._at + 1 < len(self._drums):
            self._at += 1
            return
        self.box.close()
        self._then()
        if self._kit is None and self._others:
            self.box.open(kit_ready(self.box, self._name, True, "If the mic moves, teach the drums again."))

    def ok(self) -> None:
        self._doubted = None

    def move(self, step: int) -> None:
        if step != DOWN or self._next_s is not None:
            return
        if self._doubted and not self._doubted.failure:
            self._keep(self._doubted)
        else:
            self._advance()

    def draw(self, canvas: Canvas) -> None:
        if self._doubted:
            widgets.heading(canvas, widgets.sentence(LABELS[self.drum]), "not saved")
            widgets.paragraph(canvas, self._complaint)
            widgets.hints(canvas, "● Retry", "▼ Skip" if self._doubted.failure else "▼ Keep", "◀ Leave")
        elif self._next_s is not None:
            self._draw_drum(canvas)
            widgets.headline(canvas, 35, "✓")
            widgets.hints(canvas, "Saved")
        else:
            super().draw(canvas)

    def _draw_drum(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self._name, f"drum {self._at + 1}/{len(self._drums)}")
        widgets.headline(canvas, 15, widgets.sentence(LABELS[self.drum]))

    def draw_job(self, canvas: Canvas, job: KitCapture) -> None:
        self._draw_drum(canvas)
        left = widgets.MIDDLE - (_LAMP_PITCH * (job.wanted - 1) + _LAMP_SIZE) // 2
        for stroke in range(job.wanted):
            canvas.disc(left + stroke * _LAMP_PITCH, 37, _LAMP_SIZE, filled=stroke < job.strokes)
        widgets.hints(canvas, "Play soft to hard", "▼ Skip")
