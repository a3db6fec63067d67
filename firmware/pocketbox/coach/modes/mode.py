"""What every mode is. The base class is plain practice, so a mode holds only how it differs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

from pocketbox.coach.alignment import centre_start_s
from pocketbox.coach.click import ExerciseClicks
from pocketbox.coach.modes.finding import ACCURACY, Finding, Measure
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.score import Score, score_hits
from pocketbox.music.arrays import Doubles, median, np
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import Hit, HitTable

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

    def centred(self, hits: HitTable) -> Self:
        """With a fitted start moved to where `analyze` would put it."""
        if not self.is_start_fitted or self.start_s is None:
            return self
        exercise, bpm, repeats = self.course
        schedule = make_schedule(exercise, self.kit_drums, bpm)
        return replace(self, start_s=centre_start_s(hits, schedule, self.start_s, repeats))

    def score(self, hits: Iterable[Hit]) -> Score:
        exercise, bpm, repeats = self.course
        score = score_hits(
            HitTable.of(hits), exercise, self.kit_drums, bpm, self.start_s, repeats, self.level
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

    def judge(self, hits: HitTable, played: Played) -> tuple[Score, Finding]:
        """`played.start_s` is known."""
        raise NotImplementedError

    def due_s(self, played: Played) -> dict[str, Doubles]:
        """When each drum is expected, from the first beat, wherever the player can hear the click."""
        exercise, bpm, _ = played.course
        due = make_schedule(exercise, played.kit_drums, bpm).repeated(played.course.bars)
        if len(silent := list(self.silent_bars(played.course.bars))) != played.course.bars:
            due = due.only(~np.isin(due.bar + 1, silent))
        return {drum: due.time_s[due.is_drum(drum)] + self.target_s(drum) for drum in due.drums()}

    @property
    def words(self) -> str:
        """The settings that make two takes comparable."""
        return ", ".join(option.words.get(getattr(self, option.field), "?") for option in self.options)

    def clicks(self, course: Course) -> ExerciseClicks:
        return ExerciseClicks(*course, self.silent_bars(course.bars))

    def score(self, hits: Sequence[Hit], played: Played) -> dict[str, Any]:
        """The usual score's record, with the mode's finding under `training`."""
        table = HitTable.of(hits).as_stored().in_order()
        played = self.with_start(table, played)
        if type(self) is Mode:
            return played.centred(table).score(table).to_record()
        score, finding = self.judge(table, played)
        return score.to_record() | {"advice": finding.advice, "training": finding.to_json()}

    def with_start(self, hits: Sequence[Hit], played: Played) -> Played:
        """With no latency, the beat is fitted to the playing, but near its click: bars keep their numbers."""
        if played.start_s is not None:
            return played
        voters, lags_s = HitTable.of(hits)[:: len(hits) // _MOST_VOTING_HITS + 1], []
        for drum, notes_s in self.due_s(played).items():
            times_s = voters.time_s[voters.is_drum(drum)] - played.click_s
            first, end = (np.searchsorted(notes_s, times_s - lag_s) for lag_s in reversed(_LAGS_S))
            for step in range((end - first).max(initial=0)):
                has_note = first + step < end
                lags_s.append(times_s[has_note] - notes_s[first[has_note] + step])
        start_s = played.click_s + (_first_cluster_s(np.sort(np.concatenate(lags_s))) if lags_s else 0.0)
        return replace(played, start_s=start_s, is_start_fitted=True)

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if type(value) is tuple else value for key, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        return cls(**{key: tuple(value) if type(value) is list else value for key, value in known.items()})


def _first_cluster_s(lags_s: Doubles) -> float:
    """Even strokes fit as well when moved along by one, and then the shortest lag is the likeliest."""
    counts = np.searchsorted(lags_s, lags_s + _SAME_LAG_S, "right") - np.arange(len(lags_s))
    first = int(np.argmax(counts >= _NEARLY_AS_LIKELY * counts.max()))
    first += int(counts[first : first + counts[first]].argmax())
    return median(lags_s[first : first + counts[first]])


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
