"""The history, sorted into series: one player's takes of one exercise, at one tempo and in one mode."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from pocketbox.coach import progress
from pocketbox.coach.finding import ACCURACY, Measure
from pocketbox.coach.progress import GROUP, Change, Notes, Trend
from pocketbox.errors import InputError
from pocketbox.library.store.records import Report
from pocketbox.library.store.take import (
    HARD_TO_HEAR,
    INTERRUPTED,
    KIT_CHANGED,
    LEFT_OUT,
    UNCALIBRATED,
    XRUN,
    Summary,
    Take,
)


@dataclass(frozen=True)
class Series:
    takes: list[Summary]
    """Oldest first."""

    @property
    def latest(self) -> Summary:
        return self.takes[-1]

    @property
    def bpm(self) -> float | None:
        """The tempo that its takes share."""
        return _chosen_bpm(self.latest)

    @property
    def measure(self) -> Measure:
        return self.latest.measure

    @cached_property
    def comparable(self) -> list[Summary]:
        """Whole, scored takes on the same footing as the latest such take."""
        whole = [take for take in self.takes if _counts(take)]
        return [take for take in whole if _is_calibrated(take) == _is_calibrated(whole[-1])]

    @property
    def is_calibrated(self) -> bool:
        return all(map(_is_calibrated, self.comparable[-1:]))

    @property
    def level(self) -> str:
        return (self.comparable or self.takes)[-1].level

    @cached_property
    def at_level(self) -> list[Summary]:
        """Accuracy depends on the level, so only these are ranked."""
        return [take for take in self.comparable if take.level == self.level]

    @property
    def values(self) -> list[float]:
        """In its measure, which is accuracy unless the mode has its own."""
        return [take.value or 0.0 for take in self.at_level]

    @property
    def span(self) -> tuple[int, int]:
        """The ends of a chart's scale."""
        shown = [*self.values, *(self.trend or ())]
        low, high = 10 * math.floor(min(shown) / 10), 10 * math.ceil(max(shown) / 10)
        return (min(80, low), 100) if self.measure == ACCURACY else (low, max(high, low + 10))

    @property
    def best(self) -> Summary | None:
        """Of equals, the first."""
        return max(self.at_level, key=lambda take: self.measure.sense * (take.value or 0.0), default=None)

    @property
    def trend(self) -> Trend | None:
        one_percent = 1 if self.measure == ACCURACY else max([1.0, *self.values]) / 50  # a trend stops at 100
        line = progress.trend([value / one_percent for value in self.values])
        return line and Trend(*(end * one_percent for end in line))

    @property
    def next_level(self) -> str | None:
        return progress.next_level(self.level, self.values) if self.measure == ACCURACY else None

    @property
    def takes_until_compared(self) -> int:
        return max(0, 2 * GROUP - len(self.comparable)) if self.measure == ACCURACY else 0

    def changes(self, load: Callable[[int], Take], report: Report) -> list[Change]:
        """The last three takes against the first three. Empty for a mode that scores no notes."""
        if self.takes_until_compared or self.measure != ACCURACY:
            return []
        notes: list[Notes] = []
        for summary in (*self.comparable[:GROUP], *self.comparable[-GROUP:]):
            try:
                score = load(summary.id).score
            except InputError as error:
                report(str(error))
                return []
            notes.append(score.notes if score else ())
        return progress.compare(notes[:GROUP], notes[GROUP:])


def all_series(history: Iterable[Summary]) -> list[Series]:
    """The one played last comes first."""
    groups = defaultdict(list)
    for take in history:
        groups[_series_key(take)].append(take)
    return sorted(map(Series, groups.values()), key=lambda series: -series.latest.id)


def series_of(take: Summary, history: Iterable[Summary]) -> Series:
    """As it stood once `take` had been played."""
    key = _series_key(take)
    return Series([*(each for each in history if each.id < take.id and _series_key(each) == key), take])


def personal_bests(history: Iterable[Summary]) -> set[int]:
    """The numbers of the best takes of every series, at each level and on each footing."""
    contests = defaultdict(list)
    for take in filter(_counts, history):
        contests[_series_key(take), take.level, _is_calibrated(take)].append(take)
    return {best.id for takes in contests.values() if (best := Series(takes).best)}


def _series_key(take: Summary) -> tuple[object, ...]:
    return take.player, take.mode, take.exercise_key, _chosen_bpm(take)


def _chosen_bpm(take: Summary) -> float | None:
    """In a stage check or the speed builder, the tempo is a finding and not a choice."""
    return take.bpm if take.exercise_key and not take.mode_kind.has_own_tempo else None


def _counts(take: Summary) -> bool:
    spoiling = {
        XRUN,
        KIT_CHANGED,
        LEFT_OUT,
        HARD_TO_HEAR,
        *[INTERRUPTED] * (not take.mode_kind.has_own_tempo),
    }
    return take.value is not None and spoiling.isdisjoint(take.marks)


def _is_calibrated(take: Summary) -> bool:
    return UNCALIBRATED not in take.marks
