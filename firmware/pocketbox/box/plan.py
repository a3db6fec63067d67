"""The drummer's choices, turned into what the next take will be."""

from pocketbox.box.choices import TEMPOS_BPM, Choices
from pocketbox.box.context import Box
from pocketbox.coach.plan import Plan
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.music.exercise import Exercise

_MOST_REPEATED_BARS = 256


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
    return Plan(part, chosen_bpm(choices, exercise), bars // part.bars * part.bars, choices.level)
