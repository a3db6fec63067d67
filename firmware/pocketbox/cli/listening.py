"""What the commands that listen to a recording share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pocketbox.cli.data import open_store
from pocketbox.cli.output import Progress, warn
from pocketbox.errors import InputError
from pocketbox.library.audio_file import AudioFile, open_audio
from pocketbox.library.store.home import data_folder
from pocketbox.library.store.kits import Kits, StoredKit
from pocketbox.library.store.records import name_key
from pocketbox.listen.ears import Ear
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BUILT_IN_KITS
from pocketbox.take.instruments.interface import Ears
from pocketbox.take.learned_kits import LearnedKits
from pocketbox.take.sources import reporting

_FULL_RANGE_RATE_HZ = 32_000


def add_take_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a WAV, FLAC, AIFF, MP3 or Ogg file")
    parser.add_argument("--kit", required=True, metavar="NAME", help="a learned kit, or generic, or bass")


def load_kit(name: str) -> tuple[StoredKit, Ears]:
    """A built-in one needs no data folder."""
    kits = Kits(data_folder(), warn) if name_key(name) in BUILT_IN_KITS else open_store().kits
    kit = kits.get(name)
    return kit, LearnedKits(kits).ears(kit)


def open_recording(path: Path) -> AudioFile:
    with Progress(f"Reading {path.name}") as progress:
        return open_audio(path, on_progress=progress.show)


def recording_warnings(audio: AudioFile, ear: Ear) -> list[str]:
    """Once the ear has heard it."""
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
    if not (ear.kit_fits or audio.clipped):  # clipping changes the sound too
        warnings.append(
            f"{audio.path}: does not sound like the kit, so hits may be wrong; learn the kit again"
        )
    return warnings


def cut_short_warning(audio: AudioFile) -> str:
    return f"{audio.path}: the file is damaged or cut short; only {audio.duration_s:.1f} s could be read"


def blocks_shown(audio: AudioFile, verb: str = "Listening to") -> Iterator[Samples]:
    with Progress(f"{verb} {audio.path.name}") as progress:
        yield from reporting(audio.blocks(), audio.duration_s * RATE_HZ, progress.show)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """The listener and the coach know no files, so their refusals get the file's name here."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
