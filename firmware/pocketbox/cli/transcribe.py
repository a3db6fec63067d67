"""`pocketbox transcribe`: list the hits in a recording."""

import argparse
from pathlib import Path

from pocketbox.cli.output import Commands, print_json, print_table, warn
from pocketbox.cli.wiring import learn_stored_kit, listen_to, open_recording, open_store, recording_warnings


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("transcribe", help="list each hit's drum, time and level")
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a WAV, FLAC, AIFF, MP3 or Ogg file")
    parser.add_argument("--kit", required=True, metavar="NAME", help="the kit that was played")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_transcribe)


def _transcribe(args: argparse.Namespace) -> None:
    store = open_store()
    kit = store.kits.get(args.kit)
    audio = open_recording(args.audio)
    hits = listen_to(audio, learn_stored_kit(store, kit))
    warnings = recording_warnings(audio)
    if args.json:
        listed = [
            {"drum": hit.drum, "time_s": round(hit.time_s, 6), "level_db": round(hit.level_db, 1)}
            for hit in hits
        ]
        duration_s = round(audio.duration_s, 6)
        print_json({"kit": kit.name, "duration_s": duration_s, "hits": listed, "warnings": warnings})
    elif hits:
        rows = [(f"{hit.time_s:.4f}", hit.drum, f"{hit.level_db:.1f}") for hit in hits]
        print_table(("time s", "drum", "level dB"), rows, align="><>")
    else:
        print("No hits were heard.")
    for warning in warnings:
        warn(warning)
