"""Finds labelled drum recordings in a folder, laid out as IDMT-SMT-Drums or MDB Drums."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from pocketbox.coach.agreement import Event
from pocketbox.errors import InputError
from pocketbox.library.formats.audio_names import AUDIO_SUFFIXES
from pocketbox.library.formats.text_files import one_line, read_text

CLASSES = {"KD": "kick", "SD": "snare", "HH": "hihat"}
"""Both collections are scored on these three. Other classes are passed over."""
MOST_FILES = 50_000

# The end of a label file's name, and the ends of its recordings' names with the group that each counts in.
_LAYOUTS = {
    "#mix.xml": {"#mix": "drums"},
    "_class.txt": {"_drum": "drums", "_mix": "band"},
    ".hits.txt": {"": "drums", ".band": "band"},
}


@dataclass(frozen=True)
class Labelled:
    audio: Path
    group: str
    """Whether the recording has the "drums" alone, or the "band"."""
    hits: list[Event]
    captures: dict[str, Path]
    """The `#train` recordings that come with it, by drum."""


def _files(folder: Path) -> Iterator[Path]:
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    for count, path in enumerate(folder.rglob("*")):
        if count == MOST_FILES:
            raise InputError(f"{folder}: holds more than the limit of {MOST_FILES:,} files")
        if not path.name.startswith("."):
            yield path


def _event(time_text: str, label: str, place: str) -> Event:
    try:
        time_s = float(time_text.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not 0 <= time_s < math.inf:
        raise InputError(f"{place}: '{one_line(time_text, 30)}' is not a time in seconds")
    return CLASSES.get(label.strip().upper(), ""), time_s


def _xml_events(path: Path) -> Iterator[Event]:
    text = read_text(path).lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{path}: defines XML entities, which labels have no use for")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not XML ({error})") from None
    for number, event in enumerate(root.iterfind(".//{*}event"), 1):
        onset, label = event.findtext("{*}onsetSec", ""), event.findtext("{*}instrument", "")
        yield _event(onset, label, f"{path}: event {number}")


def _text_events(path: Path) -> Iterator[Event]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not (line := line.partition("#")[0].replace('"', "").strip()):
            continue
        if not (fields := re.fullmatch(r"(\S+?)[\s,;]+([A-Za-z]\w*)([\s,;].*)?", line)):
            raise InputError(f"{path}: line {number}: expected a time and a class, such as '1.25 KD'")
        yield _event(fields[1], fields[2], f"{path}: line {number}")


def find_labelled(folder: Path) -> tuple[list[Labelled], list[Path]]:
    """The recordings, and the label files that have none."""
    files = sorted(_files(folder))
    audio_by_stem = defaultdict(list)
    for path in files:
        if path.suffix.lower() in AUDIO_SUFFIXES:
            audio_by_stem[path.stem.lower()].append(path)

    def audio_for(labels: Path, stem: str) -> Path | None:
        """Of several with that name, the nearest to the labels."""
        shared = set(labels.parents)
        return max(audio_by_stem[stem], key=lambda path: len(shared & set(path.parents)), default=None)

    found, unpaired = [], []
    for labels in files:
        ending = next((ending for ending in _LAYOUTS if labels.name.lower().endswith(ending)), None)
        if ending is None:
            continue
        name = labels.name.lower().removesuffix(ending)
        hits = [e for e in (_xml_events if ending.endswith(".xml") else _text_events)(labels) if e[0]]
        trains = {drum: audio_for(labels, f"{name}#{label.lower()}#train") for label, drum in CLASSES.items()}
        captures = {drum: path for drum, path in trains.items() if path}
        recordings = [(audio_for(labels, name + end), group) for end, group in _LAYOUTS[ending].items()]
        found += [Labelled(audio, group, hits, captures) for audio, group in recordings if audio]
        if not any(audio for audio, _ in recordings):
            unpaired.append(labels)
    if not found:
        raise InputError(f"{folder}: has no recording with labels, such as X#MIX.xml or X_class.txt")
    return found, unpaired
