"""All that an ear made of a take: what it is sure of, what it doubts, and what it could not have heard."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from pocketbox.music.arrays import Doubles, np
from pocketbox.music.hits import HitTable

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Deafness(NamedTuple):
    """How loud a stroke had to be, on each piece and at each moment, for the ear to be sure of hearing it."""

    step_s: float
    floors_db: Mapping[str, "NDArray[np.int8]"]
    """In a hit's `level_db`. Item n is for a stroke at n * step_s."""
    firm_db: Mapping[str, float]
    """The level of each piece's loudest captured stroke."""

    def floor_db(self, piece: str, times_s: Doubles) -> Doubles:
        floors_db = self.floors_db[piece]
        return np.asarray(
            floors_db[np.rint(times_s / self.step_s).astype(int).clip(0, len(floors_db) - 1)], float
        )


class Heard(NamedTuple):
    hits: HitTable
    doubtful: HitTable | None = None
    """Strokes that are believed only where the exercise asks for one. They are never extras."""
    deafness: Deafness | None = None
    tempo: tuple[tuple[float, float], ...] = ()
    """Seconds and beats a minute."""
    hears_graces: bool = True

    def changed(self, change: Callable[[HitTable], HitTable]) -> "Heard":
        """Both the hits and the doubtful ones."""
        return self._replace(
            hits=change(self.hits), doubtful=change(self.doubtful) if self.doubtful else None
        )
