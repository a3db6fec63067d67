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
from pocketbox.coach.plan import Mode, Offer

_FREE_BARS = range(1, 257)
_LONGEST_LOOP_BARS = 4


class TrainingOptions(Options):
    def __init__(self, box: Box, kind: type[Mode]) -> None:
        super().__init__(box)
        self.title, self._kind = "Options", kind

    def items(self) -> list[Item]:
        box, kind = self.box, self._kind
        usual = {item.label: item for item in super().items()}
        own = [
            *(song_items(box) if kind.has_song else ()),
            *map(self._item, chosen_mode(box, kind).offers(kit_drums(box))),
        ]
        if kind.has_own_notes:
            usual["Bars"] = Item("Bars", self._free_bars, str(box.choices.bars))
        is_a_song = not kind.has_own_notes and chosen_exercise(box).bars > _LONGEST_LOOP_BARS
        applies = {
            "Exercise": not kind.has_own_notes,
            "From bar": not kind.has_own_notes,
            "Tempo": not kind.has_song,
            "Bars": is_a_song or not kind.has_own_length,
        }
        hear = [Item("Hear it", self._hear)] if kind.has_own_notes and kind.has_own_length else []
        return [*own, *hear, *(item for label, item in usual.items() if applies.get(label, True))]

    def _item(self, offer: Offer) -> Item:
        """OK opens its dial, or else steps through its values."""
        box, values = self.box, list(offer.words)

        def keep(value: object) -> None:
            change_mode(box, self._kind, **offer.settings(value))

        def choose() -> None:
            if offer.dial_unit:
                box.open(Dial(box, offer.label, offer.dial_unit, values, offer.value, keep, offer.dial_note))
            else:
                keep(values[(values.index(offer.value) + 1) % len(values) if offer.value in values else 0])

        return Item(offer.label, choose, offer.words.get(offer.value, str(offer.value)))

    def _free_bars(self) -> None:
        choices = self.box.choices
        self.box.open(
            Dial(self.box, "Length", "bars", _FREE_BARS, choices.bars, partial(setattr, choices, "bars"))
        )

    def _hear(self) -> None:
        self.box.open(HearExercise(self.box, training_plan(self.box, self._kind, seed=0)))
