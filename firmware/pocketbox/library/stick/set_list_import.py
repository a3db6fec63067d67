"""Finds the set lists on a stick, and keeps one of them on the box."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError
from pocketbox.library.formats.set_list import SetList, is_named_set_list, read_set_list
from pocketbox.library.store.folder import Store

MOST_OFFERED = 20
_MOST_NAMES_SEEN = 20_000
_DOCUMENT_SUFFIXES = (".doc", ".docx", ".odt", ".pages", ".pdf", ".xls", ".xlsx", ".ods", ".numbers")
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".rtf", "")
_SONGS_KEY, _PLACE_KEY = "set list", "stage target"


class Offered(NamedTuple):
    file_name: str
    set_list: SetList | None
    refusal: str = ""


class Place(NamedTuple):
    """Where the stage check was left."""

    number: int = 0
    """The song, from 1. At 0 the target is `own_bpm`."""
    own_bpm: float | None = None


def find_set_lists(root: Path, text_files: Iterable[Path]) -> list[Offered]:
    """In the top folder and among `text_files`. A document is named only if there is nothing to read."""
    paths = set(filter(is_named_set_list, text_files))
    with suppress(OSError), os.scandir(root) as entries:
        paths |= {
            Path(entry.path)
            for entry in islice(entries, _MOST_NAMES_SEEN)
            if is_named_set_list(Path(entry.name)) and entry.is_file(follow_symlinks=False)
        }
    visible = sorted(path for path in paths if not path.name.startswith((".", "~")))
    if texts := [path for path in visible if path.suffix.lower() in _TEXT_SUFFIXES]:
        return [_offer(path) for path in texts[:MOST_OFFERED]]
    documents = [path for path in visible if path.suffix.lower() in _DOCUMENT_SUFFIXES]
    return [Offered(path.name, None, "save it as plain text (.txt)") for path in documents[:MOST_OFFERED]]


def _offer(path: Path) -> Offered:
    try:
        return Offered(path.name, read_set_list(path))
    except InputError as error:
        return Offered(path.name, None, str(error).removeprefix(str(path)).lstrip(":, "))


def kept_songs(store: Store) -> tuple[StagePlan, ...]:
    return tuple(StagePlan(*song) for song in store.recall(_SONGS_KEY) or ())


def keep_songs(store: Store, songs: tuple[StagePlan, ...]) -> None:
    """A new list starts at its first song. The same list again keeps its place."""
    if songs != kept_songs(store):
        store.remember(_SONGS_KEY, [list(song) for song in songs])
        keep_place(store, kept_place(store)._replace(number=min(1, len(songs))))


def kept_place(store: Store) -> Place:
    return Place(*store.recall(_PLACE_KEY) or ())


def keep_place(store: Store, place: Place) -> None:
    store.remember(_PLACE_KEY, list(place))
