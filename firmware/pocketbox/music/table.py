"""Rows that are kept as one array a column, and become objects only when someone reads them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar, overload

from pocketbox.music.arrays import Flags, Ints, np
from pocketbox.music.pieces import CODES, drum_of

Row = TypeVar("Row")


@dataclass(frozen=True, eq=False)
class Table(Sequence[Row]):
    """A subclass adds a field for each of its row's after `drum`, in their order. NaN stands for None."""

    make_row: ClassVar[Callable[..., Any]]
    name_field: ClassVar[str] = "drum"
    whole_columns: ClassVar[tuple[str, ...]] = ()

    drum: Ints
    """Places in `names`."""
    names: tuple[str, ...] = field(default=tuple(CODES), kw_only=True)
    """Those of CODES, and then any that a caller has made up."""

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        if isinstance(rows, cls):
            return rows
        rows, codes = list(rows), dict(CODES)
        drums = [codes.setdefault(drum, len(codes)) for drum in map(attrgetter(cls.name_field), rows)]
        columns = {
            name: np.array(list(map(attrgetter(name), rows)), int if name in cls.whole_columns else float)
            for name in cls._column_names()[1:]
        }
        return cls(np.array(drums, int), **columns, names=tuple(codes))

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        """One after another. There is at least one, and all have the same `names`."""
        columns = (np.concatenate([getattr(table, name) for table in tables]) for name in cls._column_names())
        return cls(*columns, names=tables[0].names)

    @classmethod
    def _column_names(cls) -> list[str]:
        return [column.name for column in fields(cls) if not column.kw_only]

    def only(self, rows: Flags | Ints | slice) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)  # once, and not for each column
        return replace(self, **{name: getattr(self, name)[rows] for name in self._column_names()})

    def is_drum(self, drum: str) -> Flags:
        return np.asarray(self.drum == (self.names.index(drum) if drum in self.names else -1))

    def drums(self) -> list[str]:
        """Those that have a row, in the order of `names`."""
        return [self.names[code] for code in np.flatnonzero(np.bincount(self.drum))]

    def drums_as_they_come(self) -> list[str]:
        return sorted(self.drums(), key=lambda drum: int(self.is_drum(drum).argmax()))

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(map(type(self).make_row, *self._lists(self._column_names()[1:])))

    def json_rows(self, *columns: str) -> list[dict[str, Any]]:
        """Each row's released drum, its piece, and these columns."""
        drums = map(list(map(drum_of, self.names)).__getitem__, self.drum.tolist())
        rows = map(zip, repeat(("drum", "piece", *columns)), zip(drums, *self._lists(columns), strict=True))
        return list(map(dict, rows))

    def _lists(self, columns: Sequence[str]) -> list[list[Any]]:
        drums = list(map(self.names.__getitem__, self.drum.tolist()))
        return [drums, *(as_list(getattr(self, name)) for name in columns)]

    def __len__(self) -> int:
        return len(self.drum)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @overload
    def __getitem__(self, at: int) -> Row: ...

    @overload
    def __getitem__(self, at: slice) -> Self: ...

    def __getitem__(self, at: int | slice) -> Row | Self:
        return self.only(at) if isinstance(at, slice) else self.rows[at]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self.rows == tuple(other)


def as_list(column: "np.ndarray[Any, Any]") -> list[Any]:
    """With None for NaN."""
    if column.dtype.kind == "f" and (is_none := np.isnan(column)).any():
        column = column.astype(object)
        column[is_none] = None
    return list(column.tolist())
