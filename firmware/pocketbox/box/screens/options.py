"""The choices for a take."""

from functools import partial

from pocketbox.box.plan import bar_counts, chosen_bars, chosen_bpm, chosen_exercise
from pocketbox.box.screens.dial import Dial
from pocketbox.box.screens.exercises import ExerciseList
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.tempo import Tempo
from pocketbox.coach.tally import LEVELS
from pocketbox.music.exercise import Exercise
from pocketbox.words import minutes

_LONGEST_LOOP_BARS = 2


class Options(Menu):
    title = "Options"
    hints = ("● Change", "◀ Done")

    def items(self) -> list[Item]:
        box, choices, exercise = self.box, self.box.choices, chosen_exercise(self.box)
        self.note = f"within {LEVELS[choices.level]} ms"
        first_bar = Item("From bar", partial(self._first_bar, exercise), str(choices.first_bar))
        input_words = "find it" if choices.bass_input is None else str(choices.bass_input + 1)
        own_input = Item(f"{choices.instrument.capitalize()} input", self._next_input, input_words)
        return [
            Item("Exercise", lambda: box.open(ExerciseList(box)), exercise.name),
            Item("Tempo", partial(self._tempo, exercise), f"{chosen_bpm(choices, exercise)} bpm"),
            Item("Bars", partial(self._bars, exercise), str(chosen_bars(choices, exercise))),
            *([first_bar] if exercise.bars > _LONGEST_LOOP_BARS else []),
            Item("Level", self._next_level, choices.level),
            Item("Hands-free", self._toggle_hands_free, "on" if choices.hands_free else "off"),
            *([own_input] if choices.played_on.own_kit else []),
        ]

    def _next_input(self) -> None:
        choices = self.box.choices
        choices.bass_input = {None: 0, 0: 1}.get(choices.bass_input)

    def _tempo(self, exercise: Exercise) -> None:
        choices = self.box.choices
        keep, note = partial(setattr, choices, "bpm"), f"written {exercise.bpm:.0f}"
        self.box.open(Tempo(self.box, chosen_bpm(choices, exercise), keep, note))

    def _bars(self, exercise: Exercise) -> None:
        choices = self.box.choices
        bar_s = exercise.seconds_at(exercise.bar_lines[-1], chosen_bpm(choices, exercise)) / exercise.bars

        def length(bars: int) -> str:
            return f"{minutes(bars * bar_s)} min"

        counts, bars = bar_counts(choices, exercise), chosen_bars(choices, exercise)
        self.box.open(
            Dial(self.box, "Length", "bars", counts, bars, partial(setattr, choices, "bars"), length)
        )

    def _first_bar(self, exercise: Exercise) -> None:
        choices, bars = self.box.choices, range(1, exercise.bars + 1)
        keep = partial(setattr, choices, "first_bar")
        self.box.open(Dial(self.box, "From bar", f"of {exercise.bars}", bars, choices.first_bar, keep))

    def _next_level(self) -> None:
        levels = list(LEVELS)
        self.box.choices.level = levels[(levels.index(self.box.choices.level) + 1) % len(levels)]

    def _toggle_hands_free(self) -> None:
        self.box.choices.hands_free = not self.box.choices.hands_free
