"""Plays a set into the simulated box's stage check, and prints its CPU time and memory as the set goes on.

python benchmarks/stage_set.py [SONGS]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command does

import resource
import sys
import tempfile
import time
from pathlib import Path

from pocketbox.box.screens.stage import StageScreen
from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.captured import synth
from pocketbox.sim.rig import SimulatedRig

LOOP_BEATS, SONG_S, PAUSE_S, TICK_S = 32, 200, 30, 0.02


def loop(bpm: float) -> list[Hit]:
    strokes = [(drum, beat + at) for beat in range(LOOP_BEATS)
               for drum, at in (("hihat", 0), ("hihat", 0.5), (("kick", "snare")[beat % 2], 0))]  # fmt: skip
    return [Hit(drum, 0.1 + beat * 60 / bpm, synth.usual_level_db(drum) - 3) for drum, beat in strokes]


def main(songs: int) -> None:
    with tempfile.TemporaryDirectory() as folder, SimulatedRig(Path(folder)) as rig:
        rig.box.open(StageScreen(rig.box))
        for song in range(songs):
            bpm = (96, 120, 150)[song % 3]
            loop_s = LOOP_BEATS * 60 / bpm
            samples, loops = synth.render(loop(bpm), loop_s + 1), round(SONG_S / loop_s)
            for at in range(loops):
                rig.card.play(samples, rig.card.frame + round(at * loop_s * RATE_HZ))
            turns_s = []
            for _ in range(round((loops * loop_s + PAUSE_S) / TICK_S)):
                began_s = time.process_time()
                rig.wait(TICK_S)
                turns_s.append(time.process_time() - began_s)
            print(
                f"{rig.now_s() / 60:3.0f} min: {bpm} bpm kept as {rig.box.store.takes.history()[-1].bpm}, "
                f"{100 * sum(turns_s) / len(turns_s) / TICK_S:.1f} % of a core, "
                f"longest turn {1000 * max(turns_s):.0f} ms, "
                f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
