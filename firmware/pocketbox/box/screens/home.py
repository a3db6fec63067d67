"""The main menu, at the bottom of the stack. It must never refuse to open."""

import math

from pocketbox.box.context import Box
from pocketbox.box.screens.kits import KitList
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.metronome import MetronomeScreen
from pocketbox.box.screens.players import GUEST, PlayerList
from pocketbox.box.screens.practice import Practice
from pocketbox.box.screens.progress import open_progress
from pocketbox.box.screens.setup import SetupMenu
from pocketbox.box.screens.shut_down import ShutDown
from pocketbox.box.screens.stage import StageScreen
from pocketbox.box.screens.stick import open_stick
from pocketbox.box.screens.storage import Storage
from pocketbox.box.screens.training import TrainingList
from pocketbox.music.instruments import INSTRUMENTS

_BACKING_OUT_S = 0.8


class Home(Menu):
    title = "Pocketbox"
    hints = ("● Open", "◀ Stage check")

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._has_left = False
        self._backed_s = -math.inf

    def enter(self) -> None:
        super().enter()
        if self._has_left:
            self._backed_s = self.box.now_s()

    def leave(self) -> None:
        self._has_left = True

    def items(self) -> list[Item]:
        box = self.box
        return [
            Item("Practice", lambda: box.open(Practice(box))),
            Item("Training", lambda: box.open(TrainingList(box))),
            Item("Metronome", lambda: box.open(MetronomeScreen(box))),
            Item("Stage check", lambda: box.open(StageScreen(box))),
            Item("Progress", lambda: open_progress(box)),
            Item("Player", lambda: box.open(PlayerList(box)), box.choices.player or GUEST),
            Item("Instrument", self._switch_instrument, box.choices.instrument),
            Item("Kits", lambda: box.open(KitList(box))),
            Item("USB stick", lambda: open_stick(box)),
            Item("Storage", lambda: box.open(Storage(box))),
            Item("Set-up", lambda: box.open(SetupMenu(box))),
            Item("Shut down", lambda: box.open(ShutDown(box))),
        ]

    def _switch_instrument(self) -> None:
        choices, names = self.box.choices, list(INSTRUMENTS)
        choices.take_up(names[(names.index(choices.instrument) + 1) % len(names)])

    def tick(self) -> None:
        status = self.box.deck.status
        has_failed = status.state in ("absent", "stalled")
        self.note = "no audio" if has_failed else "two clocks" if status.separate_clocks else ""

    def back(self) -> None:
        """Presses left over from backing out of other screens start nothing."""
        now_s = self.box.now_s()
        is_meant, self._backed_s = now_s - self._backed_s > _BACKING_OUT_S, now_s
        if is_meant:
            self.box.open(StageScreen(self.box))
