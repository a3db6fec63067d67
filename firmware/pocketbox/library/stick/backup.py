"""A whole box to a stick, and from a stick into another box. Restoring only adds: it removes nothing."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pocketbox.errors import InputError
from pocketbox.library.formats.settings import FILE_NAME as SETTINGS_FILE
from pocketbox.library.formats.text_files import read_bytes
from pocketbox.library.stick.exercise_import import import_exercises
from pocketbox.library.stick.volume import BOX_FOLDER, StickError, Tally, Volume, names_in, slug
from pocketbox.library.store.clock import trusted_date
from pocketbox.library.store.durable import locked, remove, write_whole
from pocketbox.library.store.folder import Store
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.records import (
    LONGEST_NAME,
    DamagedError,
    NamedRecords,
    OnProgress,
    encode_record,
    read_record,
)
from pocketbox.library.store.stored_audio import SAMPLE_BYTES, wav_pieces
from pocketbox.library.store.take import Summary, Take
from pocketbox.library.store.teacher_marks import FOLDER as MARKS_FOLDER
from pocketbox.library.store.teacher_marks import TeacherMarks
from pocketbox.music.hits import RATE_HZ
from pocketbox.words import counted

_LABEL = "backup.json"
_NAMED_FOLDERS = ("kits", "players", "values")
_DIGEST = re.compile(r"[0-9a-f]{32}")
_TAKE_RECORD = re.compile(r"[0-9]{6,12}-[0-9a-f]{8}-[0-9a-f]{8}\.json")
_TAKES_A_FOLDER = 1000  # FAT32 holds only so many names in one
_RECORD_BYTES = 100_000
_LONGEST_CAPTURE_BYTES = 30_000_000


@dataclass
class Moved:
    takes: int = 0
    kits: int = 0
    exercises: int = 0
    problems: list[str] = field(default_factory=list)

    @property
    def words(self) -> str:
        takes, kits = counted(self.takes, "take"), counted(self.kits, "kit")
        return f"{takes}, {kits} and {counted(self.exercises, 'exercise')}"


@dataclass(frozen=True)
class Backup:
    folder: Path
    box_id: str
    takes: int
    date: str | None
    is_finished: bool


def back_up(store: Store, root: Path, on_progress: OnProgress) -> Moved:
    """Copies what the backup lacks. A damaged file never replaces its sound copy."""
    volume, moved = Volume(root, store.box_id), Moved()
    folder, history = volume.folder / "backup", store.takes.history()
    label = {"box_id": store.box_id, "takes": len(history), "date": trusted_date()}
    with volume.writing():
        volume.write(folder / _LABEL, [encode_record(label | {"is_finished": False})])
        _back_up_small_files(store, volume, folder, moved, on_progress)
        there = {path.name for path in folder.glob("takes/*/*")}
        new = [
            take
            for take in history
            if _record_name(take) not in there or (take.has_audio and _wav_name(take) not in there)
        ]
        audio_s = sum(take.duration_s for take in new if take.has_audio)
        tally = Tally(audio_s * RATE_HZ * SAMPLE_BYTES["pcm24"] + len(new) * _RECORD_BYTES, on_progress)
        for summary in new:
            with _costing_one_item(volume, moved):
                _back_up_take(store, volume, folder, summary, tally)
                moved.takes += 1
        volume.write(folder / _LABEL, [encode_record(label | {"is_finished": True})])
    return moved


def _back_up_small_files(
    store: Store, volume: Volume, folder: Path, moved: Moved, on_progress: OnProgress
) -> None:
    for path in sorted(store.home.glob("captures/*.wav")):
        on_progress(0.0)
        if not (folder / "captures" / path.name).exists():
            with _costing_one_item(volume, moved):
                volume.write(folder / "captures" / path.name, [_capture(path)])
    for name in (*_NAMED_FOLDERS, MARKS_FOLDER, "exercises"):
        files = [path for path in sorted(store.home.glob(f"{name}/[!.]*")) if path.is_file()]
        kept = {_stick_name(path) if name == "exercises" else path.name: path for path in files}
        for kept_as, path in kept.items():
            on_progress(0.0)
            with _costing_one_item(volume, moved):
                if name != "exercises":
                    read_record(path)
                volume.update(folder / name / kept_as, read_bytes(path, _LONGEST_CAPTURE_BYTES))
        for removed in set(names_in(folder / name)) - kept.keys():
            volume.make_folder(folder / name)
            if (folder / name / removed).is_file():
                remove(folder / name / removed)
    names = {_stick_name(path): path.name for path in store.home.glob("exercises/[!.]*")}
    volume.update(folder / "exercises.json", encode_record(names))
    if (store.home / SETTINGS_FILE).is_file():
        with _costing_one_item(volume, moved):
            volume.update(folder / SETTINGS_FILE, read_bytes(store.home / SETTINGS_FILE, _RECORD_BYTES))


def _stick_name(exercise: Path) -> str:
    """An exercise's own name may hold what FAT32 forbids."""
    tag = hashlib.sha256(exercise.name.encode(errors="surrogateescape")).hexdigest()[:8]
    return f"{tag}-{slug(exercise.stem)}.{slug(exercise.suffix) or 'txt'}"


def _back_up_take(store: Store, volume: Volume, backup: Path, summary: Summary, tally: Tally) -> None:
    folder, take = backup / "takes" / f"{summary.id // _TAKES_A_FOLDER:03d}", store.takes.get(summary.id)
    record, wav = folder / _record_name(summary), folder / _wav_name(summary)
    volume.update(record, encode_record(take.to_json()))
    for earlier in folder.glob(f"{wav.stem}-*.json"):
        if earlier != record:
            remove(earlier)
    tally.add(_RECORD_BYTES)
    if summary.has_audio and not wav.exists():
        volume.write(wav, tally.counting(wav_pieces(store.takes.audio_path(take.id), take.audio)))


def find_backups(place: Path) -> list[Backup]:
    """`place` is a stick, one box's folder on it, or the backup in that."""
    boxes = [place / name for name in sorted(names_in(place)) if BOX_FOLDER.fullmatch(name)]
    backups = []
    for folder in (place, *(box / "backup" for box in (place, *boxes))):
        if (folder / _LABEL).is_file():
            try:
                label = read_record(folder / _LABEL) or {}
                facts = str(label["box_id"]), int(label["takes"]), label["date"], bool(label["is_finished"])
            except (DamagedError, KeyError, TypeError, ValueError):
                facts = folder.parent.name.rpartition("-")[2], 0, None, False
            backups.append(Backup(folder, *facts))
    return backups


def restore(store: Store, backup: Backup, on_progress: OnProgress) -> Moved:
    """Can be run again: what the box already has is passed over."""
    volume, moved, history = Volume(backup.folder, store.box_id), Moved(), store.takes.history()
    if not backup.is_finished:
        moved.problems.append("the backup was not finished, so it may lack some takes")
    for path in sorted(backup.folder.glob("captures/*.wav")):
        on_progress(0.0)
        if not path.name.startswith("."):
            with _costing_one_item(volume, moved), locked(store.home):
                write_whole(store.home / "captures" / path.name, _capture(path))
    _restore_named(store, backup.folder, volume, moved, is_new_box=not history)
    with _costing_one_item(volume, moved):
        names = read_record(backup.folder / "exercises.json") or {}
        imported = import_exercises(backup.folder / "exercises", store.home, on_progress, names=names)
        moved.exercises = len(imported.added)
        moved.problems += imported.refused

    held = defaultdict(list)
    for summary in reversed(history):
        held[summary.audio_crc32, summary.revision].append(summary)
    records = [path for path in backup.folder.glob("takes/*/*.json") if _TAKE_RECORD.fullmatch(path.name)]
    for done, path in enumerate(sorted(records, key=lambda path: int(path.name.partition("-")[0]))):
        on_progress(done / len(records))
        with _costing_one_item(volume, moved):
            with _readable(path):
                take = Take.from_json(read_record(path) or {})
                summary = take.summary
                _check_kit(take.setup.kit)
            same = held[summary.audio_crc32, summary.revision]
            _restore_take(
                store, take, path.with_name(_wav_name(summary)), same.pop() if same else None, moved
            )
    volume.check_present()
    return moved


def _restore_named(store: Store, folder: Path, volume: Volume, moved: Moved, is_new_box: bool) -> None:
    kits, players, values = (NamedRecords(folder / name, moved.problems.append) for name in _NAMED_FOLDERS)
    for record in players.all():
        with _costing_one_item(volume, moved):
            store.add_player(record["name"])
    for record in kits.all():
        with _costing_one_item(volume, moved):
            with _readable(kits.path(record["name"])):
                kit = StoredKit.from_json(record)
                _check_kit(kit)
            moved.kits += _restore_kit(store, kit)
    with _costing_one_item(volume, moved):
        TeacherMarks(store.home, store.report).adopt(TeacherMarks(folder, moved.problems.append))
    # A box that is in use keeps its own choices, and a latency holds only where it was measured.
    for record in values.all() if is_new_box else ():
        if not record["name"].startswith("latency"):
            store.remember(record["name"], record["value"])


def _restore_kit(store: Store, kit: StoredKit) -> bool:
    name, number = kit.name, 1
    while other := store.kits.find(name):
        if other.captures == kit.captures:
            return False
        number += 1
        name = f"{kit.name[: LONGEST_NAME - 6]} ({number})"
    store.kits.save(name, {drum: store.kits.audio(kit, drum) for drum in kit.captures})
    return True


def _restore_take(store: Store, take: Take, wav: Path, held: Summary | None, moved: Moved) -> None:
    has_audio = wav.is_file()
    if held and (held.has_audio or not has_audio):
        return
    if store.room_s() <= has_audio * take.audio.file_bytes / SAMPLE_BYTES["pcm24"] / RATE_HZ:
        raise _NoRoomError(f"{store.home}: the disk is full; make room, and restore again for the rest")
    number = held.id if held else None
    try:
        store.takes.adopt(take, wav_pieces(wav, take.audio) if has_audio else None, number)
    except DamagedError as error:
        moved.problems.append(f"take {take.id} comes without its audio: {error}")
        store.takes.adopt(take, None, number)
    moved.takes += held is None


class _NoRoomError(InputError):
    pass


@contextmanager
def _costing_one_item(volume: Volume, moved: Moved) -> Iterator[None]:
    try:
        yield
    except (StickError, _NoRoomError):
        raise
    except InputError as error:
        volume.check_present()
        moved.problems.append(str(error))


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    """A stick can hold anything, even behind a good checksum."""
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError):
        raise DamagedError(f"{path}: the file is damaged") from None


def _check_kit(kit: StoredKit) -> None:
    if not all(_DIGEST.fullmatch(capture.digest) for capture in kit.captures.values()):
        raise ValueError


def _capture(path: Path) -> bytes:
    content = read_bytes(path, _LONGEST_CAPTURE_BYTES)
    if hashlib.sha256(content).hexdigest()[:32] != path.stem:
        raise DamagedError(f"{path}: the audio is damaged")
    return content


def _wav_name(take: Summary) -> str:
    return f"{take.id:06d}-{take.audio_crc32:08x}.wav"


def _record_name(take: Summary) -> str:
    return f"{take.id:06d}-{take.audio_crc32:08x}-{take.revision:08x}.json"
