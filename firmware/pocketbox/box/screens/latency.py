"""Measuring the round trip from the headphones to the microphone."""

from collections.abc import Callable

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import Screen
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.message import Message
from pocketbox.box.sound import Calibration


class LatencyCheck(JobScreen[Calibration]):
    title = "Latency"

    def __init__(self, box: Box, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._then = then

    def make_job(self) -> Calibration:
        return Calibration()

    def finished(self, job: Calibration) -> None:
        box = self.box
        if job.failure or job.round_trip_ms is None:
            box.replace(
                Message(box, "Not measured", job.failure or "", ok="Retry", then=lambda: box.open(self))
            )
        else:
            box.store_round_trip(job.round_trip_ms)
            box.replace(LatencyFound(box, job.round_trip_ms, self._then))

    def draw_job(self, canvas: Canvas, job: Calibration) -> None:
        widgets.heading(canvas, self.title, "measuring")
        widgets.paragraph(canvas, "Keep the earcup on the mic, and the room quiet", lines=2)
        widgets.meter(canvas, 35, 5, job.level_db)
        widgets.bar(canvas, 43, 8, job.progress)
        widgets.hints(canvas, "◀ Cancel")


class LatencyFound(Screen):
    def __init__(self, box: Box, round_trip_ms: float, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._round_trip_ms, self._then = round_trip_ms, then

    def ok(self) -> None:
        self.box.close()
        self._then()

    def draw(self, canvas: Canvas) -> None:
        drifts = self.box.deck.status.separate_clocks
        text = "Two devices drift: use one for input and output" if drifts else "Put the headphones back on"
        widgets.heading(canvas, "Latency", "saved ✓")
        widgets.headline(canvas, 15, f"{self._round_trip_ms:.1f} ms")
        widgets.paragraph(canvas, text, first_line=2, lines=2)
        widgets.hints(canvas, "● Done")
