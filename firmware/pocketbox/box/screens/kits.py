"""The kits: choose one, redo or add a drum, or remove either."""

from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw.widgets import sentence
from pocketbox.box.screens.beat_lesson import BeatLesson
from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.screens.menu import Confirm, Item, Menu
from pocketbox.box.screens.new_kit import new_kit
from pocketbox.library.store.kits import StoredKit
from pocketbox.music.instruments import GENERIC
from pocketbox.music.pieces import DRUMS, LABELS


class KitList(Menu):
    title = "Kits"

    def items(self) -> list[Item]:
        box, in_use = self.box, self.box.kit()
        kits = [
            Item(kit.name, partial(self._open, kit), "✓" * (kit == in_use)) for kit in box.store.kits.all()
        ]
        is_generic = in_use is not None and in_use.name == GENERIC
        generic = Item("Generic: no capture", partial(self._use, GENERIC), "✓" * is_generic)
        return [*kits, Item("New kit…", lambda: new_kit(box)), generic]

    def _use(self, name: str) -> None:
        self.box.choices.use_kit(name)

    def _open(self, kit: StoredKit) -> None:
        self.box.open(KitMenu(self.box, kit.name))


class KitMenu(Menu):
    def __init__(self, box: Box, name: str) -> None:
        super().__init__(box)
        self.title = name

    def items(self) -> list[Item]:
        box, kit = self.box, self.box.store.kits.get(self.title)
        drums = [
            Item(sentence(LABELS[drum]), partial(self._capture, [drum]), "redo" if has else "add")
            for has in (True, False)
            for drum in DRUMS
            if (drum in kit.captures) == has
        ]
        remove = Item("Remove a drum…", lambda: box.open(RemoveDrum(box, kit)))
        return [
            Item("Use this kit", self._use, "✓" * (kit == box.kit())),
            Item("Redo with a beat", lambda: box.open(BeatLesson(box, kit.name, then=lambda: None))),
            Item("Redo all drums", partial(self._capture, list(kit.captures))),
            *drums,
            *([remove] if len(kit.captures) > 1 else []),
            Item("Delete kit…", lambda: box.open(Confirm(box, kit.name, "delete", self._delete))),
        ]

    def _use(self) -> None:
        self.box.choices.use_kit(self.title)
        self.box.close()

    def _capture(self, drums: list[str]) -> None:
        self.box.open(CaptureScreen(self.box, self.title, drums, then=lambda: None))

    def _delete(self) -> None:
        self.box.store.kits.remove(self.title)
        self.box.close()


class RemoveDrum(Menu):
    title = "Remove a drum"

    def __init__(self, box: Box, kit: StoredKit) -> None:
        super().__init__(box)
        self._kit = kit

    def items(self) -> list[Item]:
        return [Item(sentence(LABELS[drum]), partial(self._ask, drum)) for drum in self._kit.captures]

    def _ask(self, drum: str) -> None:
        self.box.open(Confirm(self.box, sentence(LABELS[drum]), "remove", partial(self._remove, drum)))

    def _remove(self, drum: str) -> None:
        self.box.store.kits.remove(self._kit.name, [drum])
        self.box.close()
