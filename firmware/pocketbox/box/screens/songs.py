"""Songs to play along to: copying them from a stick, choosing one, and its options."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from pocketbox.box.context import Box
from pocketbox.box.screens.dial import Dial
from pocketbox.box.screens.menu import Confirm, Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.stick_work import Finished, OnStick, StickWork
from pocketbox.box.training import change_mode, chosen_mode, chosen_song, songs_of
from pocketbox.coach.modes import PlayAlong
from pocketbox.errors import InputError
from pocketbox.library.stick.volume import StickError
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.songs import Pair, Song
from pocketbox.music.hits import RATE_HZ
from pocketbox.words import minutes

_LEADS_MS = range(0, 10_000, 5)


def _choose(box: Box, song: Song) -> None:
    if song.name != chosen_mode(box, PlayAlong).song:
        change_mode(box, PlayAlong, song=song.name, first_bar=1, last_bar=0)


class SongsOnStick(Menu, OnStick):
    """Only what is chosen is copied: a song takes a small Pi a minute or so."""

    title = "Backing tracks"
    hints = ("● Copy", "◀ Back")

    def __init__(self, box: Box, root: Path, pairs: Sequence[Pair]) -> None:
        super().__init__(box)
        self.root, self._pairs = root, pairs

    def items(self) -> list[Item]:
        songs = songs_of(self.box)
        return [
            Item(p.name, partial(self._copy, p), "✓" if songs.find(p.name) else "new") for p in self._pairs
        ]

    def _copy(self, pair: Pair) -> None:
        box = self.box

        def work(on_progress: OnProgress) -> Song | str:
            try:
                return songs_of(box).add(pair, on_progress)
            except StickError:
                raise
            except InputError as error:
                return str(error).replace(f"{pair.midi.parent}/", "")

        def done(song: Song | str) -> None:
            if isinstance(song, str):
                box.replace(Message(box, "Not copied", song))
            else:
                _choose(box, song)
                box.replace(Finished(box, "Copied", "Look in Training, Play-along."))

        box.open(StickWork(box, self.root, "Copying", work, done))


class SongList(Menu):
    title = "Song"

    def items(self) -> list[Item]:
        return [
            Item(song.name, partial(self._choose, song), minutes(song.frames // RATE_HZ))
            for song in songs_of(self.box).all()
        ]

    def _choose(self, song: Song) -> None:
        _choose(self.box, song)
        self.box.close()


def song_items(box: Box) -> list[Item]:
    """For the options of Play-along."""
    if not (song := chosen_song(box)):
        return []
    _choose(box, song)
    songs, mode = songs_of(box), chosen_mode(box, PlayAlong)
    items = [Item("Song", lambda: box.open(SongList(box)), song.name)]

    def bar_item(label: str, field: str, bars: range, value: int) -> Item:
        def keep(bar: int) -> None:
            change_mode(box, PlayAlong, **{field: bar})

        return Item(
            label, lambda: box.open(Dial(box, label, f"of {bars[-1]}", bars, value, keep)), str(value)
        )

    with suppress(InputError):  # a damaged song can still be changed or removed
        last = songs.exercise(song, box.choices.instrument).bars
        first = min(mode.first_bar, last)
        items.append(bar_item("From bar", "first_bar", range(1, last + 1), first))
        items.append(
            bar_item(
                "To bar", "last_bar", range(first, last + 1), min(max(first, mode.last_bar or last), last)
            )
        )
    remove = Confirm(box, song.name, "remove", partial(songs.remove, song))
    return [
        *items,
        Item("Bar 1 is at", lambda: box.open(_Lead(box, song)), f"{song.lead_ms} ms"),
        Item("Remove the song", lambda: box.open(remove)),
    ]


class _Lead(Dial):
    def __init__(self, box: Box, song: Song) -> None:
        super().__init__(
            box, "Bar 1", "ms", _LEADS_MS, song.lead_ms, lambda _ms: None, lambda _ms: "into the track"
        )
        self._song = song

    def leave(self) -> None:
        """Not at each step, to spare the card."""
        songs_of(self.box).set_lead(self._song, self.value)
