"""The tempo, turned with Up and Down or tapped on OK."""

from collections.abc import Callable

from pocketbox.box.choices import TEMPOS_BPM
from pocketbox.box.context import Box
from pocketbox.box.screens.dial import Dial
from pocketbox.coach.click import TapTempo


class Tempo(Dial):
    hints = ("● Tap", "↕ Change", "◀ Done")

    def __init__(self, box: Box, bpm: float, keep: Callable[[int], None], note: str) -> None:
        super().__init__(box, "Tempo", "bpm", TEMPOS_BPM, bpm, keep, lambda _bpm: note)
        self._taps = TapTempo()

    def ok(self) -> None:
        if bpm := self._taps.tap(self.box.pressed_s):
            self.turn_to(bpm)
