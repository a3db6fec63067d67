"""The set lists on a stick. If it holds just one, that comes in by itself."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from pocketbox.box.context import Box
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.errors import describe
from pocketbox.library.stick.set_list_import import Offered, find_set_lists, keep_songs, kept_songs
from pocketbox.library.store.folder import Store
from pocketbox.words import counted


def bring_in_set_lists(store: Store, root: Path, text_files: Iterable[Path]) -> list[Offered]:
    offered = find_set_lists(root, text_files)
    if len(offered) == 1 and (set_list := offered[0].set_list):
        try:
            keep_songs(store, set_list.songs)
        except OSError as error:  # a full card must not stand in the way of the export
            return [offered[0]._replace(set_list=None, refusal=describe(error))]
    return offered


def set_list_items(box: Box, offered: Sequence[Offered]) -> list[Item]:
    """For the stick's menu."""
    if offered[1:]:
        return [Item("Set lists", lambda: box.open(SetListChoice(box, offered)), str(len(offered)))]
    return [_item(box, "Set list", each) for each in offered]


class SetListChoice(Menu):
    title = "Set lists"
    hints = ("● Use", "◀ Back")

    def __init__(self, box: Box, offered: Sequence[Offered]) -> None:
        super().__init__(box)
        self._offered = offered

    def items(self) -> list[Item]:
        return [_item(self.box, Path(each.file_name).stem, each) for each in self._offered]


def _item(box: Box, label: str, offered: Offered) -> Item:
    songs = offered.set_list.songs if offered.set_list else ()
    state = "✓ " * (songs == kept_songs(box.store)) + counted(len(songs), "song") if songs else "bad"
    return Item(label, partial(_use, box, offered), state)


def _use(box: Box, offered: Offered) -> None:
    text = offered.refusal
    if set_list := offered.set_list:
        keep_songs(box.store, set_list.songs)
        text = f"The stage check has its {counted(len(set_list.songs), 'song')}."
        text += "".join(f"\nTaken as a title: {title}" for title in set_list.titles)
    box.open(Message(box, offered.file_name, text))
