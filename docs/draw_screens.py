"""Draws the manual's pictures by walking a simulated box through every screen: `make screens`.

Each module in tour/ shows one area. Its `walk(rig)` starts at the main menu, and yields a caption whenever
there is a new screen on the display. The modules run in the order of their names, on one box.

screens.png has every screen. The README's headline.png and the strips in playing/screens/ pick theirs by
caption; of two screens with one caption, the first is taken.
"""

import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from PIL import Image

from pocketbox.box.draw.canvas import HEIGHT, WIDTH
from pocketbox.box.draw.fonts import SMALL
from pocketbox.box.splash import splash
from pocketbox.sim.rig import SimulatedRig

ROOM_S = 161 * 3600
COLUMNS, SCALE = 5, 2
HEADLINES = ("Playing", "Result", "Lean and spread")
CELL_WIDTH, CELL_HEIGHT = WIDTH + 14, HEIGHT + 24
STRIPS = {
    "welcome": ("First start", "Level check", "Mic distance"),
    "latency": ("Latency step", "Measuring latency", "Latency found"),
    "kit": ("The beat to play", "Playing the beat", "Kit ready"),
    "kits": ("Kits", "One kit", "Spelling a name"),
    "take": ("Ready to start", "Count-in", "Playing"),
    "options": ("Options", "Exercises", "Tempo"),
    "result": ("Result", "Lean and spread", "Gaps between limbs"),
    "progress": ("Progress", "Best and trend", "First three, last three"),
    "metronome": ("Metronome", "Grouped and swung"),
    "marks": ("No mark yet", "The mark", "A predicted mark"),
    "quiet-count": ("No click", "Quiet count", "Each gap's drift"),
    "speed-builder": ("Speeding up", "Speed builder", "Each round"),
    "change-up": ("A change is coming", "Change-up", "Lean by bar"),
    "pocket": ("Targets", "Pocket", "Aim and lean"),
    "free-play": ("Free play", "Swing"),
    "play-along": ("Songs on a stick", "A song's options", "Play-along"),
    "stage": ("No number until it is sure", "On tempo", "Rushing"),
    "stage-result": ("The song's tempo", "Its curve", "Its steadiness"),
    "bass": ("The instrument", "A line, with its lengths", "Two grades"),
    "bass-result": ("Note lengths", "Lengths along the bar", "Rests and accents"),
    "import": ("A stick is plugged in", "What it brought"),
    "export": ("A stick is plugged in", "Exporting", "Exported"),
    "storage": ("Storage", "A rule for old audio"),
    "trouble": ("No audio", "Unplugged in a take", "No kit"),
}


def tour(rig: SimulatedRig) -> Iterator[str]:
    for module in sorted(Path(__file__).with_name("tour").glob("*.py")):
        yield from runpy.run_path(str(module))["walk"](rig)
        rig.hold("back")


def sheet(shots: list[tuple[str, Image.Image]]) -> Image.Image:
    columns, rows = min(len(shots), COLUMNS), -(-len(shots) // COLUMNS)
    page = Image.new("RGB", (columns * CELL_WIDTH + 4, rows * CELL_HEIGHT + 6), "#2b2f36")
    for index, (caption, shot) in enumerate(shots):
        x, y = 9 + index % COLUMNS * CELL_WIDTH, 9 + index // COLUMNS * CELL_HEIGHT
        page.paste("black", (x - 3, y - 3, x + WIDTH + 3, y + HEIGHT + 3))
        page.paste("#e4f4ff", (x, y), shot)
        page.paste("#9aa3b0", (x - 2, y + HEIGHT + 6), SMALL.render(caption))
    return page.resize((SCALE * page.width, SCALE * page.height), Image.Resampling.NEAREST).quantize(4)


def main() -> None:
    same_room = patch("pocketbox.library.store.folder.room_s", return_value=ROOM_S)  # not this disk's own
    with same_room, tempfile.TemporaryDirectory() as folder, SimulatedRig(Path(folder)) as rig:
        shots = [("Power-on", splash()), *((caption, rig.shot()) for caption in tour(rig))]
    docs = Path(__file__).parent
    sheet(shots).save(docs / "screens.png", optimize=True)
    by_caption = dict(reversed(shots))
    strips = {docs / "playing" / "screens" / f"{name}.png": captions for name, captions in STRIPS.items()}
    for path, captions in {docs / "headline.png": HEADLINES, **strips}.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        sheet([(caption, by_caption[caption]) for caption in captions]).save(path, optimize=True)
    print(f"{docs}: {len(shots)} screens, {len(strips)} strips")


if __name__ == "__main__":
    main()
