"""The metronome."""

from collections.abc import Iterator

from pocketbox.sim.rig import SimulatedRig


def walk(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Metronome")
    rig.wait(0.5)
    yield "Metronome"
    rig.press("ok", "ok", *["up"] * 7, "ok", "up", "ok", *["up"] * 12)
    yield "Grouped and swung"
