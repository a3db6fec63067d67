"""How well heard hits agree with labelled ones: the F-measure and the timing error."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

Event = tuple[str, float]
"""A drum, and a time in seconds."""


def _errors_s(true_s: Sequence[float], heard_s: Sequence[float], tolerance_s: float) -> Iterator[float]:
    """Pairing in order of time gives the most pairs, which is what published F-measures count."""
    true = heard = 0
    while true < len(true_s) and heard < len(heard_s):
        error_s = heard_s[heard] - true_s[true]
        if abs(error_s) <= tolerance_s:
            yield error_s
        true, heard = true + (error_s >= -tolerance_s), heard + (error_s <= tolerance_s)


@dataclass
class Count:
    labelled: int = 0
    heard: int = 0
    errors_ms: list[float] = field(default_factory=list)
    """Heard minus labelled, for each pair."""

    @property
    def precision(self) -> float | None:
        return len(self.errors_ms) / self.heard if self.heard else None

    @property
    def recall(self) -> float | None:
        return len(self.errors_ms) / self.labelled if self.labelled else None

    @property
    def f_measure(self) -> float | None:
        return 2 * len(self.errors_ms) / (self.labelled + self.heard) if self.labelled + self.heard else None


class Agreement:
    """Adds up over any number of takes."""

    def __init__(self, tolerance_ms: float = 50.0) -> None:
        self.tolerance_ms = tolerance_ms
        self.by_drum: dict[str, Count] = defaultdict(Count)

    def add(self, labelled: Iterable[Event], heard: Iterable[Event]) -> None:
        times_s: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        for side, events in enumerate((labelled, heard)):
            for drum, time_s in sorted(events):
                times_s[drum][side].append(time_s)
        for drum, (true_s, heard_s) in times_s.items():
            count = self.by_drum[drum]
            count.labelled += len(true_s)
            count.heard += len(heard_s)
            count.errors_ms += [1000 * each for each in _errors_s(true_s, heard_s, self.tolerance_ms / 1000)]

    @property
    def total(self) -> Count:
        counts = self.by_drum.values()
        errors_ms = [error for count in counts for error in count.errors_ms]
        return Count(sum(count.labelled for count in counts), sum(count.heard for count in counts), errors_ms)
