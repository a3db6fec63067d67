"""What a mode found in a take, in one form that the display and the report can both draw."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from pocketbox.coach.score import Score
from pocketbox.music.arrays import np


class Measure(NamedTuple):
    """The figure that leads a result."""

    label: str
    unit: str
    sense: int = 1
    """1 if more is better, -1 if less is, and 0 if neither: then accuracy ranks the takes."""
    decimals: int = 0

    @property
    def suffix(self) -> str:
        return self.unit if self.unit == "%" else f" {self.unit}"

    def words(self, value: float) -> str:
        return f"{self.digits(value)}{self.suffix} {self.label}"

    def digits(self, value: float | None) -> str:
        if value is None:
            return "-"
        # Rounded down, so that an accuracy never claims a grade that was not earned.
        return str(math.floor(value)) if self == ACCURACY else f"{value:.{self.decimals}f}"


ACCURACY = Measure("in time", "%")


class Point(NamedTuple):
    label: str
    value: float | None
    is_good: bool


@dataclass(frozen=True)
class Finding:
    advice: str
    figure: float | None = None
    """In the mode's measure. None when the playing does not give one."""
    headings: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    chart: str = ""
    """The title of `points`."""
    unit: str = "ms"
    """Points in ms are offsets, and are drawn about zero."""
    points: tuple[Point, ...] = ()

    def to_json(self) -> dict[str, Any]:
        lists = {"rows": list(map(list, self.rows)), "points": list(map(list, self.points))}
        return asdict(self) | lists | {"headings": list(self.headings)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Finding":
        rows, points = tuple(map(tuple, data["rows"])), tuple(Point(*point) for point in data["points"])
        return cls(
            data["advice"], data["figure"], tuple(data["headings"]), rows, data["chart"], data["unit"], points
        )


def signed_ms(value_ms: float | None) -> str:
    return "-" if value_ms is None else f"{round(value_ms):+d}" if round(value_ms) else "0"


def accuracy_between(score: Score, from_s: float, to_s: float) -> float | None:
    """As the score's own, for the notes due and the extra hits in that time. None if nothing was due."""
    notes = score.table[slice(*np.searchsorted(score.table.due_s, (from_s, to_s)))]
    extras_s = score.extras_table.time_s
    extras = int(np.count_nonzero((from_s <= extras_s) & (extras_s < to_s)))
    return 100 * notes.count_within(score.window_ms) / (len(notes) + extras) if notes else None


def percent(accuracy: float | None) -> str:
    return "-" if accuracy is None else f"{ACCURACY.digits(accuracy)}%"


def is_mostly_missed(score: Score) -> bool:
    """Then the usual advice says so, and no finer finding can be trusted."""
    return 2 * score.played_count < len(score.notes)
