"""The faces. Letters are drawn in small.txt, and those that thicken badly again in bold.txt.

Capitals and digits start at a glyph's top row. In the letter faces, descenders hang below `cap_height`.
"""

import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path

from PIL import Image, ImageChops

from pocketbox.box.draw.digits import draw_digit

PLACEHOLDER = "□"
ELLIPSIS = "…"
# What Unicode does not take apart by itself.
_PLAIN_FORMS = dict(zip("øØłŁđĐðÐ\u0131\u2018\u2019“”„–—−", 'oOlLdDdDi\'\'"""---', strict=True)) | {
    "ß": "ss",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
}


class Font:
    def __init__(self, glyph: Callable[[str], Image.Image], cap_height: int, height: int, gap: int) -> None:
        self._glyph = cache(glyph)
        self._advance = cache(lambda char: self._glyph(char).width + gap)
        self.cap_height = cap_height
        self.height = height
        self._gap = gap

    def width(self, text: str) -> int:
        return max(0, sum(map(self._advance, drawable(text))) - self._gap)

    def render(self, text: str) -> Image.Image:
        image, x = Image.new("1", (self.width(text), self.height)), 0
        for glyph in map(self._glyph, drawable(text)):
            image.paste(glyph, (x, 0))
            x += glyph.width + self._gap
        return image

    def fit(self, text: str, width: int) -> str:
        """The text, or as much of it as fits before an ellipsis."""
        if self.width(text) <= width:
            return text
        text = drawable(text)[: width // 2]
        while text and self.width(text.rstrip() + ELLIPSIS) > width:
            text = text[:-1]
        return text.rstrip() + ELLIPSIS

    def wrap(self, text: str, width: int) -> list[str]:
        """Breaks at newlines and spaces, and inside a word that is longer than a line."""
        lines = []
        for paragraph in text.split("\n"):
            line = ""
            for word in drawable(paragraph).split():
                if line and self.width(f"{line} {word}") <= width:
                    line += f" {word}"
                    continue
                lines += [line] if line else []
                if self.width(line := word) <= width:
                    continue
                line = ""
                for char in word:
                    if self.width(line + char) > width:
                        lines.append(line)
                        line = ""
                    line += char
            lines.append(line)
        return lines


@lru_cache(maxsize=1024)
def drawable(text: str) -> str:
    """Accented letters become their base letters, and whatever else has no glyph a placeholder."""
    return "".join(map(_drawable_char, text))


def _drawable_char(char: str) -> str:
    known = _sheet("small.txt")
    if char in known:
        return char
    if char.isspace():
        return " "
    parts = unicodedata.normalize("NFKD", char)
    plain = "".join(_PLAIN_FORMS.get(c, c) for c in parts if unicodedata.category(c) not in ("Mn", "Cf"))
    return plain if all(c in known for c in plain) else PLACEHOLDER


@cache
def _sheet(name: str) -> dict[str, list[str]]:
    """Each block has a line of characters, and under each character the rows of its glyph."""
    glyphs = {" ": [".."] * 9}
    for block in Path(__file__).with_name(name).read_text(encoding="utf-8").split("\n\n"):
        chars, *rows = (line.split() for line in block.splitlines())
        glyphs.update({char: [row[column] for row in rows] for column, char in enumerate(chars)})
    return glyphs


def _image(rows: list[str]) -> Image.Image:
    image = Image.new("1", (len(rows[0]), len(rows)))
    image.putdata([255 * (dot == "#") for row in rows for dot in row])
    return image


def _small(char: str) -> Image.Image:
    return _image(_sheet("small.txt")[char])


def _bold(char: str) -> Image.Image:
    if char in _sheet("bold.txt"):
        return _image(_sheet("bold.txt")[char])
    thin = _small(char)
    if not char.isascii() or char in '#"*@':
        return thin
    return ImageChops.logical_or(*(thin.crop((-x, 0, thin.width + 1 - x, thin.height)) for x in (0, 1)))


def _large(char: str) -> Image.Image:
    """Twice the small face, with the steps of its diagonals filled in."""
    rows = _sheet("small.txt")[char]
    dots = {(x, y) for y, row in enumerate(rows) for x, dot in enumerate(row) if dot == "#"}

    def is_lit(x2: int, y2: int) -> bool:
        x, y = x2 // 2, y2 // 2
        near_x, near_y = x + (1 if x2 % 2 else -1), y + (1 if y2 % 2 else -1)
        on_diagonal = (near_x, y) in dots and (x, near_y) in dots and (near_x, near_y) not in dots
        return (x, y) in dots or on_diagonal

    width = 2 * len(rows[0])
    return _image(["".join(".#"[is_lit(x, y)] for x in range(width)) for y in range(2 * len(rows))])


SMALL = Font(_small, cap_height=7, height=9, gap=1)
BOLD = Font(_bold, cap_height=7, height=9, gap=1)
LARGE = Font(_large, cap_height=14, height=18, gap=2)
DIGITS = Font(partial(draw_digit, width=18, height=30, pen=5), cap_height=30, height=30, gap=2)
HUGE_DIGITS = Font(partial(draw_digit, width=23, height=38, pen=6), cap_height=38, height=38, gap=3)
