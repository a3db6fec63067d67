"""`pocketbox check`: the stage check of a recording, with no kit, click or exercise."""

import argparse
from pathlib import Path

from pocketbox.cli.check_view import render_check
from pocketbox.cli.listening import blocks_shown, open_recording, recording_warnings
from pocketbox.cli.output import print_json, warn
from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.setup import Setup
from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM
from pocketbox.listen.tempo.song import SongEar
from pocketbox.music.instruments import GENERIC
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.sources import FileSource


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a WAV, FLAC, AIFF, MP3 or Ogg file")
    parser.add_argument("--bpm", type=float, metavar="N", help="the tempo that the song should have")


def run(args: argparse.Namespace) -> None:
    if args.bpm is not None and not SLOWEST_BPM <= args.bpm <= FASTEST_BPM:
        raise InputError(f"--bpm {args.bpm:g}: the stage check follows {SLOWEST_BPM} to {FASTEST_BPM} bpm")
    audio = open_recording(args.audio)
    setup, ear = Setup(StagePlan(bpm=args.bpm), StoredKit(GENERIC)), SongEar(args.bpm)
    take = Pipeline(setup, FileSource(blocks_shown(audio)), ear, Unkept()).finish()
    assert take and take.result and take.result.stage, "a whole file always gives a summary"
    summary, warnings = take.result.stage, recording_warnings(audio, ear)
    if args.json:
        print_json(summary.to_json() | {"duration_s": round(audio.duration_s, 6), "warnings": warnings})
    else:
        print(render_check(summary, audio.duration_s))
    for warning in warnings:
        warn(warning)
