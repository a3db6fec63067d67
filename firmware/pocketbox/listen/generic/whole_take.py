"""What only the whole take can decide."""

import numpy as np

from pocketbox.listen.generic.window import Heard
from pocketbox.music.hits import HitTable

_QUIETEST_DB = -45.0  # against the take's loud strokes: the room, heard while nobody played
_LOUD_STROKES = 4


class WholeTake:
    """Gathers the windows' hits."""

    def __init__(self) -> None:
        self._tables = [HitTable.of([])] * len(Heard._fields)

    def add(self, heard: Heard) -> None:
        self._tables = self._with(heard)

    def believed(self, unsettled: Heard | None = None) -> HitTable:
        """A doubtful hi-hat needs a sure one somewhere in the take. Taps are a pad only where there is no
        kit. The hits are in order of time."""
        sure, doubtful_hihats, taps = self._with(unsettled) if unsettled else self._tables
        drums = set(sure.drums())
        hits = HitTable.joined(
            [sure, *[doubtful_hihats] * ("hihat" in drums), *[taps] * (drums <= {"snare"})]
        )
        loud_db = np.sort(hits.level_db)[-_LOUD_STROKES:].min(initial=np.inf)
        return hits.only(hits.level_db > loud_db + _QUIETEST_DB).in_order()

    def _with(self, heard: Heard) -> list[HitTable]:
        return [
            HitTable.joined([old, HitTable.of(new)]) for old, new in zip(self._tables, heard, strict=True)
        ]
