"""A panel of 128 × 64 dots, each on or off."""

from typing import Protocol

from PIL import Image

WIDTH, HEIGHT = 128, 64


class Display(Protocol):
    @property
    def fault(self) -> str | None:
        """Why the panel cannot be reached just now."""

    def show(self, image: Image.Image) -> None:
        """Wakes a blank panel. Call it on every tick: only changes are sent, and a lost panel is retried."""

    def blank(self) -> None: ...

    def close(self) -> None: ...


def frame_bytes(image: Image.Image) -> bytes:
    if image.mode != "1" or image.size != (WIDTH, HEIGHT):
        raise ValueError(f"a frame is {WIDTH} × {HEIGHT} in mode 1, not {image.size} in mode {image.mode}")
    return image.tobytes()
