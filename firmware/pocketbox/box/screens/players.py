"""Who is playing. Each player has a history of their own."""

from functools import partial

from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.name import SpellName

GUEST = "Guest"


class PlayerList(Menu):
    title = "Player"

    def items(self) -> list[Item]:
        box = self.box
        players = [
            Item(name or GUEST, partial(self._choose, name), "✓" * (name == box.choices.player))
            for name in (*box.store.players(), None)
        ]
        return [*players, Item("New player…", lambda: box.open(SpellName(box, "Player's name", self._add)))]

    def _choose(self, name: str | None) -> None:
        self.box.choose_player(name)
        self.box.close()

    def _add(self, name: str) -> None:
        name = self.box.store.add_player(name)
        self.box.close()
        self._choose(name)
