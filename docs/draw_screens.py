"""Draws docs/screens.png by walking a simulated box through every screen. Run it with `make screens`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from pocketbox.box.draw.canvas import HEIGHT, WIDTH
from pocketbox.box.draw.fonts import SMALL
from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.latency import LatencyFound
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.box.simulated_drummer import finish_capture, perform, play_along, play_named_drum
from pocketbox.box.simulation import SimulatedRig
from pocketbox.box.splash import splash
from pocketbox.drums import DRUMS
from pocketbox.library.settings import read_settings
from pocketbox.listen import synth

COLUMNS, SCALE = 5, 2
CELL_WIDTH, CELL_HEIGHT = WIDTH + 14, HEIGHT + 24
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


def tour(rig: SimulatedRig) -> Iterator[str]:
    """Yields a caption whenever there is a new screen on the display."""
    for part in (first_start, practice, metronome, kits, whole_kit, trouble):
        yield from part(rig)
        rig.hold("back")


def first_start(rig: SimulatedRig) -> Iterator[str]:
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


def practice(rig: SimulatedRig) -> Iterator[str]:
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
    start_take(rig, {"kick": -14, "snare": 6}, scatter_ms=6)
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
    rig.press("down", "up")
    rig.wait(4)
    yield "Hearing the take"


def start_take(rig: SimulatedRig, lean_ms: dict[str, float], scatter_ms: float) -> None:
    hits, _ = perform(make_plan(rig.box.choices, chosen_exercise(rig.box)), lean_ms, scatter_ms)
    rig.press("ok")
    play_along(rig, hits)


def metronome(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Metronome")
    rig.wait(0.5)
    yield "Metronome"
    rig.press("ok", "ok", *["up"] * 7, "ok", "up", "ok", *["up"] * 12)
    yield "Grouped and swung"


def kits(rig: SimulatedRig) -> Iterator[str]:
    rig.box.store.kits.save(LONG_NAME, {drum: synth.capture_audio(drum) for drum in DRUMS})
    rig.choose("Kits")
    yield "Kits"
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


def whole_kit(rig: SimulatedRig) -> Iterator[str]:
    (rig.box.folder / "exercises").mkdir()
    (rig.box.folder / "exercises" / "nine.txt").write_text(WHOLE_KIT)
    rig.box.choices.exercise, rig.box.choices.hands_free = "nine", True
    rig.choose("Practice")
    yield "Nine drums, a long name"
    start_take(rig, {"kick": 22, "hihat_open": -31, "tom_low": 12}, scatter_ms=11)
    rig.wait(4)
    rig.card.xrun()
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    yield "Marked, and hands-free"
    rig.press("down")
    yield "Lean, nine drums"


def trouble(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Practice")
    rig.press("ok")
    rig.wait(7)
    rig.card.unplug()
    rig.wait_until(lambda: isinstance(rig.box.top, Message))
    yield "Unplugged in a take"
    rig.press("ok", "ok")
    yield "No audio"
    rig.hold("back")
    rig.card.plug()
    for kit in rig.box.store.kits.all():
        rig.box.store.kits.remove(kit.name)
    rig.press("ok", "ok")
    yield "No kit"
    rig.box.notify("Settings file", read_settings(broken_settings(rig.box.folder)).problems[0])
    rig.wait(0.1)
    yield "A mistake in the settings"


def broken_settings(folder: Path) -> Path:
    (folder / "settings.toml").write_text("[display]\ndriver = 'sh1107'\n")
    return folder / "settings.toml"


def sheet(shots: list[tuple[str, Image.Image]]) -> Image.Image:
    rows = -(-len(shots) // COLUMNS)
    page = Image.new("RGB", (COLUMNS * CELL_WIDTH + 4, rows * CELL_HEIGHT + 6), "#2b2f36")
    for index, (caption, shot) in enumerate(shots):
        x, y = 9 + index % COLUMNS * CELL_WIDTH, 9 + index // COLUMNS * CELL_HEIGHT
        page.paste("black", (x - 3, y - 3, x + WIDTH + 3, y + HEIGHT + 3))
        page.paste("#e4f4ff", (x, y), shot)
        page.paste("#9aa3b0", (x - 2, y + HEIGHT + 6), SMALL.render(caption))
    return page.resize((SCALE * page.width, SCALE * page.height), Image.Resampling.NEAREST).quantize(4)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, SimulatedRig(Path(folder)) as rig:
        shots = [("Power-on", splash()), *((caption, rig.shot()) for caption in tour(rig))]
    path = Path(__file__).with_name("screens.png")
    sheet(shots).save(path, optimize=True)
    print(f"{path}: {len(shots)} screens")


if __name__ == "__main__":
    main()
