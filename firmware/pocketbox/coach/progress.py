"""How a player is getting on with one exercise at one tempo."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression, variance
from typing import Literal, NamedTuple

from pocketbox.coach.figures import GRADES, Estimate, ScoredNote, estimate_mean
from pocketbox.coach.tally import LEVELS

GROUP = 3
"""How many takes from each end are compared, and how many in a row earn the next level."""
EARNING_ACCURACY = GRADES[0][0]

_LEAST_CHANGE_MS = 1.0  # the listener's own error
_PAIRED_P = 0.02
_BETWEEN_TAKES_T = 2.132  # Student's t, one-sided 5 %, for two groups of three
_MOST_MISSED_SHARE_GROWTH = 0.1

Notes = Sequence[ScoredNote]


class Trend(NamedTuple):
    """The least-squares line through the accuracies, at the first take and at the last."""

    first: float
    last: float


@dataclass(frozen=True)
class Change:
    """One drum's mean absolute error in the first takes and the last, on the notes that both played."""

    drum: str
    first_ms: float
    last_ms: float
    pairs: int
    verdict: Literal["better", "worse", "unclear"]

    @property
    def change_ms(self) -> float:
        return self.last_ms - self.first_ms

    @property
    def words(self) -> str:
        if self.verdict == "unclear":
            return "no clear change"
        return f"{abs(self.change_ms):.1f} ms {self.verdict}"


def trend(accuracies: Sequence[float]) -> Trend | None:
    if len(accuracies) < GROUP:
        return None
    slope, first = linear_regression(range(len(accuracies)), accuracies)
    return Trend(*(min(max(end, 0.0), 100.0) for end in (first, first + slope * (len(accuracies) - 1))))


def next_level(level: str, accuracies: Sequence[float]) -> str | None:
    """The level that these takes, all played at `level`, have earned."""
    levels = list(LEVELS)
    if level not in levels[:-1] or len(accuracies) < GROUP or min(accuracies[-GROUP:]) < EARNING_ACCURACY:
        return None
    return levels[levels.index(level) + 1]


def compare(first: Sequence[Notes], last: Sequence[Notes]) -> list[Change]:
    """Each holds the notes of GROUP takes. A drum is left out unless all of them have hits on it."""
    changes = []
    for drum in dict.fromkeys(note.drum for note in last[-1]):
        before, after = (_Errors(takes, drum) for takes in (first, last))
        places = [place for place in before.by_place if place in after.by_place]
        if places and len(before.by_take) == len(after.by_take) == GROUP:
            first_ms, last_ms = ([fmean(each.by_place[p]) for p in places] for each in (before, after))
            verdict = _verdict([b - a for a, b in zip(first_ms, last_ms, strict=True)], before, after)
            changes.append(Change(drum, fmean(first_ms), fmean(last_ms), len(places), verdict))
    return changes


def two_sided_p(estimate: Estimate) -> float:
    """Student's t test against zero, by the finite series for whole degrees of freedom."""
    if estimate.freedom < 1:
        return 1.0
    angle = math.atan2(abs(estimate.value), estimate.error * math.sqrt(estimate.freedom))
    is_odd, cosine = estimate.freedom % 2, math.cos(angle)
    total, term = 0.0, cosine if is_odd else 1.0
    for power in range(is_odd, estimate.freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 1 - ((angle + math.sin(angle) * total) * 2 / math.pi if is_odd else math.sin(angle) * total)


class _Errors:
    """One drum's absolute errors in a group of takes."""

    def __init__(self, takes: Sequence[Notes], drum: str) -> None:
        self.by_place: dict[tuple[int, float], list[float]] = defaultdict(list)
        self.by_take: list[float] = []
        due = played = 0
        for notes in takes:
            own = [note for note in notes if note.drum == drum]
            errors_ms = {(n.bar, n.beat): abs(n.offset_ms) for n in own if n.offset_ms is not None}
            for place, error_ms in errors_ms.items():
                self.by_place[place].append(error_ms)
            if errors_ms:
                self.by_take.append(fmean(errors_ms.values()))
            due, played = due + len(own), played + len(errors_ms)
        self.missed_share = 1 - played / max(1, due)


def _verdict(
    differences_ms: Sequence[float], before: _Errors, after: _Errors
) -> Literal["better", "worse", "unclear"]:
    paired = estimate_mean(differences_ms)
    # The notes of one take err together, so on its own the paired test would call a good day progress.
    between_takes_ms = math.sqrt((variance(before.by_take) + variance(after.by_take)) / GROUP)
    least_ms = max(_LEAST_CHANGE_MS, _BETWEEN_TAKES_T * between_takes_ms)
    if abs(paired.value) < least_ms or two_sided_p(paired) >= _PAIRED_P:
        return "unclear"
    if paired.value > 0:
        return "worse"
    # Leaving out the hard notes also lowers the error.
    return "unclear" if after.missed_share - before.missed_share > _MOST_MISSED_SHARE_GROWTH else "better"
