"""The training modes, each played by a drummer with a flaw for it to find."""

import random
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pocketbox.box.screens.results import Results
from pocketbox.box.training import change_mode
from pocketbox.coach.modes import SpeedBuilder
from pocketbox.library.exercises import BUILT_IN
from pocketbox.sim.rig import SimulatedRig
from support.trainee import Flaw, play_bars, write_song


def take(rig: SimulatedRig, flaw: Flaw, shown_bar: int, *captions: str) -> Iterator[str]:
    """The captions are for that bar, the result, and the pages after it."""
    rig.press("ok")
    for bar in play_bars(rig, flaw, scatter_ms=4):
        if bar == shown_bar:
            rig.wait(1.5)
            yield captions[0]
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    for caption in captions[1:]:
        yield caption
        rig.press("down")
    rig.press("back", "back")


def walk(rig: SimulatedRig) -> Iterator[str]:
    rng = random.Random(0)
    rig.choose("Training")
    yield "Training"
    rig.choose("Quiet count")
    yield "Ready to start"
    rig.press("down")
    yield "A mode's options"
    rig.press("back")

    def rushing(note) -> float:
        bars_alone = (note.bar + note.beat / 4 - 2) % 4
        return -(14 + note.bar // 4 * 4) * bars_alone if note.bar > 1 and bars_alone <= 2 else 0

    yield from take(rig, rushing, 3, "No click", "Quiet count", "Each gap's drift", "The tempo kept")
    change_mode(rig.box, SpeedBuilder, rounds=8)
    rig.choose("Speed builder")

    def tiring(note) -> float:
        return rng.gauss(0, 30) if note.bar // 4 in (4, 7) else 0

    yield from take(rig, tiring, 10, "Speeding up", "Speed builder", "Each round")
    rig.press("ok", "up", "ok")
    yield "A mode's history"
    rig.press("back", "back", "back")
    rig.choose("Change-up")
    rushed = (4, 5, 8, 9)
    yield from take(
        rig, lambda n: -17 * (n.bar in rushed), 4, "A change is coming", "Change-up", "Lean by bar"
    )
    rig.choose("Pocket")
    rig.press("down")
    yield "Targets"
    rig.press("back")
    yield from take(rig, lambda _note: 0, 0, "", "Pocket", "Aim and lean")
    rig.choose("Free play")

    def swinging(note) -> float | None:
        is_played = {"kick": note.beat % 2 == 0, "snare": note.beat % 2 == 1}.get(
            note.drum, note.drum == "hihat"
        )
        return 66 * (note.beat % 1 > 0) if is_played else None

    yield from take(rig, swinging, 0, "", "Free play", "Swing")
    with tempfile.TemporaryDirectory() as folder:
        write_song(Path(folder) / "Night Bus.mid", BUILT_IN / "rock.txt", repeats=12)
        rig.plug_stick(Path(folder))
        rig.choose("Backing tracks")
        yield "Songs on a stick"
        rig.press("ok")
        rig.wait_until(lambda: not rig.box.top.busy)
        rig.plug_stick(None)
        rig.wait(0.1)
    shutil.rmtree(rig.box.folder / "exercises")  # the MIDI file came in as an exercise too
    rig.choose("Play-along")
    rig.press("down")
    yield "A song's options"
    rig.press("back")
    yield from take(rig, lambda note: 22 * (note.bar // 4 == 1), 0, "", "Play-along", "Each section")
