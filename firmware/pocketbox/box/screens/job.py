"""A screen that runs one sound job, and says what to do while there is no audio."""

from typing import Generic, TypeVar

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import Screen
from pocketbox.box.sound import MAX_VOLUME, NO_AUDIO, Job
from pocketbox.hardware.audio import CardStatus
from pocketbox.hardware.audio_devices import NO_INTERFACE

J = TypeVar("J", bound=Job)

_NO_AUDIO_TEXT = {
    "starting": "Looking for the audio interface…",
    "absent": "Plug in the USB audio interface. The box will find it by itself.",
    "stalled": "The audio interface has stopped. Unplug it, and plug it in again.",
}


def _waiting_text(status: CardStatus) -> str:
    """A wrong name in the settings, or a refused rate, is not cured by plugging the interface in."""
    if status.state == "absent" and status.detail not in ("", NO_INTERFACE):
        return f"Check the interface and the settings: {status.detail}"
    return _NO_AUDIO_TEXT.get(status.state, "Getting ready…")


class JobScreen(Screen, Generic[J]):
    """The job starts once there is audio, and starts again if the audio is lost and comes back."""

    title = ""

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.job: J | None = None

    def make_job(self) -> J | None:
        """Asked on every tick until it gives a job, so slow preparation can be done in steps."""
        raise NotImplementedError

    def draw_job(self, canvas: Canvas, job: J) -> None:
        raise NotImplementedError

    def finished(self, job: J) -> None:
        self.box.close()

    def lost_audio(self, job: J) -> None:
        pass

    def tick(self) -> None:
        deck = self.box.deck
        if self.job is None:
            if deck.status.state == "running" and (job := self.make_job()):
                self.job = deck.start(job)
        elif self.job.done:
            job, self.job = self.job, None
            (self.lost_audio if job.failure == NO_AUDIO else self.finished)(job)
        self.busy = self.job is not None

    def leave(self) -> None:
        self.job, self.busy = None, False
        self.box.deck.stop()

    def turn_volume(self, step: int) -> None:
        self.box.deck.volume = max(0, min(self.box.deck.volume + step, MAX_VOLUME))

    def draw(self, canvas: Canvas) -> None:
        if self.job:
            self.draw_job(canvas, self.job)
            return
        status = self.box.deck.status
        widgets.heading(canvas, self.title if status.state == "running" else "No audio")
        widgets.paragraph(canvas, _waiting_text(status))
        widgets.hints(canvas, "◀ Back")
