"""Joins the store, audio files and the listener, for the commands that need more than one of them."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pocketbox.cli.output import Progress, warn
from pocketbox.errors import InputError
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.instruments import BUILT_IN_KITS

if TYPE_CHECKING:
    from pocketbox.library.audio_file import AudioFile
    from pocketbox.library.store.folder import Store
    from pocketbox.library.store.kits import StoredKit
    from pocketbox.listen.ears import AnyKit, Ear

_FULL_RANGE_RATE_HZ = 32_000


def add_take_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a WAV, FLAC, AIFF, MP3 or Ogg file")
    parser.add_argument("--kit", required=True, metavar="NAME", help="a learned kit, or generic, or bass")


def open_store() -> "Store":
    from pocketbox.library.store.folder import Store
    from pocketbox.library.store.home import data_folder

    return Store(data_folder(), report=warn)


def load_kit(name: str) -> tuple[str, "AnyKit"]:
    """Its own spelling, and the kit. A built-in one needs no data folder."""
    from pocketbox.library.store.records import name_key
    from pocketbox.listen.ears import BuiltInKit

    if (key := name_key(name)) in BUILT_IN_KITS:
        return key, BuiltInKit(key)
    store = open_store()
    kit = store.kits.get(name)
    return kit.name, learn_stored_kit(store, kit)


def learn_stored_kit(store: "Store", kit: "StoredKit") -> "AnyKit":
    from pocketbox.listen import learn_kit, study_capture
    from pocketbox.listen.ears import BuiltInKit

    if not kit.captures:
        return BuiltInKit(kit.name)
    return learn_kit(study_capture(drum, store.kits.audio(kit, drum)) for drum in kit.captures)


def open_recording(path: Path) -> "AudioFile":
    from pocketbox.library.audio_file import open_audio

    with Progress(f"Reading {path.name}") as progress:
        return open_audio(path, on_progress=progress.show)


def recording_warnings(audio: "AudioFile") -> list[str]:
    warnings = []
    if audio.clipped:
        warnings.append(f"{audio.path}: the recording is clipped, so hits may be misheard; lower the gain")
    if audio.rate_hz < _FULL_RANGE_RATE_HZ:
        warnings.append(
            f"{audio.path}: holds nothing above {audio.rate_hz / 2000:g} kHz, "
            "so a hi-hat struck with another drum may be missed or mistimed"
        )
    if audio.cut_short:
        warnings.append(cut_short_warning(audio))
    return warnings


def cut_short_warning(audio: "AudioFile") -> str:
    return f"{audio.path}: the file is damaged or cut short; only {audio.duration_s:.1f} s could be read"


def blocks_shown(audio: "AudioFile", progress: Progress) -> Iterator[Samples]:
    frames = 0
    for block in audio.blocks():
        yield block
        frames += len(block)
        progress.show(frames / RATE_HZ / audio.duration_s)


class Heard(NamedTuple):
    hits: list[Hit]
    kit_fits: bool
    warnings: list[str]


def listen_to(audio: "AudioFile", ear: "Ear", keep: Callable[[Samples], None] | None = None) -> Heard:
    """`keep` is handed each block before the listener hears it."""
    from pocketbox.listen.ears import kit_fits

    with Progress(f"Listening to {audio.path.name}") as progress:
        for block in blocks_shown(audio, progress):
            if keep:
                keep(block)
            ear.feed(block)
    hits, warnings = ear.finish(), recording_warnings(audio)
    fits = kit_fits(ear) or audio.clipped  # clipping changes the sound too, and has its own warning
    if not fits:
        warnings.append(
            f"{audio.path}: does not sound like the kit, so hits may be wrong; learn the kit again"
        )
    return Heard(hits, fits, warnings)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """The listener and the coach know no files, so their refusals get the file's name here."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
