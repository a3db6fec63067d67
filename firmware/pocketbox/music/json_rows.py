"""A table as a JSON list of objects. Its text is made a digit at a time for all rows at once, which is
some twenty times quicker than `json`. Values are padded with spaces, so that every row is as long."""

import json
from collections.abc import Iterator, Sequence, Sized
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, overload

from pocketbox.music.arrays import Doubles, Ints, np
from pocketbox.music.table import as_list

_Letters: TypeAlias = "np.ndarray[Any, np.dtype[np.uint8]]"
"""[rows, width]"""

_MOST_DIGITS = 15


class Choices(NamedTuple):
    codes: Ints
    choices: Sequence[str | bool | None]

    def values(self) -> list[Any]:
        return [self.choices[code] for code in self.codes.tolist()]

    def letters(self) -> _Letters:
        texts = [json.dumps(choice) for choice in self.choices]
        width = max(len(texts[code]) for code in np.flatnonzero(np.bincount(self.codes)))
        lookup = np.array([text.ljust(width) for text in texts], f"S{width}")
        return lookup[self.codes].view(np.uint8).reshape(-1, width)


class Numbers(NamedTuple):
    """Each is already rounded to `decimals`, so the text gives it back exactly. NaN is null."""

    numbers: "Doubles | Ints"
    decimals: int = 0
    is_optional: bool = False
    """Then a row with null has no such key."""

    def values(self) -> list[Any]:
        return as_list(self.numbers)

    def letters(self) -> _Letters:
        is_null = np.isnan(self.numbers)
        scaled = np.rint(np.where(is_null, 0, self.numbers) * 10**self.decimals)
        if not (largest := np.abs(scaled).max()) < 10**_MOST_DIGITS:
            raise ValueError(f"{largest / 10**self.decimals:g} is too large to store")
        rest, needs_sign = np.abs(scaled).astype(np.uint32 if largest < 2**32 else np.uint64), scaled < 0
        digits = max(len(str(int(largest))), self.decimals + 1) + bool(needs_sign.any())
        width = max(digits + bool(self.decimals), len("null") * bool(is_null.any()))
        letters = np.full((width, len(rest)), ord(" "), np.uint8)
        for place in range(digits):
            row = letters[-1 - place - (0 < self.decimals <= place)]
            higher = rest // 10
            row[:] = rest - 10 * higher + ord("0")
            if place > self.decimals:  # no noughts in front
                is_past = rest == 0
                row -= is_past * np.uint8(ord("0") - ord(" "))
                row += (is_past & needs_sign) * np.uint8(ord("-") - ord(" "))
                needs_sign &= ~is_past
            rest = higher
        if self.decimals:
            letters[-1 - self.decimals] = ord(".")
        if is_null.any():
            letters[:, is_null] = _letters("null".rjust(width))[:, None]
        return letters.T


def _letters(text: str) -> _Letters:
    return np.frombuffer(text.encode(), np.uint8)


class JsonRows(Sequence[dict[str, Any]]):
    def __init__(self, table: Sized, /, **columns: Choices | Numbers) -> None:
        """The first column is not optional."""
        self.table = table
        """What it was made from, so that a reader need not go through the rows."""
        self._columns = columns
        self._optional = [key for key, c in columns.items() if isinstance(c, Numbers) and c.is_optional]

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        columns = (column.values() for column in self._columns.values())
        rows = [dict(zip(self._columns, row, strict=True)) for row in zip(*columns, strict=True)]
        for key in self._optional:
            for row in rows:
                if row[key] is None:
                    del row[key]
        return rows

    def pieces(self) -> list[bytes | memoryview]:
        """The text, in ASCII."""
        if not len(self):
            return [b"[]"]
        row, cells = "", []
        for key, column in self._columns.items():
            is_absent = np.isnan(column[0]) if key in self._optional else None
            if is_absent is None or not is_absent.all():
                label, letters = f'{"," if row else ",{"}"{key}":', column.letters()
                cells.append((len(row), len(row) + len(label), letters, is_absent))
                row += label + " " * letters.shape[1]
        text = np.tile(_letters(row + "}"), (len(self), 1))
        for label_at, at, letters, is_absent in cells:
            _as_words(text[:, at : at + letters.shape[1]])[:] = _as_words(np.ascontiguousarray(letters))
            if is_absent is not None:
                text[is_absent, label_at : at + letters.shape[1]] = ord(" ")
        text[0, 0] = ord("[")
        return [text.ravel().data, b"]"]

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    @overload
    def __getitem__(self, at: int) -> dict[str, Any]: ...

    @overload
    def __getitem__(self, at: slice) -> list[dict[str, Any]]: ...

    def __getitem__(self, at: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        return self.rows[at]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self.rows == list(other)


def _as_words(letters: _Letters) -> "np.ndarray[Any, Any]":
    """One item a row, which is copied far quicker than its bytes."""
    return letters.view(f"V{letters.shape[1]}")
