"""`pocketbox check`: the stage check of a recording, with no kit, click or exercise."""

import argparse
from pathlib import Path

from pocketbox.cli.output import Commands, Progress, print_json, warn
from pocketbox.cli.wiring import blocks_shown, open_recording, recording_warnings
from pocketbox.errors import InputError


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("check", help="show a song's tempo, steadiness and the gaps between limbs")
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a WAV, FLAC, AIFF, MP3 or Ogg file")
    parser.add_argument("--bpm", type=float, metavar="N", help="the tempo that the song should have")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_check)


def _check(args: argparse.Namespace) -> None:
    from pocketbox.cli.check_view import render_check
    from pocketbox.coach.stage import summarise_stage
    from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM
    from pocketbox.listen.tempo.song import hear_song

    if args.bpm is not None and not SLOWEST_BPM <= args.bpm <= FASTEST_BPM:
        raise InputError(f"--bpm {args.bpm:g}: the stage check follows {SLOWEST_BPM} to {FASTEST_BPM} bpm")
    audio = open_recording(args.audio)
    with Progress(f"Listening to {audio.path.name}") as progress:
        points, hits = hear_song(blocks_shown(audio, progress), args.bpm)
    summary = summarise_stage(points, hits, args.bpm)
    warnings = recording_warnings(audio)
    if args.json:
        print_json(summary.to_json() | {"duration_s": round(audio.duration_s, 6), "warnings": warnings})
    else:
        print(render_check(summary, audio.duration_s))
    for warning in warnings:
        warn(warning)
