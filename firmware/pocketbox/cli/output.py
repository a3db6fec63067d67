"""What the commands share for writing: JSON, safe text, tables, warnings and progress."""

import json
import sys
import time
import unicodedata
from collections.abc import Callable, Sequence
from typing import Self

_UNPRINTABLE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_CONTROLS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def print_json(obj: object) -> None:
    print(json.dumps(obj, allow_nan=False))


def printable(text: str) -> str:
    """Spell out the characters that would break a line or steer the terminal."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTABLE_CATEGORIES or char in _DIRECTION_CONTROLS
        else char
        for char in text
    )


def warn(message: str) -> None:
    print(f"pocketbox: warning: {printable(message)}", file=sys.stderr)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> None:
    """`align` has a `<` or a `>` for each column."""
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            f"{cell:{side}{width + len(cell) - _width(cell)}}"
            for cell, side, width in zip(line, align, widths, strict=True)
        )
        print("  ".join(cells).rstrip())


def _width(text: str) -> int:
    """In a terminal's columns: an ideograph takes two, and a combining accent none."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in ("W", "F") else 1 for char in spacing)


class Progress:
    """A percentage on standard error. Work that ends quickly shows nothing.

    A terminal gets one line that is rewritten and then wiped; a log gets a line now and then.
    """

    def __init__(self, label: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._label = printable(label)
        self._clock = clock
        self._on_terminal = sys.stderr.isatty()
        self._interval_s = 0.25 if self._on_terminal else 5.0
        self._next_s = clock() + 2 * self._interval_s
        self._width = 0

    def show(self, fraction: float) -> None:
        if self._clock() < self._next_s:
            return
        self._next_s = self._clock() + self._interval_s
        line = f"{self._label} {min(fraction, 1.0):4.0%}"
        self._width = len(line)
        sys.stderr.write(f"\r{line}" if self._on_terminal else f"{line}\n")
        sys.stderr.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._on_terminal and self._width:
            sys.stderr.write(f"\r{' ' * self._width}\r")
            sys.stderr.flush()
