"""`pocketbox separate`: write one audio file for each drum."""

import argparse
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from pocketbox.cli.listening import (
    add_take_arguments,
    blocks_shown,
    load_kit,
    open_recording,
    recording_warnings,
)
from pocketbox.cli.method_options import add_method_options, chosen_method
from pocketbox.cli.output import print_json, printable, warn
from pocketbox.errors import InputError
from pocketbox.library.store.durable import blamed_on, locked
from pocketbox.library.store.stored_audio import encode, wav_header
from pocketbox.listen.captured.stems import separate
from pocketbox.music.arrays import Samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_take_arguments(parser)
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="where (default: here)")
    add_method_options(parser)


def run(args: argparse.Namespace) -> None:
    _, ears = load_kit(args.kit)
    sounds = ears.sounds()
    audio = open_recording(args.audio)
    ear = ears.new(chosen_method(args))
    if args.out.is_file():
        raise InputError(f"{args.out}: is a file, so the stems cannot go in it")
    args.out.mkdir(parents=True, exist_ok=True)
    hits, warnings = ear.hear_all(blocks_shown(audio)), recording_warnings(audio, ear)
    paths = {drum: args.out / f"{audio.path.stem}.{drum}.wav" for drum in sounds.drums}
    # Two runs on one take would share their scratch names.
    with locked(args.out):
        _write(list(paths.values()), separate(blocks_shown(audio, "Separating"), sounds, hits))
    if args.json:
        print_json({"stems": {drum: str(path) for drum, path in paths.items()}, "warnings": warnings})
    else:
        print("\n".join(printable(str(path)) for path in paths.values()))
    for warning in warnings:
        warn(warning)


def _write(paths: Sequence[Path], blocks: Iterable[Samples]) -> None:
    """Float samples, because a stem may peak above its take. No file appears until all are whole."""
    parts = [path.with_name(f".{path.name}.part") for path in paths]
    try:
        with blamed_on(paths[0].parent), ExitStack() as stack:
            files = [stack.enter_context(part.open("wb")) for part in parts]
            for file in files:
                file.write(wav_header("float32", None))
            size_bytes = 0
            for stems in blocks:
                size_bytes += stems[0].nbytes
                for file, stem in zip(files, stems, strict=True):
                    file.write(encode(stem, "float32"))
            for file in files:
                file.seek(0)
                file.write(wav_header("float32", size_bytes))
        for part, path in zip(parts, paths, strict=True):
            part.replace(path)
    finally:
        for part in parts:
            part.unlink(missing_ok=True)
