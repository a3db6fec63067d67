"""The guided set-up, which leaves the box with a kit."""

from collections.abc import Iterator

from pocketbox.box.screens.beat_lesson import BeatLesson
from pocketbox.box.screens.latency import LatencyFound
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.working import Working
from pocketbox.listen.captured import synth
from pocketbox.sim.drummer import play_teaching_beat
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
    yield "Two ways to teach it"
    rig.choose("Playing a beat")
    yield "The beat to play"
    rig.press("ok")
    rig.wait_until(lambda: isinstance(rig.box.top, BeatLesson))
    yield "Nothing was played"
    rig.press("ok", "ok")
    play_teaching_beat(rig)
    rig.wait(7)
    yield "Playing the beat"
    rig.wait_until(lambda: isinstance(rig.box.top, Working))
    rig.wait(0.1)
    yield "Learning the kit"
    rig.wait_until(lambda: isinstance(rig.box.top, Message))
    yield "Kit ready"
    rig.press("ok")
    yield "Main menu"
