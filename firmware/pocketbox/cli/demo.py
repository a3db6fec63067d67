"""`pocketbox demo`: a simulated drummer with a known flaw, through the real chain."""

import argparse
import random
from statistics import fmean
from typing import TYPE_CHECKING

from pocketbox.cli.output import Commands, print_json, print_table
from pocketbox.drums import LABELS, Hit

if TYPE_CHECKING:
    from pocketbox.coach.exercise import Exercise

_LEAN_MS = {"kick": -14.0, "snare": 6.0, "hihat": 0.0}
_SCATTER_MS = 3.0
_START_S = 1.0
_REPEATS = 8


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("demo", help="a whole practice run with no hardware and no data")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_demo)


def _perform(exercise: "Exercise") -> tuple[list[Hit], dict[str, float]]:
    """The strokes, and each drum's true lean once its scatter is counted in."""
    from pocketbox.listen.synth import usual_level_db

    rng = random.Random(1)
    hits = []
    offsets_ms: dict[str, list[float]] = {drum: [] for drum in _LEAN_MS}
    for repeat in range(_REPEATS):
        for note in exercise.notes:
            due_s = repeat * exercise.seconds_at(exercise.bar_lines[-1]) + exercise.seconds_at(note.beat)
            offset_ms = rng.gauss(_LEAN_MS[note.drum], _SCATTER_MS)
            offsets_ms[note.drum].append(offset_ms)
            level_db = rng.gauss(usual_level_db(note.drum) + (note.velocity - 100) / 4.5, 1)
            hits.append(Hit(note.drum, _START_S + due_s + offset_ms / 1000, level_db))
    return hits, {drum: fmean(offsets) for drum, offsets in offsets_ms.items()}


def _demo(args: argparse.Namespace) -> None:
    from pocketbox.cli.score_view import render_score
    from pocketbox.coach.score import score_take
    from pocketbox.library.exercises import load_exercise
    from pocketbox.listen import learn_kit, study_capture, synth, transcribe

    exercise = load_exercise("rock")
    kit = learn_kit(study_capture(drum, synth.capture_audio(drum)) for drum in _LEAN_MS)
    played, put_in_ms = _perform(exercise)
    hits = transcribe([synth.render(played, max(hit.time_s for hit in played) + 1)], kit)
    score = score_take(hits, exercise, kit_drums=kit.drums, start_s=_START_S, repeats=_REPEATS)
    if args.json:
        print_json({**score.to_json(), "put_in_ms": {drum: round(ms, 2) for drum, ms in put_in_ms.items()}})
        return
    print("A simulated drummer plays a synthesised kit, with an early kick and a late snare.\n")
    print(render_score(score).rstrip("\n"), end="\n\n")
    rows = [
        (LABELS[drum], f"{lean_ms:+.1f} ms", f"{score.drums[drum].mean_ms:+.1f} ms")
        for drum, lean_ms in put_in_ms.items()
    ]
    print_table(("", "put in", "found"), rows, "<>>")
