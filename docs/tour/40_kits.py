"""Looking after kits, and a take on all nine drums."""

from collections.abc import Iterator

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.results import Results
from pocketbox.listen.captured import synth
from pocketbox.music.pieces import DRUMS
from pocketbox.sim.drummer import perform, play_along, play_named_drum
from pocketbox.sim.rig import SimulatedRig

LONG_NAME = "Zoë's big rehearsal room kit with the maple shells"
WHOLE_KIT = """name: All nine drums, with a name that is far too long
tempo: 90
crash      | x... .... .... .... |
ride       | .... x... .... .... |
hihat_open | .... .... ..x. .... |
hihat      | ..x. ..x. .... .... |
tom_high   | .... .... .... x... |
tom_mid    | .... .... .... .x.. |
snare      | .... x... .... .... |
tom_low    | .... .... .... ..x. |
kick       | x... .... x... .... |
"""


def walk(rig: SimulatedRig) -> Iterator[str]:
    rig.box.store.kits.save(LONG_NAME, {drum: synth.capture_audio(drum) for drum in DRUMS})
    rig.choose("Kits")
    yield "Kits"
    yield from drum_by_drum(rig)
    rig.choose("New kit…", "Spell a name…")
    rig.press("down", "ok", "up", "ok", *["down"] * 13, "ok", *["up"] * 10)
    yield "Spelling a name"
    rig.press("back")
    rig.choose(LONG_NAME)
    yield "One kit"
    rig.choose("Remove a drum…")
    yield "Removing a drum"
    rig.press("back")
    rig.choose("Delete kit…")
    yield "Deleting a kit"
    rig.press("back")
    rig.choose("Use this kit")
    rig.press("back")
    rig.choose("Set-up")
    yield "Set-up"
    rig.choose("Audio device")
    yield "Audio device"
    rig.hold("back")
    yield from whole_kit(rig)


def drum_by_drum(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("New kit…", "Home", "Each drum in turn")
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
    rig.press("back")


def whole_kit(rig: SimulatedRig) -> Iterator[str]:
    (rig.box.folder / "exercises").mkdir()
    (rig.box.folder / "exercises" / "nine.txt").write_text(WHOLE_KIT)
    rig.box.choices.exercise, rig.box.choices.hands_free = "nine", True
    rig.choose("Practice")
    yield "Nine drums, a long name"
    plan = make_plan(rig.box.choices, chosen_exercise(rig.box))
    rig.press("ok")
    play_along(rig, perform(plan, {"kick": 22, "hihat_open": -31, "tom_low": 12}, scatter_ms=11)[0])
    rig.wait(4)
    rig.card.xrun()
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    yield "Marked, and hands-free"
    rig.press("down")
    yield "Lean, nine drums"
