"""What every mode is. The base class is plain practice, so a mode holds only how it differs."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from statistics import median
from typing import Any, ClassVar, NamedTuple, Self

from pocketbox.coach.click import ExerciseClicks
from pocketbox.coach.exercise import Exercise
from pocketbox.coach.modes.finding import ACCURACY, Finding, Measure
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.score import Score, score_take
from pocketbox.drums import Hit

_LAGS_S = (-0.06, 0.45)  # from playing ahead of the click, to the longest round trip
_SAME_LAG_S = 0.05
_NEARLY_AS_LIKELY = 0.9
_MOST_VOTING_HITS = 400


class Course(NamedTuple):
    exercise: Exercise
    bpm: float
    repeats: int

    @property
    def bars(self) -> int:
        return self.repeats * self.exercise.bars


@dataclass(frozen=True)
class Played:
    """All that scoring needs besides the hits."""

    course: Course
    kit_drums: Collection[str]
    level: str
    start_s: float | None
    """Where the first beat lies in the audio. None if no latency is known."""
    click_s: float = 0.0
    """When the first beat's click was sent."""
    is_start_fitted: bool = False

    def score(self, hits: Iterable[Hit]) -> Score:
        exercise, bpm, repeats = self.course
        score = score_take(
            hits,
            exercise,
            kit_drums=self.kit_drums,
            bpm=bpm,
            start_s=self.start_s,
            repeats=repeats,
            level=self.level,
        )
        return replace(score, start_found=True) if self.is_start_fitted else score


class Option(NamedTuple):
    field: str
    label: str
    words: Mapping[Any, str]
    """For each value, in the order in which they are offered."""


@dataclass(frozen=True)
class Mode:
    """The fields are its settings. They are stored with each take: add to them, and never rename one."""

    key: ClassVar[str] = "practice"
    title: ClassVar[str] = "Practice"
    about: ClassVar[str] = ""
    options: ClassVar[tuple[Option, ...]] = ()
    measure: ClassVar[Measure | None] = None
    """None: accuracy leads the result."""
    remark: ClassVar[str] = ""
    """What a reader must know about the usual figures in this mode."""
    has_own_notes: ClassVar[bool] = False
    has_own_length: ClassVar[bool] = False
    has_own_tempo: ClassVar[bool] = False
    """Then takes are compared whatever tempo they began at, and wherever they were stopped."""
    has_limb_gaps: ClassVar[bool] = True

    def arrange(self, chosen: Course, kit_drums: Collection[str], seed: int) -> tuple[Self, Course]:
        """One take of it: the mode with all that was left open settled, and what is to be played."""
        return self, chosen

    def silent_bars(self, bars: int) -> Iterable[int]:
        return ()

    def cue(self, bar: int) -> str:
        """What the display says in a bar, counted from 1, in place of its number."""
        return ""

    def target_s(self, drum: str) -> float:
        """How long after its written time a note is due."""
        return 0.0

    def judge(self, hits: Sequence[Hit], played: Played) -> tuple[Score, Finding]:
        """`played.start_s` is known."""
        raise NotImplementedError

    def due_s(self, played: Played) -> dict[str, list[float]]:
        """When each drum is expected, from the first beat, wherever the player can hear the click."""
        exercise, bpm, _ = played.course
        silent = set(self.silent_bars(played.course.bars))
        due_s: dict[str, list[float]] = {}
        for note in make_schedule(exercise, played.kit_drums, bpm).repeated(played.course.bars):
            if note.bar + 1 not in silent or len(silent) == played.course.bars:
                due_s.setdefault(note.drum, []).append(note.time_s + self.target_s(note.drum))
        return due_s

    @property
    def words(self) -> str:
        """The settings that make two takes comparable."""
        return ", ".join(option.words.get(getattr(self, option.field), "?") for option in self.options)

    def clicks(self, course: Course) -> ExerciseClicks:
        return ExerciseClicks(*course, self.silent_bars(course.bars))

    def score(self, hits: Sequence[Hit], played: Played) -> dict[str, Any]:
        """The usual score, with the mode's finding under `training`."""
        if type(self) is Mode:
            return played.score(hits).to_json()
        score, finding = self.judge(hits, self.with_start(hits, played))
        return score.to_json() | {"advice": finding.advice, "training": finding.to_json()}

    def with_start(self, hits: Sequence[Hit], played: Played) -> Played:
        """With no latency, the beat is fitted to the playing, but near its click: bars keep their numbers."""
        if played.start_s is not None:
            return played
        due_s, lags_s = self.due_s(played), []
        for hit in hits[:: len(hits) // _MOST_VOTING_HITS + 1]:
            notes_s, time_s = due_s.get(hit.drum, []), hit.time_s - played.click_s
            first, end = (bisect_left(notes_s, time_s - lag_s) for lag_s in reversed(_LAGS_S))
            lags_s += [time_s - note_s for note_s in notes_s[first:end]]
        start_s = played.click_s + _first_cluster_s(sorted(lags_s))
        return replace(played, start_s=start_s, is_start_fitted=True)

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if type(value) is tuple else value for key, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        return cls(**{key: tuple(value) if type(value) is list else value for key, value in known.items()})


def _first_cluster_s(lags_s: list[float]) -> float:
    """Even strokes fit as well when moved along by one, and then the shortest lag is the likeliest."""
    if not lags_s:
        return 0.0
    counts = [bisect_right(lags_s, lag_s + _SAME_LAG_S) - at for at, lag_s in enumerate(lags_s)]
    enough = _NEARLY_AS_LIKELY * max(counts)
    first = next(at for at, count in enumerate(counts) if count >= enough)
    first = max(range(first, first + counts[first]), key=counts.__getitem__)
    return median(lags_s[first : first + counts[first]])


def accuracy_between(score: Score, from_s: float, to_s: float) -> float | None:
    """As the score's own, for the notes due and the extra hits in that time. None if nothing was due."""
    offsets_ms = [note.offset_ms for note in score.notes if from_s <= note.due_s < to_s]
    in_window = sum(offset is not None and abs(offset) <= score.window_ms for offset in offsets_ms)
    extras = sum(from_s <= hit.time_s < to_s for hit in score.extras)
    return 100 * in_window / (len(offsets_ms) + extras) if offsets_ms else None


def percent(accuracy: float | None) -> str:
    return "-" if accuracy is None else f"{ACCURACY.digits(accuracy)}%"


def is_mostly_missed(score: Score) -> bool:
    """Then the usual advice says so, and no finer finding can be trusted."""
    return 2 * sum(note.offset_ms is None for note in score.notes) > len(score.notes)
