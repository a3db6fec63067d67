"""A take's hits."""

from dataclasses import dataclass, replace
from typing import Self

from pocketbox.drums import Hit
from pocketbox.music.arrays import Doubles, np
from pocketbox.music.json_rows import Choices, JsonRows, Numbers
from pocketbox.music.table import Table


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

    def to_json(self) -> JsonRows:
        return JsonRows(
            self,
            drum=Choices(self.drum, self.names),
            time_s=Numbers(self.time_s, 6),
            level_db=Numbers(self.level_db, 1),
            duration_s=Numbers(self.duration_s, 6, is_optional=True),
        )
