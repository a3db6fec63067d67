"""The stage check: a set list from a stick, and a drummer who speeds up."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pocketbox.listen.captured import synth
from pocketbox.music.hits import Hit
from pocketbox.sim.rig import SimulatedRig

SET_LIST = "Night Bus, 120\nSlow Water, 72\nPaper Crown, 148\nLast Orders, 96\n"


def song(first_bpm: float, last_bpm: float, beats: int) -> list[Hit]:
    rng, hits, time_s = random.Random(0), [], 0.5
    for beat in range(beats):
        beat_s = 60 / (first_bpm + (last_bpm - first_bpm) * beat / beats)
        for drum, late_s in (
            ("hihat", 0),
            ("hihat", beat_s / 2),
            (("kick", -0.012), ("snare", 0.006))[beat % 2],
        ):
            hits.append(Hit(drum, time_s + rng.gauss(late_s, 0.004), synth.usual_level_db(drum) - 3))
        time_s += beat_s
    return hits


def walk(rig: SimulatedRig) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "setlist.txt").write_text(SET_LIST)
        rig.plug_stick(Path(folder))
        yield "A set list on a stick"
        rig.plug_stick(None)
    rig.wait(1)
    rig.press("back", "ok")
    yield "Stage check: the target"
    rig.press("back")
    rig.card.play(synth.render(song(118.5, 125, 80), 41))
    rig.wait(2)
    yield "No number until it is sure"
    rig.wait(8)
    yield "On tempo"
    rig.wait(29)
    yield "Rushing"
    rig.press("back")
    for caption in ("The song's tempo", "Its curve", "Its steadiness", "Its gaps"):
        yield caption
        rig.press("down")
