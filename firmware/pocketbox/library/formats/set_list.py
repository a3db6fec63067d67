"""Reads a set list: a song and its tempo on each line. docs/playing/stage-check.md has the forms."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError
from pocketbox.library.formats.text_files import decode_text, one_line, read_bytes
from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM

MOST_SONGS, LONGEST_NAME, LONGEST_LINE, MOST_BYTES = 200, 60, 300, 100_000
_MOST_TITLES = 3

_FILE_NAME = re.compile(r"(?<![a-z])set[ _-]?list", re.IGNORECASE)
_NUMBER = r"\d{2,3}(?:\.\d+|,\d\d?(?!\d))?"
_NOTE_FOLLOWS = r"(?=[ \"']*(?:$|[,;|\t#()\[\]]| [-–—] ))"
_MARKED = re.compile(
    rf"(?:[,;|\t=@(\[]|(?<!\d):|: | [-–—]|[–—]|\.\.)[ \"']*"
    rf"(?:bpm:? *)?({_NUMBER}|free)(?: *bpm)?{_NOTE_FOLLOWS}"
    rf"| ({_NUMBER}) *bpm\b",
    re.IGNORECASE,
)
_AT_THE_END = re.compile(rf" ({_NUMBER})$")
_AT_THE_START = re.compile(rf'"?({_NUMBER})(?: *bpm)?"?[ \t,;|:]', re.IGNORECASE)
_COLUMN_NAMES = re.compile(r"[,;|\t].*\b(?:bpm|tempo)\b|\b(?:bpm|tempo)\b.*[,;|\t]", re.IGNORECASE)
_MISTYPED = re.compile(r"[,;|\t] *(?!(?:19|20)\d\d$)\d\w{0,3}$")
_HEADING = re.compile(
    r"#(?!\d).*|.*:|[\W_]*(?:(?:set|encore|break|interval)s?(?: ?(?:\d|one|two|three))?[\W_]*)?",
    re.IGNORECASE,
)
_NUMBERING = re.compile(r'^(?:"?#?\d{1,3}(?:[.)] |"?[,;\t])|[-*•] )\s*(?=\S)')
_QUOTED = re.compile(r'"(.*)"')
_AROUND_A_NAME = " \t,;|:=@-–—"


class SetList(NamedTuple):
    songs: tuple[StagePlan, ...]
    titles: tuple[str, ...] = ()
    """The lines above the first song that have no tempo."""


def is_named_set_list(path: Path) -> bool:
    return bool(_FILE_NAME.search(path.name))


def read_set_list(path: Path) -> SetList:
    return parse_set_list(decode_text(read_bytes(path, MOST_BYTES), str(path)), str(path))


def parse_set_list(text: str, source: str) -> SetList:
    lines = _lines(text, source)
    firsts = sum(bool((m := _AT_THE_START.match(line)) and _number(m[1]) >= SLOWEST_BPM) for _, line in lines)
    is_tempo_first = firsts > sum(bool(_MARKED.search(line) or _AT_THE_END.search(line)) for _, line in lines)
    songs: list[StagePlan] = []
    titles: list[str] = []
    unmarked: list[tuple[str, StagePlan]] = []
    for place, line in lines:
        if is_tempo_first and (match := _AT_THE_START.match(line)):
            songs.append(StagePlan(_name(line[match.end() :], place), _tempo(match[1], place)))
        elif len(marked := list(_MARKED.finditer(line))) > 1:
            raise InputError(f"{place}: more than one number could be the tempo; leave only that one")
        elif not is_tempo_first and (match := marked[0] if marked else _AT_THE_END.search(line)):
            songs.append(StagePlan(_name(line[: match.start()], place), _tempo(match[1] or match[2], place)))
            unmarked += [(place, songs[-1])] * (not marked)
        elif songs or not _may_be_title(line, titles):
            form = "120, Night Bus" if is_tempo_first else "Night Bus, 120"
            remedy = f"write it as in '{form}', or put # before it"
            raise InputError(f"{place}: '{one_line(line, 30)}' has no tempo; {remedy}")
        else:
            titles.append(one_line(line, LONGEST_NAME))
        if len(songs) > MOST_SONGS:
            raise InputError(f"{place}: a set list holds at most {MOST_SONGS} songs")
    if not songs:
        raise InputError(f"{source}: holds no song; write one a line, as in 'Night Bus, 120'")
    if unmarked and 2 * len(unmarked) < len(songs):  # "Route 66", with its tempo forgotten
        place, song = unmarked[0]
        raise InputError(
            f"{place}: is {song.bpm:g} the tempo, or part of the name? Put a comma before a tempo"
        )
    return SetList(tuple(songs), tuple(titles))


def _lines(text: str, source: str) -> list[tuple[str, str]]:
    """Each line that may be a song, after its place."""
    lines = []
    for number, written in enumerate(text.split("\n"), 1):
        place, line = f"{source}, line {number}", _plain(written)
        if len(line) > LONGEST_LINE:
            raise InputError(f"{place}: longer than {LONGEST_LINE} characters")
        if not _HEADING.fullmatch(line):
            lines.append((place, line))
    return lines


def _may_be_title(line: str, titles: list[str]) -> bool:
    """A first song whose tempo is mistyped must not pass for one."""
    if len(titles) == _MOST_TITLES or any(map(_COLUMN_NAMES.search, titles)):
        return False
    return bool(_COLUMN_NAMES.search(line)) or not _MISTYPED.search(line)


def _plain(line: str) -> str:
    """Word processors put in odd spaces, and marks that cannot be seen."""
    kinds = ((char, unicodedata.category(char)) for char in line)
    return "".join(" " if kind == "Zs" else char for char, kind in kinds if kind != "Cf").strip()


def _name(text: str, place: str) -> str:
    name = _NUMBERING.sub("", re.sub(r"\.{2,}$", "", text.strip(_AROUND_A_NAME)).strip())
    if quoted := _QUOTED.fullmatch(name):
        name = quoted[1].replace('""', '"')
    if not (name := one_line(name, LONGEST_NAME)):
        raise InputError(f"{place}: the song has no name")
    return name


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _tempo(text: str, place: str) -> float | None:
    if text.isalpha():
        return None
    bpm = _number(text)
    if not SLOWEST_BPM <= bpm <= FASTEST_BPM:
        cure = "double" if bpm < SLOWEST_BPM else "halve"
        raise InputError(f"{place}: {bpm:g} bpm is outside {SLOWEST_BPM} to {FASTEST_BPM}; {cure} it")
    return round(bpm, 1)
