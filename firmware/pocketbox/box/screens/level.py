"""The level check."""

from collections.abc import Callable

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.sound import LevelMeter

_VERDICTS = {
    "silent": ("No signal", "Check the cable and 48 V"),
    "waiting": ("Play loud", "Hit your loudest drum"),
    "quiet": ("Too quiet", "Turn the gain up"),
    "noisy": ("Noisy", "Move the mic closer"),
    "clipped": ("Too loud", "Turn the gain down"),
    "good": ("Good ✓", "Leave the gain there"),
}


class LevelCheck(JobScreen[LevelMeter]):
    title = "Level"

    def __init__(self, box: Box, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._then = then

    def make_job(self) -> LevelMeter:
        return LevelMeter()

    def ok(self) -> None:
        if self.job:
            self.box.close()
            self._then()

    def draw_job(self, canvas: Canvas, job: LevelMeter) -> None:
        verdict, advice = _VERDICTS[job.verdict]
        widgets.heading(canvas, self.title, f"input {job.channel + 1}")
        widgets.headline(canvas, 13, verdict)
        canvas.text(WIDTH // 2, 32, advice, align="centre")
        widgets.meter(canvas, 43, 9, job.level_db, job.peak_db)
        widgets.hints(canvas, "● Done", f"peak {max(round(job.peak_db), -99)} dB")
