"""The drummer's choices, turned into what the next take will be."""

from dataclasses import dataclass, field, replace

from pocketbox.box.choices import TEMPOS_BPM, Choices
from pocketbox.box.context import Box
from pocketbox.coach.modes import Course, Mode
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.records import Json
from pocketbox.library.store.take import Setup
from pocketbox.music.exercise import Exercise

_MOST_REPEATED_BARS = 256


@dataclass(frozen=True)
class Plan:
    exercise: Exercise
    bpm: float
    repeats: int
    level: str
    mode: Mode = field(default_factory=Mode)
    details: Json = field(default_factory=dict)
    """For the take's setup."""

    @classmethod
    def stored(cls, setup: Setup, bpm: float | None = None, repeats: int | None = None) -> "Plan":
        assert setup.exercise, "only a take of an exercise has a plan"
        exercise = Exercise.from_json(setup.exercise)
        bpm, repeats = bpm or setup.bpm or exercise.bpm, repeats or setup.repeats or 1
        return cls(exercise, bpm, repeats, setup.level, setup.training, setup.details)

    @property
    def course(self) -> Course:
        return Course(self.exercise, self.bpm, self.repeats)

    @property
    def bars(self) -> int:
        return self.repeats * self.exercise.bars

    def cut_to(self, bars: int) -> "Plan":
        """As many whole passes as fit in `bars`, or else the first bars of one."""
        if bars == self.bars:
            return self
        if bars >= self.exercise.bars:
            return replace(self, repeats=bars // self.exercise.bars)
        return replace(self, exercise=self.exercise.pick_bars(1, bars), repeats=1)


def chosen_exercise(box: Box) -> Exercise:
    """If its file has gone or cannot be read, the choice goes back to the first exercise."""
    instrument = box.choices.played_on
    try:
        return load_exercise(box.choices.exercise, box.folder / "exercises", instrument.name)
    except InputError as error:
        box.notify("Exercise", str(error))
        choose_exercise(box.choices, instrument.first_exercise)
        return load_exercise(instrument.first_exercise)


def choose_exercise(choices: Choices, key: str) -> None:
    if key != choices.exercise:
        choices.exercise, choices.bpm, choices.first_bar = key, None, 1


def chosen_bpm(choices: Choices, exercise: Exercise) -> int:
    return min(max(choices.bpm or round(exercise.bpm), TEMPOS_BPM[0]), TEMPOS_BPM[-1])


def bar_counts(choices: Choices, exercise: Exercise) -> list[int]:
    """Part of one pass, or whole passes."""
    one_pass = max(1, exercise.bars - choices.first_bar + 1)
    return [*range(1, one_pass), *range(one_pass, max(one_pass, _MOST_REPEATED_BARS) + 1, one_pass)]


def chosen_bars(choices: Choices, exercise: Exercise) -> int:
    return min(bar_counts(choices, exercise), key=lambda bars: (abs(bars - choices.bars), -bars))


def make_plan(choices: Choices, exercise: Exercise) -> Plan:
    first, bars = min(choices.first_bar, exercise.bars), chosen_bars(choices, exercise)
    part = exercise.pick_bars(first, min(exercise.bars, first + bars - 1))
    return Plan(part, chosen_bpm(choices, exercise), bars // part.bars, choices.level)
