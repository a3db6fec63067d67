"""Copy the exercises from a stick into the box. Files are only read, and only those that load are kept."""

import hashlib
import os
import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.exercises import SUFFIXES, read_exercise
from pocketbox.library.formats.exercise_limits import MAX_MIDI_BYTES, MAX_NAME_LENGTH
from pocketbox.library.formats.set_list import is_named_set_list
from pocketbox.library.formats.text_files import one_line, read_bytes
from pocketbox.library.stick.volume import BOX_FOLDER
from pocketbox.library.store.durable import locked, remove, write_whole
from pocketbox.library.store.records import OnProgress

MOST_IMPORTED = 200
DEEPEST_FOLDER = 4
MOST_NAMES_SEEN = 20_000
MOST_FILES_READ = 500

_SYSTEM_FOLDERS = ("system volume information", "$recycle.bin", "recycler", "__macosx", "lost.dir")
_EXERCISE_LINE = re.compile(
    r"^[\w \t:-]{2,24}\|[ \t.-]{0,200}[xog>]|^[ \t]{0,20}(tempo|bpm)[ \t]{0,20}[:=]",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Imported:
    added: list[str] = field(default_factory=list)
    """File names in the box's exercise folder."""
    updated: list[str] = field(default_factory=list)
    known: int = 0
    refused: list[str] = field(default_factory=list)
    """Each names its file and the cause."""


def imported_files(home: Path) -> list[Path]:
    files = (home / "exercises").glob("[!.]*")
    return sorted((p for p in files if p.suffix.lower() in SUFFIXES and p.is_file()), key=_key)


def remove_exercise(path: Path) -> None:
    with locked(path.parent.parent):
        remove(path)


def import_exercises(
    source: Path, home: Path, on_progress: OnProgress, names: Mapping[str, str] | None = None
) -> Imported:
    """From one file, or a folder and those in it. A file replaces the one of its name, as an edit of it.

    A backup gives `names`, each file's true name. Then nothing is replaced.
    """
    result = Imported()
    files = [source] if source.is_file() else list(find_exercises(source, result, on_progress))
    held = {_key(path): (path, _digest(path)) for path in imported_files(home)}
    offered = {}
    for path in files:
        on_progress(0.0)
        offered[path] = _digest(path)
    for done, (path, digest) in enumerate(offered.items()):
        on_progress(done / len(files))
        if digest and any(digest == other for _, other in held.values()):
            result.known += 1
            continue
        try:
            read_exercise(path)
            content = read_bytes(path, MAX_MIDI_BYTES)
        except InputError as error:
            if path == source or _is_meant_as_exercise(path):
                result.refused.append(str(error).replace(f"{source}{os.sep}", "", 1))
            continue
        target = wanted = home / "exercises" / _box_name((names or {}).get(path.name, path.name), content)
        number = 1
        while _key(target) in held and (names is not None or held[_key(target)][1] in offered.values()):
            number += 1
            target = wanted.with_stem(f"{wanted.stem} ({number})")
        is_edit = _key(target) in held
        if not is_edit and len(held) >= MOST_IMPORTED:
            limit = f"the box holds at most {MOST_IMPORTED} exercises of your own"
            result.refused.append(f"{path.name}: left out, with the files after it; {limit}")
            break
        target = held[_key(target)][0] if is_edit else target
        try:
            with locked(home):
                write_whole(target, content)
        except OSError as error:  # a full card must not stand in the way of the export
            result.refused.append(f"{path.name}: cannot be kept ({(error.strerror or str(error)).lower()})")
            break
        held[_key(target)] = target, digest
        (result.updated if is_edit else result.added).append(target.name)
    return result


def find_exercises(root: Path, result: Imported, on_progress: OnProgress) -> Iterator[Path]:
    """Shallow folders first, so that a limit costs the files that are least likely to be meant."""
    folders, seen, found = deque([(root, 0)]), 0, 0
    while folders:
        folder, depth = folders.popleft()
        on_progress(0.0)
        try:
            with os.scandir(folder) as scan:
                entries = [entry for entry, _ in zip(scan, range(MOST_NAMES_SEEN + 1), strict=False)]
        except OSError:
            continue
        seen += len(entries)
        for entry in sorted(entries, key=lambda entry: entry.name.casefold()):
            name = entry.name
            if name.startswith(".") or name.lower() in _SYSTEM_FOLDERS or BOX_FOLDER.fullmatch(name):
                continue
            if entry.is_dir(follow_symlinks=False) and depth < DEEPEST_FOLDER:
                folders.append((Path(entry.path), depth + 1))
            elif name.lower().endswith(SUFFIXES) and entry.is_file(follow_symlinks=False):
                if (found := found + 1) > MOST_FILES_READ:
                    break
                yield Path(entry.path)
        if found > MOST_FILES_READ or seen > MOST_NAMES_SEEN:
            limits = f"{MOST_FILES_READ} MIDI and text files, among {MOST_NAMES_SEEN:,} names"
            result.refused.append(f"too many files: the search stops at {limits}")
            return


def _is_meant_as_exercise(path: Path) -> bool:
    """A stick's read-me files, shopping lists and set lists are no one's mistake."""
    if path.suffix.lower() != ".txt":
        return True
    if is_named_set_list(path):
        return False
    with suppress(InputError):
        # Not decoded, since that may be what failed. The words sought are ASCII in any encoding.
        plain = read_bytes(path, MAX_MIDI_BYTES).decode("ascii", "ignore").replace("\0", "")
        return bool(_EXERCISE_LINE.search(plain.replace("\r", "\n")))
    return False


def _box_name(name: str, content: bytes) -> str:
    given = Path(str(name).replace("/", " "))
    stem = one_line(given.stem, MAX_NAME_LENGTH).lstrip(". ") or "Exercise"
    suffix = given.suffix.lower()
    return stem + (suffix if suffix in SUFFIXES else ".mid" if b"MThd" in content[:4096] else ".txt")


def _digest(path: Path) -> bytes | None:
    with suppress(InputError):
        return hashlib.sha256(read_bytes(path, MAX_MIDI_BYTES)).digest()
    return None


def _key(path: Path) -> str:
    return path.name.casefold()
