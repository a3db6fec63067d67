"""What a mode found in a take, in one form that the display and the report can both draw."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple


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
    def of(cls, score: dict[str, Any]) -> "Finding | None":
        """From a stored score. Plain practice has none."""
        if not (data := score.get("training")):
            return None
        rows, points = tuple(map(tuple, data["rows"])), tuple(Point(*point) for point in data["points"])
        return cls(
            data["advice"], data["figure"], tuple(data["headings"]), rows, data["chart"], data["unit"], points
        )


def signed_ms(value_ms: float | None) -> str:
    return "-" if value_ms is None else f"{round(value_ms):+d}" if round(value_ms) else "0"
