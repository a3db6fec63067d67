"""A USB stick: exercises in, takes out, a backup, and a stick that is pulled too soon."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pocketbox.library.exercises import BUILT_IN
from pocketbox.sim.rig import SimulatedRig


def walk(rig: SimulatedRig) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        stick = Path(folder)
        (stick / "Lesson 4.txt").write_text((BUILT_IN / "funk.txt").read_text().replace("Funk", "Lesson 4"))
        shutil.copy(BUILT_IN / "rock.txt", stick / "song.mid")
        rig.plug_stick(stick)
        yield "A stick is plugged in"
        rig.choose("Exercises")
        yield "What it brought"
        rig.press("back")
        rig.choose("Export takes")
        rig.wait(0.1)
        yield "Exporting"
        rig.plug_stick(None)
        rig.wait(0.1)
        yield "Pulled too soon"
        rig.press("ok")
        rig.plug_stick(stick)
        rig.choose("Export takes")
        rig.wait_until(lambda: not rig.box.top.busy)
        yield "Exported"
        rig.press("ok")
        rig.choose("Back up the box")
        rig.wait_until(lambda: not rig.box.top.busy)
        rig.press("ok")
        rig.choose("Restore…")
        rig.press("ok")
        yield "Restoring a backup"
        rig.plug_stick(None)
