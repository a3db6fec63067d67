"""The panel drawn in a terminal, with keys for its buttons."""

import os
import re
import select
import sys
import termios
import time
import tty
from contextlib import suppress
from typing import Self

from PIL import Image

from pocketbox.errors import InputError
from pocketbox.hardware.buttons import Press
from pocketbox.hardware.display import HEIGHT, WIDTH, frame_bytes

_KEYS = {
    ("up", "press"): (b"\x1b[A", b"\x1bOA", b"w"),
    ("down", "press"): (b"\x1b[B", b"\x1bOB", b"s"),
    ("ok", "press"): (b"\x1b[C", b"\x1bOC", b"\n", b"\r", b" "),
    ("back", "press"): (b"\x1b[D", b"\x1bOD", b"\x1b", b"\x7f", b"\x08"),
    ("ok", "long"): (b"o",),
    ("back", "long"): (b"b",),
}
_GESTURES = {key: gesture for gesture, keys in _KEYS.items() for key in keys}
_KEY = re.compile(rb"\x1b\[[0-?]*[ -/]*[@-~]|\x1bO.|.", re.DOTALL)
_HELP = "Arrows  Enter: OK  Esc: Back  o, b: hold OK, Back  q: quit"
_ENTER, _LEAVE = "\x1b[?1049h\x1b[?25l\x1b[?7l", "\x1b[?7h\x1b[?25h\x1b[?1049l"

# The bit that each dot of a character cell sets, row by row.
_HALF_BLOCKS = ((1,), (2,))
_BRAILLE = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


def panel_lines(image: Image.Image, columns: int, rows: int) -> list[str]:
    """In half blocks where there is room, and otherwise in Braille, which needs 66 × 19."""
    is_roomy = columns >= WIDTH + 2 and rows >= HEIGHT // 2 + 3
    cell, dots = _HALF_BLOCKS if is_roomy else _BRAILLE, image.convert("L").tobytes()
    places = [(y * WIDTH + x, bit) for y, row in enumerate(cell) for x, bit in enumerate(row)]
    lines = []
    for top in range(0, WIDTH * HEIGHT, WIDTH * len(cell)):
        corners = range(top, top + WIDTH, len(cell[0]))
        codes = [sum(bit for offset, bit in places if dots[corner + offset]) for corner in corners]
        lines.append("".join(" ▀▄█"[code] if is_roomy else chr(0x2800 + code) for code in codes))
    edge = "─" * len(lines[0])
    return [f"┌{edge}┐", *(f"│{line}│" for line in lines), f"└{edge}┘", f" {_HELP}"][:rows]


class TerminalPanel:
    """Both a Display and Buttons."""

    fault: str | None = None

    def __init__(self) -> None:
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise InputError("the panel needs a terminal; without one, give a --script")
        self._keyboard, self._screen = sys.stdin.fileno(), sys.stdout.fileno()
        self._modes: list[int | list[bytes | int]] | None = termios.tcgetattr(self._keyboard)
        self._frame, self._size = b"", (0, 0)
        self._lines: list[str] = []
        tty.setcbreak(self._keyboard)
        self._write(_ENTER)

    def show(self, image: Image.Image) -> None:
        columns, rows = os.get_terminal_size(self._screen)
        frame, size = frame_bytes(image), (columns or 80, rows or 24)
        if (frame, size) == (self._frame, self._size):
            return
        lines = panel_lines(image, *size)
        if size != self._size:
            self._write("\x1b[2J")
            self._lines = [""] * len(lines)
        pairs = enumerate(zip(self._lines, lines, strict=True), 1)
        self._write("".join(f"\x1b[{row};1H{new}" for row, (old, new) in pairs if new != old))
        self._frame, self._size, self._lines = frame, size, lines

    def blank(self) -> None:
        self.show(Image.new("1", (WIDTH, HEIGHT)))

    def poll(self) -> list[Press]:
        if not select.select([self._keyboard], [], [], 0)[0]:
            return []
        keys = [key.lower() if len(key) == 1 else key for key in _KEY.findall(os.read(self._keyboard, 4096))]
        if not keys:  # the terminal has gone
            raise KeyboardInterrupt
        if b"q" in keys:
            raise SystemExit(0)
        return [Press(*_GESTURES[key], time.monotonic()) for key in keys if key in _GESTURES]

    def close(self) -> None:
        modes, self._modes = self._modes, None
        if modes is not None:
            with suppress(OSError, termios.error):
                self._write(_LEAVE)
                termios.tcsetattr(self._keyboard, termios.TCSANOW, modes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _write(self, text: str) -> None:
        content = text.encode()
        while content:
            content = content[os.write(self._screen, content) :]
