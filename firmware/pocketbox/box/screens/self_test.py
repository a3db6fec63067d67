"""The self-test: the drummer tries the buttons and looks at the display, and the box checks the rest."""

from collections.abc import Iterator
from functools import partial

from pocketbox.box import checks
from pocketbox.box.checks import Finding
from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import HEIGHT, WIDTH, Canvas
from pocketbox.box.screen import UP, Screen
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.sound import LevelMeter
from pocketbox.errors import describe
from pocketbox.hardware.buttons import BUTTONS

_ANSWER_S = 15
"""A broken button or a dark display must not hold the test up."""
_SYMBOLS = dict(zip(BUTTONS, "▲▼●◀", strict=True))


class SelfTest(Screen):
    busy = True

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._findings: list[Finding] = []
        self._part = "Buttons"
        self._pressed: set[str] = set()
        self._until_s = box.now_s() + _ANSWER_S
        self._steps = self._run()

    def tick(self) -> None:
        if finding := next(self._steps, None):
            self._findings.append(finding)

    def leave(self) -> None:
        self.box.deck.stop()

    def move(self, step: int) -> None:
        self._pressed.add("up" if step == UP else "down")

    def ok(self) -> None:
        self._pressed.add("ok")

    def back(self) -> None:
        if "back" in self._pressed or self._part not in ("Buttons", "Display"):
            self.box.close()
        self._pressed.add("back")

    def _run(self) -> Iterator[Finding | None]:
        box = self.box
        while len(self._pressed) < len(BUTTONS) and box.now_s() < self._until_s:
            yield None
        yield checks.check_buttons(self._pressed)

        self._part, self._pressed, self._until_s = "Display", set(), box.now_s() + _ANSWER_S
        while not self._pressed & {"ok", "back"} and box.now_s() < self._until_s:
            yield None
        yield self._judge_display()

        self._part = "Audio"
        meter = box.deck.start(LevelMeter())
        while not meter.done and meter.heard_frames < checks.LISTEN_FRAMES:
            yield None
        box.deck.stop()
        yield checks.check_audio(box.deck.status, meter)

        self._part = "Storage"
        yield checks.check_storage(box.folder)
        yield checks.check_power()
        self._part = "Engine"
        yield checks.check_vector_path()
        yield from checks.check_engine()
        try:
            checks.save_report(box.folder, checks.report(self._findings))
        except OSError as error:
            box.notices.append(("Result not saved", describe(error)))
        box.replace(Findings(box, self._findings))

    def _judge_display(self) -> Finding:
        if "ok" in self._pressed:
            return Finding("Display", "ok", "The frame was seen whole.")
        if "back" in self._pressed:
            return Finding("Display", "fault", "The frame was not whole.", checks.MEND_DISPLAY)
        return Finding("Display", "untested", "No answer came.", checks.MEND_DISPLAY)

    def draw(self, canvas: Canvas) -> None:
        if self._part == "Display":  # the wrong driver shifts the picture by two columns, and loses an edge
            canvas.frame(0, 0, WIDTH, HEIGHT)
            for y, line in (
                (12, "Can you see all four"),
                (22, "sides of the frame?"),
                (44, "● Yes     ◀ No"),
            ):
                canvas.text(widgets.MIDDLE, y, line, align="centre")
        elif self._part == "Buttons":
            widgets.heading(canvas, "Self-test", f"{max(0, self._until_s - self.box.now_s()):.0f} s")
            widgets.paragraph(canvas, "Press each button.", lines=1)
            for place, (button, symbol) in enumerate(_SYMBOLS.items()):
                left = 6 + 30 * place
                canvas.text(left + 13, 33, symbol, align="centre")
                (canvas.invert if button in self._pressed else canvas.frame)(left, 27, 26, 19)
            widgets.hints(canvas, "◀ twice: Leave")
        else:
            widgets.heading(canvas, "Self-test")
            widgets.headline(canvas, 25, f"{self._part}…")
            widgets.hints(canvas, "◀ Stop")


class Findings(Menu):
    title = "Self-test"
    hints = ("● Details", "◀ Back")

    def __init__(self, box: Box, findings: list[Finding]) -> None:
        super().__init__(box)
        self._findings = sorted(findings, key=lambda finding: not finding.mend)
        to_mend = sum(bool(finding.mend) for finding in findings)
        self.note = f"{to_mend} to mend" if to_mend else "all is well"

    def items(self) -> list[Item]:
        return [Item(each.part, partial(self._explain, each), each.verdict) for each in self._findings]

    def _explain(self, finding: Finding) -> None:
        self.box.open(Message(self.box, finding.part, f"{finding.text} {finding.mend}".strip()))
