"""The history, sorted into series: one player's takes of one exercise, at one tempo and in one mode."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from pocketbox.coach import progress
from pocketbox.coach.progress import GROUP, Change, Notes, Trend
from pocketbox.errors import InputError
from pocketbox.library.records import Report
from pocketbox.library.take import INTERRUPTED, KIT_CHANGED, UNCALIBRATED, XRUN, Summary, Take


@dataclass(frozen=True)
class Series:
    takes: list[Summary]
    """Oldest first."""

    @property
    def latest(self) -> Summary:
        return self.takes[-1]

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
    def accuracies(self) -> list[float]:
        return [take.accuracy or 0.0 for take in self.at_level]

    @property
    def best(self) -> Summary | None:
        """Of equals, the first."""
        return max(self.at_level, key=lambda take: take.accuracy or 0.0, default=None)

    @property
    def trend(self) -> Trend | None:
        return progress.trend(self.accuracies)

    @property
    def next_level(self) -> str | None:
        return progress.next_level(self.level, self.accuracies)

    @property
    def takes_until_compared(self) -> int:
        return max(0, 2 * GROUP - len(self.comparable))

    def changes(self, load: Callable[[int], Take], report: Report) -> list[Change]:
        """The last three takes against the first three. Empty for a mode that scores no notes."""
        if self.takes_until_compared:
            return []
        notes: list[Notes] = []
        for summary in (*self.comparable[:GROUP], *self.comparable[-GROUP:]):
            try:
                score = load(summary.id).timing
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
    """With no exercise, as in a stage check, the tempo may be a finding and not a choice."""
    return take.player, take.mode, take.exercise_key, take.exercise_key and take.bpm


def _counts(take: Summary) -> bool:
    return take.accuracy is not None and {INTERRUPTED, XRUN, KIT_CHANGED}.isdisjoint(take.marks)


def _is_calibrated(take: Summary) -> bool:
    return UNCALIBRATED not in take.marks
