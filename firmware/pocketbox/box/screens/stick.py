"""The USB stick: its exercises come in by themselves, and the export, backup and restore are offered.

The library's stick modules are imported when a stick comes, to keep them out of the box's start.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.set_lists import bring_in_set_lists, set_list_items
from pocketbox.box.screens.setup import Welcome
from pocketbox.box.screens.songs import SongsOnStick
from pocketbox.box.screens.stick_work import Finished, OnStick, StickWork
from pocketbox.library.stick.set_list_import import Offered
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.songs import Pair, find_pairs
from pocketbox.words import counted

if TYPE_CHECKING:
    from pocketbox.library.stick.backup import Backup, Moved
    from pocketbox.library.stick.exercise_import import Imported


_LOOK_EVERY_S = 0.5
_MOST_PROBLEMS_SHOWN = 20
_WHERE_EXERCISES_ARE = "Copied to the box. Look in Practice, Options, Exercise."

log = logging.getLogger(__name__)


class StickWatch:
    """A service of the supervisor. A stick that comes during a take waits until the take is over."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._offered: Path | None = None
        self._next_s = 0.0

    def poll(self) -> None:
        box = self._box
        if box.now_s() < self._next_s and not box.is_simulated:
            return
        self._next_s = box.now_s() + _LOOK_EVERY_S
        folder = box.stick.folder()
        if folder is None:
            self._offered = None
        if box.top.busy:
            return
        if stale := [at for at, s in enumerate(box.screens) if isinstance(s, OnStick) and s.root != folder]:
            box.show(box.screens[: stale[0]])
        if folder and folder != self._offered:
            self._offered = folder
            if not any(isinstance(screen, OnStick) for screen in box.screens):
                open_stick(box)


def open_stick(box: Box) -> None:
    if root := box.stick.folder():
        box.open(Reading(box, root))
    else:
        box.open(Message(box, "USB stick", "Plug in a stick to export your takes, or to bring in exercises."))


@dataclass
class _Found:
    imported: "Imported"
    export_state: str
    backups: list["Backup"]
    songs: list[Pair]
    set_lists: list[Offered]


class Reading(StickWork[_Found], OnStick):
    note = ""

    def __init__(self, box: Box, root: Path) -> None:
        super().__init__(box, root, "USB stick", self._read, lambda f: box.replace(StickMenu(box, root, f)))

    def _read(self, on_progress: OnProgress) -> _Found:
        from pocketbox.library.export.exporter import Export
        from pocketbox.library.stick.backup import find_backups
        from pocketbox.library.stick.exercise_import import Imported, find_exercises, import_exercises

        export = Export(self.box.store, self.root, on_progress)
        state = f"{len(export.new)} new" if export.new else "✓" if export.is_up_to_date() else "update"
        imported = import_exercises(self.root, self.box.folder, on_progress)
        files = list(find_exercises(self.root, Imported(), on_progress))
        set_lists = bring_in_set_lists(self.box.store, self.root, files)
        return _Found(imported, state, find_backups(self.root), find_pairs(iter(files)), set_lists)

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, self.title)
        widgets.headline(canvas, 25, "Reading…")
        widgets.hints(canvas, "◀ Stop")


class StickMenu(Menu, OnStick):
    title = "USB stick"
    note = "safe to pull"

    def __init__(self, box: Box, root: Path, found: _Found) -> None:
        super().__init__(box)
        self.root, self._found = root, found
        for refusal in found.imported.refused:
            log.warning("%s", refusal)

    def items(self) -> list[Item]:
        box, found, imported = self.box, self._found, self._found.imported
        counts = {"new": imported.added + imported.updated, "bad": imported.refused}
        news = ", ".join(f"{len(names)} {word}" for word, names in counts.items() if names)
        return [
            Item("Export takes", self._export, found.export_state),
            Item("Exercises", self._tell_imported, news or ("✓" if imported.known else "none")),
            *[Item("Backing tracks", self._offer_songs, str(len(found.songs)))] * bool(found.songs),
            *set_list_items(box, found.set_lists),
            Item("Back up the box", self._back_up),
            *(
                [Item("Restore…", lambda: box.open(Restore(box, self.root, found.backups)))]
                * bool(found.backups)
            ),
        ]

    def _export(self) -> None:
        from pocketbox.library.export.exporter import Export, Exported

        def work(on_progress: OnProgress) -> Exported:
            return Export(self.box.store, self.root, on_progress).run()

        def done(exported: Exported) -> None:
            self._found.export_state = "✓"
            text = f"{counted(exported.copied, 'take')} exported." if exported.copied else "Nothing was new."
            _finish(self.box, self.root, f"{text}\nThe report is index.html.", exported.problems)

        self.box.open(StickWork(self.box, self.root, "Exporting", work, done))

    def _back_up(self) -> None:
        from pocketbox.library.stick.backup import back_up, find_backups

        def work(on_progress: OnProgress) -> "Moved":
            moved = back_up(self.box.store, self.root, on_progress)
            self._found.backups = find_backups(self.root)
            return moved

        def done(moved: "Moved") -> None:
            text = f"The box is backed up, with {counted(moved.takes, 'new take')}."
            _finish(self.box, self.root, text, moved.problems)

        self.box.save_choices()
        self.box.open(StickWork(self.box, self.root, "Backing up", work, done))

    def _offer_songs(self) -> None:
        self.box.open(SongsOnStick(self.box, self.root, self._found.songs))

    def _tell_imported(self) -> None:
        box, imported = self.box, self._found.imported
        if imported.added or imported.updated or imported.refused:
            box.open(ImportedList(box, imported))
        else:
            text = _WHERE_EXERCISES_ARE if imported.known else "The stick has no MIDI or text exercises."
            box.open(Message(box, "Exercises", text))


class ImportedList(Menu):
    title = "Exercises"
    hints = ("● More", "◀ Back")

    def __init__(self, box: Box, imported: "Imported") -> None:
        super().__init__(box)
        self._imported = imported

    def items(self) -> list[Item]:
        imported = self._imported
        rows = [(Path(re.split(r": |, line ", why)[0]).name, "bad", why) for why in imported.refused]
        rows += [(name, "new", _WHERE_EXERCISES_ARE) for name in imported.added]
        rows += [(name, "updated", _WHERE_EXERCISES_ARE) for name in imported.updated]
        return [Item(name, partial(self._tell, name, text), state) for name, state, text in rows]

    def _tell(self, name: str, text: str) -> None:
        self.box.open(Message(self.box, name, text.removeprefix(name).lstrip(":, ")))


class Restore(Menu, OnStick):
    title = "Restore from"

    def __init__(self, box: Box, root: Path, backups: Sequence["Backup"]) -> None:
        super().__init__(box)
        self.root, self._backups = root, backups

    def items(self) -> list[Item]:
        return [
            Item(
                "This box" if backup.box_id == self.box.store.box_id else backup.box_id[:8],
                partial(self._ask, backup),
                counted(backup.takes, "take"),
            )
            for backup in self._backups
        ]

    def _ask(self, backup: "Backup") -> None:
        text = "Its takes, kits and exercises are added. Nothing on this box is removed."
        self.box.open(Message(self.box, "Restore", text, ok="Restore", then=partial(self._restore, backup)))

    def _restore(self, backup: "Backup") -> None:
        from pocketbox.library.stick.backup import restore

        def done(moved: "Moved") -> None:
            self.box.reload_choices()
            self.box.screens = [screen for screen in self.box.screens if not isinstance(screen, Welcome)]
            _finish(self.box, self.root, f"Restored {moved.words}.", moved.problems)

        work = partial(restore, self.box.store, backup)
        self.box.replace(StickWork(self.box, self.root, "Restoring", work, done))


def _finish(box: Box, root: Path, text: str, problems: Sequence[str]) -> None:
    if not problems:
        box.replace(Finished(box, "Safe to pull", text))
        return
    for problem in problems:
        log.warning("%s", problem)
    lines = "\n".join(map(widgets.sentence, problems[:_MOST_PROBLEMS_SHOWN]))
    lines = lines.replace(f"{box.folder}/", "").replace(f"{root}/", "")
    box.replace(Message(box, "Safe to pull", f"Done, with {counted(len(problems), 'problem')}.\n{lines}"))
