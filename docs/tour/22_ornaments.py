"""Flams, and an exercise with pieces that the kit lacks."""

import random
from collections.abc import Iterator
from dataclasses import replace

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.results import Results
from pocketbox.sim.drummer import perform, play_along
from pocketbox.sim.rig import SimulatedRig


def strokes(rig: SimulatedRig) -> list:
    return perform(make_plan(rig.box.choices, chosen_exercise(rig.box)), {}, scatter_ms=5)[0]


def walk(rig: SimulatedRig) -> Iterator[str]:
    rng, folder = random.Random(0), rig.box.folder / "exercises"
    folder.mkdir(exist_ok=True)
    (folder / "Flam accent.txt").write_text("tempo: 70\nsnare | fxx fxx fxx fxx |")
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Exercise", "Flam accent")
    yield "Flams"
    rig.press("ok")
    hits = strokes(rig)
    graces = [
        replace(h, time_s=h.time_s - rng.gauss(0.03, 0.004), level_db=h.level_db - 12) for h in hits[::3]
    ]
    play_along(rig, hits + graces)
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    rig.press("down", "down", "down")
    yield "Grace strokes"
    rig.press("back", "down")
    rig.choose("Exercise", "Tom fill")
    rig.press("ok")
    yield "Pieces not taught"
    rig.press("down")
    play_along(rig, strokes(rig))
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    yield "Pieces left out"
    rig.press("back", "down")
    rig.choose("Exercise", "Rock")
    (folder / "Flam accent.txt").unlink()
