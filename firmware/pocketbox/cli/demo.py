"""`pocketbox demo`: a simulated drummer with a known flaw sets up a new box and practises on it."""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.latency import LatencyFound
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.cli.output import print_json, print_table
from pocketbox.cli.score_view import render_score
from pocketbox.coach.score import Score
from pocketbox.music.pieces import LABELS
from pocketbox.sim.drummer import perform, play_along, play_teaching_beat
from pocketbox.sim.rig import SimulatedRig
from pocketbox.sim.terminal import panel_lines

_LEAN_MS = {"kick": -14.0, "snare": 6.0, "hihat": 0.0}
_SCATTER_MS = 3.0

Show = Callable[[str], None]
"""Shows the display as it is now, under a caption."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(args: argparse.Namespace) -> None:
    if not args.json:
        print("A simulated drummer plays a synthesised kit, with an early kick and a late snare.\n")
    with tempfile.TemporaryDirectory(prefix="pocketbox-demo-") as folder, SimulatedRig(Path(folder)) as rig:

        def show(caption: str) -> None:
            if not args.json:
                _print_panel(caption, rig.shot())

        _set_up(rig, show)
        score, put_in_ms = _practise(rig, show)
    if args.json:
        print_json({**score.to_json(), "put_in_ms": {drum: round(ms, 2) for drum, ms in put_in_ms.items()}})
        return
    print(render_score(score).rstrip("\n"), end="\n\n")
    rows = [
        (LABELS[drum], f"{lean_ms:+.1f} ms", f"{score.drums[drum].mean_ms:+.1f} ms")
        for drum, lean_ms in put_in_ms.items()
    ]
    print_table(("", "put in", "found"), rows, "<>>")


def _set_up(rig: SimulatedRig, show: Show) -> None:
    rig.press("ok", "down", "down", "ok")  # set up, but skip the level and the distance
    rig.wait_until(lambda: isinstance(rig.box.top, LatencyFound))
    show(f"The box measures its latency. The simulated card has {rig.card.round_trip_ms:g} ms.")
    rig.press("ok", "ok")
    rig.choose("My kit", "Playing a beat")
    rig.press("ok")
    play_teaching_beat(rig)
    rig.wait(7)
    show("It learns the kit from eight bars of a beat.")
    rig.wait_until(lambda: isinstance(rig.box.top, Message))
    rig.press("ok")


def _practise(rig: SimulatedRig, show: Show) -> tuple[Score, dict[str, float]]:
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Exercise", "Rock")
    show("The exercise, ready to start.")
    hits, put_in_ms = perform(make_plan(rig.box.choices, chosen_exercise(rig.box)), _LEAN_MS, _SCATTER_MS)
    rig.press("ok")
    play_along(rig, hits)
    rig.wait(8.5)
    show("Bar and beat during the take.")
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    results = rig.box.top
    assert isinstance(results, Results)
    show("The result.")
    rig.press("down")
    show("Each drum's lean and spread.")
    return results.score, {drum: put_in_ms[drum] for drum in _LEAN_MS}


def _print_panel(caption: str, image: Image.Image) -> None:
    # The output scrolls, so only the width limits the size. The last line is the help for keys.
    lines = panel_lines(image, shutil.get_terminal_size().columns, rows=image.height)[:-1]
    print(caption, *lines, "", sep="\n", flush=True)
