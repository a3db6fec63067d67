"""Find exercises: a file, one that is built in, or one that the user imported."""

import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.formats.audio_names import AUDIO_SUFFIXES
from pocketbox.library.formats.exercise_limits import MAX_MIDI_BYTES, MAX_NAME_LENGTH
from pocketbox.library.formats.exercise_text import parse_exercise_text
from pocketbox.library.formats.text_files import one_line, read_bytes, read_text
from pocketbox.music.exercise import DIFFICULTIES, Exercise

BUILT_IN = Path(__file__).with_name("builtin")
MIDI_SUFFIXES = (".mid", ".midi", ".rmi")
SUFFIXES = (*MIDI_SUFFIXES, ".txt")


@dataclass(frozen=True)
class Listed:
    """A line of the menu. A file that cannot be read has an `error` in place of its exercise."""

    key: str
    """What to give `load_exercise`."""
    built_in: bool
    exercise: Exercise | None
    error: str | None = None


def load_exercise(file_or_name: str, folder: Path | None = None, instrument: str | None = None) -> Exercise:
    """Read a file, or else the built-in exercise of that name, or else the one in `folder`."""
    return read_exercise(_find(file_or_name, folder), instrument)


def _find(file_or_name: str, folder: Path | None) -> Path:
    path = Path(file_or_name)
    is_file = os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112 (these never raise)
    if is_file and (path.suffix or path.name != file_or_name):
        return path
    # A bare word is a name first, so that a stray file called `rock` does not hide the exercise.
    files = _files(folder)
    names = {_plain(file.name): file for file in files.values() if file.parent != BUILT_IN}
    names |= {_plain(key): file for key, file in reversed(files.items())}
    if found := files.get(file_or_name) or names.get(_plain(file_or_name)):
        return found
    if is_file or path.suffix or path.name != file_or_name:
        return path
    close = get_close_matches(file_or_name[:MAX_NAME_LENGTH].casefold(), files, n=1)
    hint = f"did you mean {close[0]}?" if close else "see `pocketbox exercise list`"
    raise InputError(f"{one_line(file_or_name, MAX_NAME_LENGTH)}: no such file or exercise; {hint}")


def read_exercise(path: Path, instrument: str | None = None) -> Exercise:
    """Read a MIDI or text file. Its contents say which it is. With no `instrument`, the drums come first."""
    name = one_line(path.stem, MAX_NAME_LENGTH) or "Exercise"
    if path.suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"{path}: is a recording; an exercise is a MIDI or text file")
    data = read_bytes(path, MAX_MIDI_BYTES)
    # RIFF and MacBinary wrap a whole ordinary file, so its header may lie past the start.
    if b"MThd\0\0\0" in data[:4096] or path.suffix.lower() in MIDI_SUFFIXES:
        from pocketbox.library.formats.midi_exercise import parse_midi  # mido is slow to import

        return parse_midi(data, name, str(path), instrument)
    exercise = parse_exercise_text(read_text(path), name, str(path))
    if instrument not in (None, exercise.instrument):
        place = "" if path.parent == BUILT_IN else f"{path}: "
        raise InputError(f"{place}{exercise.name} is for the {exercise.instrument}, not the {instrument}")
    return exercise


def list_exercises(
    folder: Path | None = None, *, read_midi: bool = True, instrument: str | None = None
) -> list[Listed]:
    """The built-in exercises from easy to hard, then those in `folder` by name.

    Whole songs are slow to read. Without `read_midi`, a MIDI file has neither an exercise nor an error.
    With an `instrument`, the files that are seen to hold only the other's part are left out.
    """
    listed = []
    for key, path in _files(folder).items():
        try:
            is_read = read_midi or path.suffix.lower() not in MIDI_SUFFIXES
            exercise = _for_instrument(path, instrument) if is_read else None
            if exercise is None or instrument in (None, exercise.instrument):
                listed.append(Listed(key, path.parent == BUILT_IN, exercise))
        except InputError as error:
            listed.append(Listed(key, path.parent == BUILT_IN, None, str(error)))
    return sorted(listed, key=_menu_place)


def _for_instrument(path: Path, instrument: str | None) -> Exercise:
    """Or else whichever part the file has."""
    try:
        return read_exercise(path, instrument)
    except InputError:
        return read_exercise(path)


def _menu_place(entry: Listed) -> int:
    if entry.built_in and entry.exercise and entry.exercise.difficulty:
        return DIFFICULTIES.index(entry.exercise.difficulty)
    return len(DIFFICULTIES)


def _files(folder: Path | None) -> dict[str, Path]:
    """Each file under its stem, or under its whole name when the stem is taken."""
    files = {path.stem: path for path in sorted(BUILT_IN.glob("*.txt"), key=lambda path: path.stem)}
    taken = set(map(_plain, files))
    for path in sorted(folder.glob("*") if folder else [], key=lambda path: path.name.casefold()):
        if path.suffix.lower() in SUFFIXES and not path.name.startswith(".") and not path.is_dir():
            files[path.name if _plain(path.stem) in taken else path.stem] = path
            taken.add(_plain(path.stem))
    return files


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", one_line(name, 255).casefold())
