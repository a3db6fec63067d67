"""Brings a stick up to date with the box's takes.

The stick itself says what is on it. A take's folder gets its seal, an empty file that names the take's
revision, only once all its files are flushed. So work that stops at any point is found and finished.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.export.events import Event, events_of
from pocketbox.library.export.midi import midi_file
from pocketbox.library.export.report.index_page import index_page
from pocketbox.library.export.report.take_page import take_page
from pocketbox.library.export.tables import history_csv, labels, take_csv
from pocketbox.library.stick.volume import StickError, Tally, Volume, holds, names_in, slug
from pocketbox.library.store.durable import remove
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import FORMAT, DamagedError, OnProgress
from pocketbox.library.store.stored_audio import HEADER_BYTES, SAMPLE_BYTES, wav_pieces
from pocketbox.library.store.take import Summary, Take
from pocketbox.library.store.teacher_marks import TeacherMarks
from pocketbox.music.hits import RATE_HZ

DOCTOR_FILE = "doctor.txt"

_FORMS: dict[str, Callable[[Take, list[Event]], bytes]] = {
    ".mid": midi_file,
    ".csv": take_csv,
    "-labels.txt": lambda _, events: labels(events),
}
"""By the end of the file's name. Each take also has its page, its JSON and its WAV."""
_SEAL, _SILENT = ".exported-", "-silent"
_TAKE_FOLDER = re.compile(r"([0-9]{6,12})(?:-[A-Za-z0-9-]*)?-([0-9a-f]{4})")
_SMALL_FILES_BYTES = 500_000
_INDEX_BYTES_A_TAKE = 1000


@dataclass(frozen=True)
class Exported:
    folder: Path
    copied: int
    already_there: int
    problems: list[str]


class Export:
    """Making one reads the stick, and writes nothing."""

    def __init__(self, store: Store, root: Path, on_progress: OnProgress = lambda _share: None) -> None:
        self._store, self._on_progress = store, on_progress
        self._volume = Volume(root, store.box_id)
        self._takes_folder = self._volume.folder / "takes"
        self._history = store.takes.history()
        self._standards = TeacherMarks(store.home, store.report).standards()
        self._problems: list[str] = []
        with self._volume.explaining_faults():
            self._folders = self._name_folders()
            self._whole = {take.id for take in self._history if self._is_whole(take)}
        self.new = [take for take in reversed(self._history) if take.id not in self._whole]
        """Newest first: if the stick fills up, those are the ones that were wanted."""

    def is_up_to_date(self) -> bool:
        return not self.new and all(holds(path, content) for path, content in self._last_files().items())

    def run(self) -> Exported:
        before = len(self._whole)
        index_bytes = _SMALL_FILES_BYTES + _INDEX_BYTES_A_TAKE * len(self._history)
        work_bytes = sum(_SMALL_FILES_BYTES + _audio_bytes(take) for take in self.new)
        tally = Tally(work_bytes + index_bytes, self._on_progress)
        with self._volume.writing():
            try:
                for summary in self.new:
                    self._copy(summary, tally, index_bytes)
            except (OSError, StickError) as error:
                if self._volume.is_full(error):
                    with suppress(OSError, StickError):
                        self._write_indexes()  # what did fit can be read
                raise
            self._write_indexes()
        tally.add(index_bytes)
        return Exported(self._volume.folder, len(self._whole) - before, before, self._problems)

    def _name_folders(self) -> dict[int, str]:
        """The audio's checksum keeps takes apart even if a card was cloned, box id and all."""
        matches = filter(None, map(_TAKE_FOLDER.fullmatch, names_in(self._takes_folder)))
        existing = {(int(match[1]), match[2]): match[0] for match in matches}
        folders = {}
        for take in self._history:
            tag = f"{take.audio_crc32 & 0xFFFF:04x}"
            folders[take.id] = existing.get((take.id, tag)) or "-".join(
                filter(None, (f"{take.id:06d}", slug(take.title), tag))
            )
        return folders

    def _stem(self, number: int) -> str:
        return self._folders[number].rpartition("-")[0]

    def _seal(self, take: Summary) -> str:
        return f"{_SEAL}{take.revision:08x}{self._standards.stamp(take)}"

    def _is_whole(self, take: Summary) -> bool:
        self._on_progress(0.0)
        folder, stem = self._takes_folder / self._folders[take.id], self._stem(take.id)
        names, seal = set(names_in(folder)), self._seal(take)
        if not all(stem + ending in names for ending in (*_FORMS, ".html", ".json")):
            return False
        if seal in names:
            return not take.has_audio or _holds_audio(folder / f"{stem}.wav", take)
        return seal + _SILENT in names and not take.has_audio

    def _copy(self, summary: Summary, tally: Tally, spare_bytes: int) -> None:
        folder, stem = self._takes_folder / self._folders[summary.id], self._stem(summary.id)
        try:
            take = self._store.takes.get(summary.id)
        except InputError as error:
            self._problems.append(f"take {summary.id} is left out: {error}")
            return
        wav = folder / f"{stem}.wav"
        has_audio = _holds_audio(wav, summary)
        copies_audio = summary.has_audio and not has_audio
        if not self._volume.has_room(take.audio.file_bytes * copies_audio + _SMALL_FILES_BYTES + spare_bytes):
            raise self._volume.full()
        self._volume.make_folder(folder)
        for name in names_in(folder):
            if name.startswith(_SEAL):
                remove(folder / name)
        if copies_audio:
            try:
                pieces = wav_pieces(self._store.takes.audio_path(take.id), take.audio)
                self._volume.write(wav, tally.counting(pieces))
                has_audio = True
            except DamagedError as error:
                self._problems.append(f"take {take.id} goes without its audio: {error}")
        events = events_of(take)
        for ending, form in _FORMS.items():
            self._volume.update(folder / f"{stem}{ending}", form(take, events))
        opinions = self._standards.opinions(take)
        data = {"format": FORMAT, **take.to_json()}
        data |= {"teacher_marks": list(map(vars, opinions))} if opinions else {}
        self._volume.update(folder / f"{stem}.json", json.dumps(data).encode() + b"\n")
        self._volume.update(folder / f"{stem}.html", take_page(take, events, stem, has_audio, opinions))
        self._volume.write(folder / (self._seal(take.summary) + ("" if has_audio else _SILENT)), [b""])
        self._whole.add(take.id)
        tally.add(_SMALL_FILES_BYTES)

    def _write_indexes(self) -> None:
        pages = {number: f"takes/{self._folders[number]}/{self._stem(number)}.html" for number in self._whole}
        self._volume.update(self._volume.folder / "index.html", index_page(self._store, self._history, pages))
        for path, content in self._last_files().items():
            self._volume.update(path, content)

    def _last_files(self) -> dict[Path, bytes]:
        folders = {number: f"takes/{self._folders[number]}" for number in self._whole}
        files = {self._volume.folder / "takes.csv": history_csv(self._history, folders, self._standards)}
        with suppress(OSError):
            files[self._volume.folder / DOCTOR_FILE] = (self._store.home / DOCTOR_FILE).read_bytes()
        return files


def _audio_bytes(take: Summary) -> float:
    return take.has_audio * take.duration_s * RATE_HZ * SAMPLE_BYTES["pcm24"]


def _holds_audio(path: Path, take: Summary) -> bool:
    try:
        size_bytes = path.stat().st_size - HEADER_BYTES
    except FileNotFoundError:
        return False
    frames = round(take.duration_s * RATE_HZ)
    return any(0 <= size_bytes - frames * width <= 1 for width in SAMPLE_BYTES.values())
