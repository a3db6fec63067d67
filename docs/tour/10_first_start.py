"""The guided set-up, which leaves the box with a kit."""

from collections.abc import Iterator

from pocketbox.box.screens.latency import LatencyFound
from pocketbox.listen.captured import synth
from pocketbox.sim.drummer import finish_capture, play_named_drum
from pocketbox.sim.rig import SimulatedRig


def walk(rig: SimulatedRig) -> Iterator[str]:
    yield "First start"
    rig.press("ok")
    yield "Where the mic goes"
    rig.press("ok")
    rig.card.play(synth.capture_audio("snare"))
    rig.wait(2.9)
    yield "Level check"
    rig.card.play(20 * synth.capture_audio("snare"))
    rig.wait(2.9)
    yield "Level check, clipping"
    rig.press("ok")
    yield "Distance step"
    rig.press("ok")
    yield "Mic distance"
    rig.press("ok")
    yield "Latency step"
    rig.press("ok")
    rig.wait(1.2)
    yield "Measuring latency"
    rig.wait_until(lambda: isinstance(rig.box.top, LatencyFound))
    yield "Latency found"
    rig.press("ok")
    yield "Kit step"
    rig.press("ok")
    yield "Naming a kit"
    rig.choose("My kit")
    yield "Picking its drums"
    rig.choose("Start")
    rig.card.play(20 * synth.capture_audio("kick"))
    rig.wait(5)
    yield "A bad capture"
    rig.press("ok")
    play_named_drum(rig)
    rig.wait(2)
    yield "Capture"
    rig.wait_until(lambda: not rig.box.top.busy)
    yield "A drum is saved"
    finish_capture(rig)
    yield "Kit ready"
    rig.press("ok")
    yield "Main menu"
