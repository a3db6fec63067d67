"""Choosing an exercise, playing it, and its result."""

from collections.abc import Iterator

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.results import Results
from pocketbox.sim.drummer import perform, play_along
from pocketbox.sim.rig import SimulatedRig

LEAN_MS = {"kick": -14, "snare": 6}


def walk(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Practice")
    rig.press("down")
    yield "Options"
    rig.choose("Tempo")
    yield "Tempo"
    rig.press("back")
    rig.choose("Bars")
    yield "Bars"
    rig.press("back")
    rig.choose("Exercise")
    yield "Exercises"
    rig.choose("Funk")
    yield "Accents and ghost notes"
    rig.press("down")
    rig.choose("Exercise", "Rock")
    yield "Ready to start"
    rig.press("up")
    rig.wait(1.5)
    yield "Hearing the exercise"
    rig.press("back")
    rig.press("ok")
    play_along(rig, perform(make_plan(rig.box.choices, chosen_exercise(rig.box)), LEAN_MS, scatter_ms=6)[0])
    rig.wait(1.4)
    yield "Count-in"
    rig.wait(7)
    yield "Playing"
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    yield "Result"
    captions = ["Lean and spread", "Hits along the bar", "", "", "Gaps between limbs", "Counts", "Footing"]
    for caption in captions:
        rig.press("down")
        if caption:
            yield caption
    rig.press("down", "down", "up")
    rig.wait(4)
    yield "Hearing the take"
