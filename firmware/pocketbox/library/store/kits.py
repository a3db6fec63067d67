"""Kits on disk. A kit is a name and one captured recording a drum.

A capture is named by its content and never changes, so a take can point at the kit as it was.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from pocketbox.errors import InputError
from pocketbox.library.store.durable import locked, remove, write_whole
from pocketbox.library.store.records import DamagedError, Json, NamedRecords, Report, clean_name, name_key
from pocketbox.library.store.stored_audio import AudioFacts, read_blocks, whole_wav
from pocketbox.music.arrays import Samples
from pocketbox.music.instruments import BUILT_IN_KITS
from pocketbox.music.pieces import DRUMS, piece_called


@dataclass(frozen=True, slots=True)
class StoredCapture:
    digest: str
    audio: AudioFacts

    def path(self, home: Path) -> Path:
        return home / "captures" / f"{self.digest}.wav"


@dataclass(frozen=True, slots=True)
class StoredKit:
    name: str
    captures: Mapping[str, StoredCapture] = field(default_factory=dict)
    """By drum. A built-in kit has none."""

    @property
    def drums(self) -> tuple[str, ...]:
        return tuple(self.captures) or BUILT_IN_KITS.get(self.name, ())

    def to_json(self) -> Json:
        return {"name": self.name, "captures": {drum: asdict(each) for drum, each in self.captures.items()}}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        captures = {
            drum: StoredCapture(each["digest"], AudioFacts(**each["audio"]))
            for drum, each in data["captures"].items()
        }
        return cls(data["name"], captures)


def check_kit_name(name: str) -> str:
    name = clean_name(name, "kit")
    if name_key(name) in BUILT_IN_KITS:
        raise InputError(f"kit name '{name}' is reserved for a built-in kit; choose another")
    return name


def check_drum(drum: str) -> None:
    if drum not in DRUMS:
        raise InputError(f"unknown drum '{drum}'; the drums are {', '.join(DRUMS)}")


def drum_called(word: str) -> str:
    drum = piece_called(word) or word
    check_drum(drum)
    return drum


class Kits:
    def __init__(self, home: Path, report: Report) -> None:
        self._home = home
        self._records = NamedRecords(home / "kits", report)

    def all(self) -> list[StoredKit]:
        return [StoredKit.from_json(record) for record in self._records.all()]

    def get(self, name: str) -> StoredKit:
        if name_key(name) in BUILT_IN_KITS:
            return StoredKit(name_key(name))
        try:
            record = self._records.get(name)
        except DamagedError as error:
            raise DamagedError(f"kit '{name}' must be learned again: {error}") from None
        if record is None:
            names = ", ".join(kit.name for kit in self.all())
            hint = (
                f"the kits are: {names}" if names else "learn one with `pocketbox kit learn`, or use generic"
            )
            raise InputError(f"no kit is called '{name}'; {hint}")
        return StoredKit.from_json(record)

    def find(self, name: str) -> StoredKit | None:
        """None if there is no such kit, or if it is damaged, which `save` reports as it replaces it."""
        if name_key(name) in BUILT_IN_KITS:
            return self.get(name)
        try:
            record = self._records.get(name)
        except DamagedError:
            return None
        return StoredKit.from_json(record) if record else None

    def audio(self, kit: StoredKit, drum: str) -> Samples:
        import numpy as np

        capture = kit.captures[drum]
        try:
            return np.concatenate(list(read_blocks(capture.path(self._home), capture.audio)))
        except DamagedError as error:
            raise DamagedError(f"the {drum} of kit '{kit.name}' must be learned again: {error}") from None

    def save(self, name: str, audio_by_drum: Mapping[str, Samples]) -> StoredKit:
        """Add or redo these drums, all or none. The kit's other drums stay."""
        name = check_kit_name(name)
        for drum, audio in audio_by_drum.items():
            check_drum(drum)
            if not len(audio):
                raise InputError(f"the recording of the {drum} is empty")
        with locked(self._home):
            record = self._records.get_unless_damaged(name)
            before = StoredKit.from_json(record) if record else StoredKit(name)
            captures = {**before.captures, **{drum: self._keep(each) for drum, each in audio_by_drum.items()}}
            kit = StoredKit(before.name, {drum: captures[drum] for drum in DRUMS if drum in captures})
            self._records.put(kit.name, kit.to_json())
        return kit

    def _keep(self, audio: Samples) -> StoredCapture:
        content, facts = whole_wav(audio)
        capture = StoredCapture(hashlib.sha256(content).hexdigest()[:32], facts)
        write_whole(capture.path(self._home), content)  # even if it is there: that mends a damaged copy
        return capture

    def remove(self, name: str, drums: Iterable[str] = ()) -> StoredKit | None:
        """Remove these drums, or with none the whole kit. Returns what is left of it."""
        if name_key(name) in BUILT_IN_KITS:
            raise InputError(f"kit '{name}' is built in, and cannot be removed")
        drums = list(drums)
        with locked(self._home):
            rest = self._without(name, drums)
            if rest:
                self._records.put(rest.name, rest.to_json())
            else:
                self._records.delete(name)
            self._remove_unused_captures()
        return rest

    def _without(self, name: str, drums: list[str]) -> StoredKit | None:
        try:
            kit = self.get(name)
        except DamagedError:
            if drums:
                raise
            return None
        for drum in drums:
            if drum not in kit.captures:
                raise InputError(f"kit '{kit.name}' has no {drum}; it has {', '.join(kit.captures)}")
        rest = {drum: capture for drum, capture in kit.captures.items() if drum not in drums}
        return StoredKit(kit.name, rest) if drums and rest else None

    def _remove_unused_captures(self) -> None:
        """Searches the records' raw bytes, so that a damaged or newer one still protects its captures."""
        unused = set((self._home / "captures").glob("*.wav"))
        for record in (*self._records.folder.glob("*.json"), *(self._home / "takes").glob("*.json")):
            if not unused:
                return
            try:
                content = record.read_bytes()
            except OSError:
                return  # it may need any of them
            unused = {path for path in unused if path.stem.encode() not in content}
        for path in unused:
            remove(path)
