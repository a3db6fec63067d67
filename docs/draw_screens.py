"""Draws docs/screens.png and headline.png by walking a simulated box through every screen: `make screens`.

Each module in tour/ shows one area. Its `walk(rig)` starts at the main menu, and yields a caption whenever
there is a new screen on the display. The modules run in the order of their names, on one box.
"""

import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from pocketbox.box.draw.canvas import HEIGHT, WIDTH
from pocketbox.box.draw.fonts import SMALL
from pocketbox.box.splash import splash
from pocketbox.sim.rig import SimulatedRig

COLUMNS, SCALE = 5, 2
HEADLINES = ("Playing", "Result", "Lean and spread")
CELL_WIDTH, CELL_HEIGHT = WIDTH + 14, HEIGHT + 24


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
    with tempfile.TemporaryDirectory() as folder, SimulatedRig(Path(folder)) as rig:
        shots = [("Power-on", splash()), *((caption, rig.shot()) for caption in tour(rig))]
    path = Path(__file__).with_name("screens.png")
    sheet(shots).save(path, optimize=True)
    headlines = [next(shot for shot in shots if shot[0] == caption) for caption in HEADLINES]
    sheet(headlines).save(path.with_name("headline.png"), optimize=True)
    print(f"{path}: {len(shots)} screens")


if __name__ == "__main__":
    main()
