"""A training mode's choices: its own, and those of practice that apply to it."""

from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.plan import chosen_exercise
from pocketbox.box.screens.dial import Dial
from pocketbox.box.screens.hear import HearExercise
from pocketbox.box.screens.menu import Item
from pocketbox.box.screens.options import Options
from pocketbox.box.screens.songs import song_items
from pocketbox.box.training import change_mode, chosen_mode, kit_drums, training_plan
from pocketbox.coach.modes import ChangeUp, FreePlay, Mode, PlayAlong, Pocket
from pocketbox.coach.modes.mode import Option
from pocketbox.coach.modes.pocket import TARGETS_MS
from pocketbox.music.pieces import LABELS

_FREE_BARS = range(1, 257)
_LONGEST_LOOP_BARS = 4


class TrainingOptions(Options):
    def __init__(self, box: Box, kind: type[Mode]) -> None:
        super().__init__(box)
        self.title, self._kind = "Options", kind

    def items(self) -> list[Item]:
        box, kind = self.box, self._kind
        usual = {item.label: item for item in super().items()}
        own = [self._item(option) for option in kind.options]
        if kind is PlayAlong:
            own = [*song_items(box), *own]
        elif kind is Pocket:
            own = [self._target(drum) for drum in kit_drums(box)]
        elif kind is FreePlay:
            usual["Bars"] = Item("Bars", self._free_bars, str(box.choices.bars))
        is_a_song = not kind.has_own_notes and chosen_exercise(box).bars > _LONGEST_LOOP_BARS
        applies = {
            "Exercise": not kind.has_own_notes,
            "From bar": not kind.has_own_notes,
            "Tempo": kind is not PlayAlong,
            "Bars": is_a_song or not kind.has_own_length,
        }
        hear = [Item("Hear it", self._hear)] if kind in (ChangeUp, PlayAlong) else []
        return [*own, *hear, *(item for label, item in usual.items() if applies.get(label, True))]

    def _item(self, option: Option) -> Item:
        """OK steps through its values."""
        value, values = getattr(chosen_mode(self.box, self._kind), option.field), list(option.words)
        if option.field == "drum":
            values = list(kit_drums(self.box))
            value = value if value in values else ChangeUp.drum_in(values)
        following = values[(values.index(value) + 1) % len(values)] if value in values else values[0]
        step = partial(change_mode, self.box, self._kind, **{option.field: following})
        return Item(option.label, step, option.words.get(value, str(value)))

    def _target(self, drum: str) -> Item:
        box, name = self.box, LABELS.get(drum, drum).capitalize()
        targets_ms = chosen_mode(box, Pocket).targets_ms

        def keep(target_ms: int) -> None:
            change_mode(box, Pocket, targets_ms=targets_ms | {drum: target_ms})

        def side(target_ms: int) -> str:
            return "behind" if target_ms > 0 else "ahead" if target_ms else "on the click"

        now_ms = targets_ms.get(drum, 0)
        words = f"{abs(now_ms)} ms {side(now_ms)}" if now_ms else side(0)
        return Item(name, lambda: box.open(Dial(box, name, "ms", TARGETS_MS, now_ms, keep, side)), words)

    def _free_bars(self) -> None:
        choices = self.box.choices
        self.box.open(
            Dial(self.box, "Length", "bars", _FREE_BARS, choices.bars, partial(setattr, choices, "bars"))
        )

    def _hear(self) -> None:
        self.box.open(HearExercise(self.box, training_plan(self.box, self._kind, seed=0)))
