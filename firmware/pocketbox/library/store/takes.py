"""Takes on disk: `takes/000042.json` and `takes/000042.wav`, numbered by a counter."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from pocketbox.coach.result import Result
from pocketbox.errors import InputError
from pocketbox.library.store.clock import trusted_date
from pocketbox.library.store.collector import collector_paused
from pocketbox.library.store.durable import locked, make_folder, opened, remove, sync_folder, write_pieces
from pocketbox.library.store.records import DamagedError, Report, read_record, write_record
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.stored_audio import HEADER_BYTES, measure, read_blocks, seal
from pocketbox.library.store.take import INTERRUPTED, Summary, Take, summary_of
from pocketbox.library.store.take_audio import AudioWriter, is_being_written
from pocketbox.library.store.take_index import Entry, TakeIndex, stamp_of
from pocketbox.music.arrays import Samples

_FILE_NAME = re.compile(r"^([0-9]{6}|[1-9][0-9]{6,11})\.(?:json|wav)$", re.MULTILINE)
_INDEXED_AT_ONCE = 250
"""So that a long rebuild which is cut off need not start again."""


class Takes:
    def __init__(self, home: Path, report: Report) -> None:
        self._home = home
        self._folder = home / "takes"
        self._report = report
        self._index = TakeIndex(home / "index.sqlite", report)

    def start(self, setup: Setup, *, marks: Iterable[str] = (), floating: bool = False) -> "Recording":
        """Begin a take. Its audio is kept as 24-bit integers, or with `floating` as 32-bit floats."""
        with locked(self._home):
            if not all(capture.path(self._home).exists() for capture in setup.kit.captures.values()):
                raise InputError(f"kit '{setup.kit.name}' has just been removed")
            make_folder(self._folder)
            number = self._next_number()
            writer = AudioWriter(self.audio_path(number), "float32" if floating else "pcm24")
            take = Take(number, trusted_date(), setup, writer.facts, tuple(marks))
            try:
                write_record(self._record_path(number), take.to_json())
            except BaseException:
                writer.close()
                raise
        return Recording(self, take, writer)

    def get(self, number: int) -> Take:
        record = read_record(self._record_path(number))
        if record is None:
            raise InputError(f"there is no take {number}")
        return Take.from_json(record)

    def audio_path(self, number: int) -> Path:
        return self._folder / f"{number:06d}.wav"

    def audio(self, take: Take) -> Iterator[Samples]:
        if take.state == "audio_dropped":
            raise InputError(f"the audio of take {take.id} was dropped to make room")
        return read_blocks(self.audio_path(take.id), take.audio)

    def save_result(
        self, number: int, result: Result, marks: Iterable[str] = (), setup: Setup | None = None
    ) -> Take:
        """Score a finished take, for the first time or again. Once this returns, a cut cannot lose it."""
        with locked(self._home):
            take = self.get(number)
            return self._save(replace(_marked(take, marks), result=result, setup=setup or take.setup))

    def save(self, take: Take) -> Take:
        with locked(self._home):
            return self._save(take)

    def _save_unfinished(self, take: Take) -> None:
        """Not indexed, so that history still recovers it after a cut."""
        with locked(self._home):
            write_record(self._record_path(take.id), take.to_json())

    def adopt(self, take: Take, wav: Iterable[bytes] | None, in_place_of: int | None = None) -> Take:
        """Add a take from a backup. It keeps its number if the counter has not passed it."""
        arriving = self._home / "arriving" / "take.wav"
        make_folder(arriving.parent)
        with locked(arriving.parent):  # not the data folder: the copy is slow, and its source may stall
            if wav is not None:
                write_pieces(arriving, wav)
            with locked(self._home):
                number = in_place_of or self._next_number(at_least=take.id)
                take = self._save(replace(take, id=number, state="audio_dropped"))
                if wav is not None:
                    arriving.replace(self.audio_path(number))
                    sync_folder(self._folder)
                    take = self._save(replace(take, state="kept"))
        return take

    def delete(self, number: int) -> None:
        """Its number is not used again."""
        with locked(self._home):
            self._erase(number)

    def drop_audio(self, number: int) -> None:
        with locked(self._home):
            self._save(replace(self.get(number), state="audio_dropped"))
            remove(self.audio_path(number))

    @collector_paused()
    def history(self) -> list[Summary]:
        """Every take, oldest first. Also tidies up after a cut, and reports what is damaged."""
        if not self._folder.exists():
            return []
        with locked(self._home), opened(self._folder, os.O_RDONLY) as folder:
            names = self._file_names()
            indexed, fresh, summaries = self._index.read(), {}, []
            for stem in _stems(names):
                number, record_name = int(stem), f"{stem}.json"
                try:
                    entry = indexed.get(number) if record_name in names else None
                    if not entry or entry[0] != stamp_of(record_name, folder):
                        if not (entry := self._read_entry(number)):
                            continue
                        fresh[number] = entry
                        if len(fresh) == _INDEXED_AT_ONCE:
                            self._index.write(fresh)
                            fresh = {}
                    summaries.append(self._against_audio(entry[1], f"{stem}.wav" in names))
                except (InputError, OSError) as error:
                    self._report(f"take {number} is left out: {error}")
            if fresh:
                self._index.write(fresh)
        return summaries

    def _against_audio(self, summary: Summary, file_exists: bool) -> Summary:
        if summary.has_audio and not file_exists:
            self._report(f"take {summary.id} has lost its audio: {self.audio_path(summary.id)} is missing")
            return summary._replace(has_audio=False)
        if file_exists and not summary.has_audio:  # a cut came half way through dropping it
            with suppress(OSError):
                remove(self.audio_path(summary.id))
        return summary

    def _read_entry(self, number: int) -> Entry | None:
        record_path, audio_path = self._record_path(number), self.audio_path(number)
        record = read_record(record_path)
        if record and record["state"] != "recording":
            return stamp_of(record_path), summary_of(record)
        if is_being_written(audio_path):
            return None
        if not audio_path.exists() or audio_path.stat().st_size < HEADER_BYTES + 4:
            with suppress(OSError):
                self._erase(number)  # it was cut off before its first sound
            return None
        if record is None:
            raise DamagedError(f"{record_path} is missing; its audio is still in {audio_path.name}")
        return self._recover(Take.from_json(record))

    def _recover(self, take: Take) -> Entry:
        audio = measure(self.audio_path(take.id), take.audio.encoding)
        take = replace(_marked(take, [INTERRUPTED]), audio=audio, state="kept")
        try:
            seal(self.audio_path(take.id), audio)
            write_record(self._record_path(take.id), take.to_json())
        except OSError:  # the card is still full: list it, and try again next time
            return None, take.summary
        return stamp_of(self._record_path(take.id)), take.summary

    def _save(self, take: Take) -> Take:
        path = self._record_path(take.id)
        write_record(path, take.to_json())
        self._index.write({take.id: (stamp_of(path), take.summary)})
        return take

    def _erase(self, number: int) -> None:
        remove(self.audio_path(number))
        remove(self._record_path(number))

    def _next_number(self, at_least: int = 1) -> int:
        """The counter outlives deleted takes, and the takes outlive a damaged counter."""
        path = self._home / "counter.json"
        try:
            counter = read_record(path)
        except DamagedError as error:
            self._report(f"{error}; counting goes on from the last take")
            counter = None
        used = map(int, _stems(self._file_names()))
        number: int = max([counter["last_take"] if counter else 0, at_least - 1, *used]) + 1
        write_record(path, {"last_take": number})
        return number

    def _file_names(self) -> set[str]:
        return set(os.listdir(self._folder)) if self._folder.exists() else set()  # noqa: PTH208 - for speed

    def _record_path(self, number: int) -> Path:
        return self._folder / f"{number:06d}.json"


class Recording:
    """A take in progress. If it is closed or cut off before `finish`, it is kept and marked interrupted."""

    def __init__(self, takes: Takes, take: Take, writer: AudioWriter) -> None:
        self._takes = takes
        self._take = take
        self._writer = writer

    def append(self, block: Samples) -> None:
        """This waits on the card: never call it from the audio callback."""
        self._writer.append(block)

    def revise(self, setup: Setup) -> None:
        """For a take whose course changes as it is played, so that it can still be scored after a cut."""
        self._take = replace(self._take, setup=setup)
        self._takes._save_unfinished(self._take)

    def finish(
        self, result: Result | None = None, *, marks: Iterable[str] = (), setup: Setup | None = None
    ) -> Take:
        """Once this returns, a cut cannot lose the take. `setup` replaces the one it began with."""
        audio = self._writer.facts
        take = replace(self._take, setup=setup or self._take.setup, audio=audio, state="kept", result=result)
        seal(self._writer.path, audio)
        take = self._takes.save(_marked(take, marks))
        self.close()
        return take

    def discard(self) -> None:
        self._takes.delete(self._take.id)
        self.close()

    def close(self) -> None:
        self._writer.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def _marked(take: Take, marks: Iterable[str]) -> Take:
    return replace(take, marks=tuple(dict.fromkeys([*take.marks, *marks])))


def _stems(names: Iterable[str]) -> list[str]:
    stems = sorted(set(_FILE_NAME.findall("\n".join(names))))
    return sorted(stems, key=len)  # in order of number, and quicker than by `int`
