"""Reads a `sim` script: one step a line."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.formats.text_files import one_line, read_text

LONGEST_WAIT_S = 7200
_BUTTONS = ("up", "down", "ok", "back")
_WANTED = {
    "press": "up, down, ok or back",
    "hold": "up, down, ok or back",
    "wait": f"a number of seconds from 0 to {LONGEST_WAIT_S}",
    "play": "an audio file",
    "shot": "a plain file name",
    "stick": "a folder, or none",
}


@dataclass(frozen=True, slots=True)
class Step:
    place: str
    """The file and line, for errors."""
    verb: str
    value: str


def read_script(path: Path) -> list[Step]:
    """Every line is checked before any is run."""
    steps = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = line.strip().split(maxsplit=1)
        if words and not words[0].startswith("#"):
            place, verb = f"{path}: line {number}", words[0].lower()
            if verb not in _WANTED:
                raise InputError(f"{place}: '{one_line(words[0], 30)}' is not one of {', '.join(_WANTED)}")
            text = _bare(words[1], is_name=verb in ("play", "shot", "stick")) if len(words) > 1 else ""
            if not (value := text and _checked(verb, text, path.parent)):
                found = f", not '{one_line(text, 200)}'" if text else ""
                raise InputError(f"{place}: {verb} needs {_WANTED[verb]}{found}")
            steps.append(Step(place, verb, value))
    return steps


def _bare(text: str, is_name: bool) -> str:
    """Without its quotes or a comment after it. A # with no space on each side is part of a name."""
    if text[0] in "\"'" and text[0] in text[1:]:
        return text[1:].partition(text[0])[0]
    return re.split(r"\s#(?:\s|$)" if is_name else "#", text, maxsplit=1)[0].strip()


def _checked(verb: str, text: str, script_folder: Path) -> str | None:
    if verb in ("press", "hold"):
        return text.lower() if text.lower() in _BUTTONS else None
    if verb == "wait":
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
        return text if 0 <= seconds <= LONGEST_WAIT_S else None
    if verb == "shot":
        return text if "/" not in text and len(text.encode()) <= 200 else None
    if verb == "stick" and text.lower() == "none":
        return "none"
    return _find(text, script_folder, is_folder=verb == "stick")


def _find(text: str, script_folder: Path, is_folder: bool) -> str | None:
    """A relative path is looked for from the working folder, and then beside the script."""
    path = Path(text).expanduser() if text.startswith("~/") else Path(text)
    for place in (path.absolute(), script_folder.absolute() / path):
        try:
            if place.is_dir() if is_folder else place.is_file():
                return str(place)
        except OSError:
            continue
    return None
