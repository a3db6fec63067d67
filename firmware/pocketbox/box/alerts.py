"""News of the hardware that cannot wait: a banner over the heading of whichever screen is up."""

import logging

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD
from pocketbox.hardware import board

MEND_VOLTAGE = "Use the Pi's own power supply, or a powered hub for the audio interface."

_SHOWN_S = 3.0
_VOLTAGE_EVERY_S = 1.0
_BANNER_HEIGHT = 11
_AUDIO_BANNERS = {"running": "Audio is ready", "absent": "No audio interface", "stalled": "Audio has stopped"}

log = logging.getLogger(__name__)


class Alerts:
    def __init__(self, box: Box) -> None:
        self._box = box
        self._text, self._until_s = "", 0.0
        self._has_audio = True
        self._voltage_s = 0.0

    @property
    def banner(self) -> str:
        return self._text if self._box.now_s() < self._until_s else ""

    def watch_audio(self) -> None:
        status = self._box.deck.status
        if status.state != "starting" and (status.state == "running") != self._has_audio:
            self._has_audio = not self._has_audio
            log.warning("audio: %s", "working again" if self._has_audio else status.detail or status.state)
            self._raise(_AUDIO_BANNERS[status.state])

    def watch_voltage(self) -> None:
        if self._box.now_s() < self._voltage_s:
            return
        self._voltage_s = self._box.now_s() + _VOLTAGE_EVERY_S
        if board.is_under_voltage():
            self._box.notify("Low voltage", f"The power is too weak. {MEND_VOLTAGE}")
            if self.banner in ("", "Low voltage"):
                self._raise("Low voltage")

    def draw(self, canvas: Canvas) -> None:
        if banner := self.banner:
            canvas.fill(0, 0, WIDTH, _BANNER_HEIGHT, lit=False)
            canvas.text(widgets.MIDDLE, 1, banner, BOLD, "centre")
            canvas.invert(0, 0, WIDTH, _BANNER_HEIGHT)

    def _raise(self, text: str) -> None:
        self._text, self._until_s = text, self._box.now_s() + _SHOWN_S
