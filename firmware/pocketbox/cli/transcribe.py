"""`pocketbox transcribe`: list the hits in a recording."""

import argparse

from pocketbox.cli.listening import (
    add_take_arguments,
    blocks_shown,
    load_kit,
    open_recording,
    recording_warnings,
)
from pocketbox.cli.method_options import add_method_options, chosen_method
from pocketbox.cli.output import print_json, print_table, warn
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import drum_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_take_arguments(parser)
    add_method_options(parser)


def run(args: argparse.Namespace) -> None:
    method, (kit, ears) = chosen_method(args), load_kit(args.kit)
    audio, ear = open_recording(args.audio), ears.new(method)
    hits, warnings = ear.hear_all(blocks_shown(audio)), recording_warnings(audio, ear)
    if args.json:
        listed, duration_s = [_as_json(hit) for hit in hits], round(audio.duration_s, 6)
        print_json({"kit": kit.name, "duration_s": duration_s, "hits": listed, "warnings": warnings})
    elif hits:
        columns = 3 if hits[0].duration_s is None else 4
        rows = [(f"{h.time_s:.4f}", h.drum, f"{h.level_db:.1f}", f"{h.duration_s or 0:.3f}") for h in hits]
        headings = ("time s", "drum", "level dB", "held s")
        print_table(headings[:columns], [row[:columns] for row in rows], align="><>>"[:columns])
    else:
        print("No hits were heard.")
    for warning in warnings:
        warn(warning)


def _as_json(hit: Hit) -> dict[str, object]:
    held = {} if hit.duration_s is None else {"duration_s": round(hit.duration_s, 6)}
    names = {"drum": drum_of(hit.drum), "piece": hit.drum}
    return {**names, "time_s": round(hit.time_s, 6), "level_db": round(hit.level_db, 1), **held}
