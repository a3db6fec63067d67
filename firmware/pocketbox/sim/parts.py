"""Buttons, a display and a stick, for a box that has none."""

from collections.abc import Callable
from pathlib import Path

from PIL import Image

from pocketbox.hardware.buttons import Gestures, Press
from pocketbox.hardware.display import HEIGHT, WIDTH, frame_bytes


class SimulatedButtons:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._gestures = Gestures()
        self._releases_s: dict[str, float] = {}

    def press(self, button: str) -> None:
        self.hold(button, 0)
        self._release(button)

    def hold(self, button: str, seconds: float = 1.0) -> None:
        if button in self._releases_s:
            self._release(button)
        self._gestures.push(button, self._now_s())
        self._releases_s[button] = self._now_s() + seconds

    def poll(self) -> list[Press]:
        for button, release_s in list(self._releases_s.items()):
            if release_s <= self._now_s():
                self._release(button)
        return self._gestures.take(self._now_s())

    def close(self) -> None:
        self._releases_s.clear()

    def _release(self, button: str) -> None:
        self._gestures.release(button, self._releases_s.pop(button))


class SimulatedDisplay:
    fault: str | None = None

    def __init__(self) -> None:
        self.image = Image.new("1", (WIDTH, HEIGHT))
        self.is_blank = False
        self.frames_sent = 0

    def show(self, image: Image.Image) -> None:
        self.is_blank = False
        if frame_bytes(image) != self.image.tobytes():
            self.image = image.copy()
            self.frames_sent += 1

    def blank(self) -> None:
        self.is_blank = True

    def close(self) -> None:
        self.blank()


class SimulatedStick:
    def __init__(self, folder: Path | None = None) -> None:
        self.plugged = folder
        self.flushes = 0

    def folder(self) -> Path | None:
        return self.plugged if self.plugged and self.plugged.is_dir() else None

    def flush(self) -> None:
        self.flushes += 1
