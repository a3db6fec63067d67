"""One frame of the display while a screen draws it."""

from functools import lru_cache
from typing import Literal

from PIL import Image, ImageChops, ImageDraw

from pocketbox.box.draw.fonts import SMALL, Font

WIDTH, HEIGHT = 128, 64
Align = Literal["left", "centre", "right"]

_rendered = lru_cache(maxsize=256)(Font.render)


class Canvas:
    """Everything is drawn lit on dark. For dark on lit, draw it and then `invert` it."""

    def __init__(self) -> None:
        self.image = Image.new("1", (WIDTH, HEIGHT))
        self._draw = ImageDraw.Draw(self.image)

    def text(self, x: int, y: int, text: str, font: Font = SMALL, align: Align = "left") -> int:
        """`y` is the top of the capitals, and `x` the edge or middle, by `align`. Returns the width."""
        mask = _rendered(font, text)
        left = x - {"left": 0, "centre": mask.width // 2, "right": mask.width}[align]
        if text:
            self.stamp(left, y, mask, text)
        return mask.width

    def stamp(self, x: int, y: int, mask: Image.Image, text: str) -> None:
        """All text comes through here, with its words, so that a subclass can read and check a screen."""
        self.image.paste(255, (x, y), mask)

    def fill(self, x: int, y: int, width: int, height: int, lit: bool = True) -> None:
        if width > 0 and height > 0:
            self._draw.rectangle((x, y, x + width - 1, y + height - 1), fill=255 * lit)

    def frame(self, x: int, y: int, width: int, height: int) -> None:
        """An outline with its corners left off."""
        for edge_y in (y, y + height - 1):
            self.fill(x + 1, edge_y, width - 2, 1)
        for edge_x in (x, x + width - 1):
            self.fill(edge_x, y + 1, 1, height - 2)

    def dots(self, x: int, y: int, width: int, height: int, step: int = 2) -> None:
        self._draw.point([(i, j) for i in range(x, x + width, step) for j in range(y, y + height, step)], 255)

    def disc(self, x: int, y: int, size: int, filled: bool = True) -> None:
        self._draw.ellipse((x, y, x + size - 1, y + size - 1), fill=255 * filled, outline=255)

    def invert(self, x: int, y: int, width: int, height: int) -> None:
        """Swap lit and dark in a box with rounded corners."""
        box = Image.new("1", self.image.size)
        draw, right, bottom = ImageDraw.Draw(box), x + width - 1, y + height - 1
        draw.rectangle((x, y, right, bottom), fill=255)
        draw.point([(x, y), (right, y), (x, bottom), (right, bottom)], 0)
        self.image.paste(ImageChops.logical_xor(self.image, box))
