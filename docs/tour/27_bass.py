"""The bass, and a teacher's marks."""

from collections.abc import Iterator

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.marking import marks_of
from pocketbox.box.screens.results import Results
from pocketbox.sim.rig import SimulatedRig
from support.bassist import perform_line, play_line


def take(rig: SimulatedRig, **flaws: float) -> Results:
    rig.press("ok")
    play_line(rig, perform_line(make_plan(rig.box.choices, chosen_exercise(rig.box)), **flaws))
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    rig.wait(0.1)
    return rig.box.top


def walk(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Instrument")
    yield "The instrument"
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Exercise")
    yield "Bass lines"
    rig.choose("Funk line")
    rig.box.choices.bars = 4
    rig.box.top.enter()
    yield "A line, with its lengths"
    results = take(rig, lean_ms=8, scatter_ms=8, held_over_ms=-40)
    yield "Two grades"
    for caption in ("", "", "Note lengths", "Lengths along the bar", "Rests and accents"):
        rig.press("down")
        if caption:
            yield caption
    rig.press(*["down"] * (len(results.details) - 5))
    yield "No mark yet"
    rig.press("ok")
    yield "Who is marking"
    rig.press("ok")
    yield "The mark"
    rig.press("ok")
    yield "A marked take"
    rig.box.choices.bars = 2
    for mark in range(10, 2, -1):
        rig.press("back")
        marks_of(rig.box).give(take(rig, scatter_ms=2 + 4 * (10 - mark), seed=mark).take, "Teacher", mark)
    rig.press("back")
    take(rig, scatter_ms=12)
    rig.press("down")
    yield "A predicted mark"
    rig.hold("back")
    rig.choose("Instrument")
