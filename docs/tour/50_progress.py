"""Players, progress over a run of takes, and the rule for old audio."""

from collections.abc import Iterator
from dataclasses import replace

from pocketbox.box.screens.results import Results
from pocketbox.coach.plan import Plan
from pocketbox.coach.result import Result
from pocketbox.coach.score import score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.setup import Latency, Origin, Setup
from pocketbox.library.store.take import Take
from pocketbox.listen.captured import synth
from pocketbox.sim.drummer import perform
from pocketbox.sim.rig import SimulatedRig

PLAN = Plan(load_exercise("rock"), 100, 8, "intermediate")
SCATTERS_MS = (21, 18, 20, 16, 17, 13, 14, 11, 9, 10, 6)


def store_take(rig: SimulatedRig, scatter_ms: float) -> Take:
    """Scored from the strokes themselves: hearing each take would only slow the tour."""
    kit, takes = rig.box.kit(), rig.box.store.takes
    hits, _ = perform(PLAN, {"kick": -scatter_ms / 2}, scatter_ms)
    score = score_take(hits, PLAN.exercise, kit_drums=kit.captures, start_s=0, repeats=PLAN.bars)
    setup = Setup(PLAN, kit, Origin(latency=Latency(12, "cable")), rig.box.choices.player)
    with takes.start(setup) as recording:
        recording.append(synth.capture_audio("kick")[:4800])
        take = recording.finish(Result(tuple(hits), score))
    return takes.save(replace(take, date=None))


def walk(rig: SimulatedRig) -> Iterator[str]:
    for name in ("Alex", "Sam"):
        rig.box.choose_player(rig.box.store.add_player(name))
    rig.choose("Player")
    yield "Players"
    rig.press("back")
    takes = [store_take(rig, scatter_ms) for scatter_ms in SCATTERS_MS]
    rig.box.choices.hands_free = False
    rig.box.open(Results(rig.box, takes[-1], again=rig.box.close))
    rig.wait(0.3)
    yield "A result with news"
    rig.press("down")
    yield "A personal best"
    rig.press("back")
    rig.choose("Progress")
    yield "Progress"
    rig.press("ok")
    yield "Best and trend"
    rig.press("down")
    yield "First three, last three"
    rig.press("down", "down")
    yield "The next level"
    rig.press("down", "ok")
    yield "Its takes"
    rig.hold("back")
    rig.choose("Storage")
    yield "Storage"
    rig.choose("If full, keep last 50")
    yield "A rule for old audio"
