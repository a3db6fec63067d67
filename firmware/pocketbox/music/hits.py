"""Strokes as they were heard, the rate of all audio, and when two strokes are one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from pocketbox.music.arrays import Doubles, np
from pocketbox.music.table import Table

RATE_HZ = 48_000
SAME_STROKE_S = 0.035
"""Two strokes on one piece that are closer than this are heard as one, so a score asks for only one."""
COPIED_NOTE_S = 0.01
"""A file's notes this close are copies of one, even for a player who slows the exercise down."""


@dataclass(frozen=True, slots=True)
class Hit:
    """One stroke as it was heard."""

    drum: str
    time_s: float
    """The onset: for the stroke heard alone, the first sample above 10 % of its peak."""
    level_db: float
    """The RMS level of the stroke's first 50 ms, heard alone, relative to full scale."""
    duration_s: float | None = None
    """How long a bass note was held. A drum has none."""


@dataclass(frozen=True, eq=False)
class HitTable(Table[Hit]):
    make_row = Hit

    time_s: Doubles
    level_db: Doubles
    duration_s: Doubles

    def in_order(self) -> Self:
        is_in_order = (self.time_s[1:] >= self.time_s[:-1]).all()
        return self if is_in_order else self.only(np.argsort(self.time_s, kind="stable"))

    def as_stored(self) -> Self:
        """To a microsecond, and a tenth of a dB."""
        time_s, duration_s = self.time_s.round(6), self.duration_s.round(6)
        return replace(self, time_s=time_s, level_db=self.level_db.round(1), duration_s=duration_s)

    def to_json(self) -> list[dict[str, Any]]:
        if np.isnan(self.duration_s).all():
            return self.json_rows("time_s", "level_db")
        return self.json_rows("time_s", "level_db", "duration_s")

    @classmethod
    def from_json(cls, rows: Iterable[dict[str, Any]]) -> tuple[Hit, ...]:
        return tuple(
            Hit(row.get("piece", row["drum"]), row["time_s"], row["level_db"], row.get("duration_s"))
            for row in rows
        )
