"""Live markers on the simulated box: how soon, how right, and at what cost.

    python benchmarks/live.py [CORPUS]

The supervisor ticks every 20 ms of audio, as on the box.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from studio import CORPUS, START_S, events, perform, rigs, some_rig

from pocketbox.box.screens.results import Results
from pocketbox.box.simulation import SimulatedRig
from pocketbox.box.supervisor import TICK_S
from pocketbox.coach.agreement import Agreement
from pocketbox.drums import RATE_HZ
from pocketbox.library.exercises import load_exercise

EXERCISES = ("rock", "sixteenths", "shuffle", "funk", "punk", "paradiddle")


class Take:
    """One take through the supervisor, watched tick by tick."""

    def __init__(self, rig, name, bars):
        self.markers, self.listening_s = [], 0.0
        exercise = load_exercise(name)
        self.played = perform(name, length_s=bars * exercise.seconds_at(exercise.bar_lines[1]))
        with tempfile.TemporaryDirectory() as home, SimulatedRig(Path(home)) as box:
            box.box.store.kits.save("bench", rig.captures())
            box.box.store_round_trip(box.card.round_trip_ms)
            vars(box.box.choices).update(exercise=name, bars=bars, microphone_cm=0)
            box.press("back", "ok", "ok")
            box.wait_until(lambda: box.box.deck.job)
            self._job = job = box.box.deck.job
            lead_frames = round((START_S - box.card.round_trip_ms / 1000) * RATE_HZ)
            box.card.play(rig.play(self.played), job.first_beat_frame - lead_frames)
            self._watch(job)
            while not isinstance(box.box.top, Results):
                box.wait(TICK_S)
            self.final = [(hit.drum, hit.time_s - job.start_s + START_S) for hit in job.hits]
        self.duration_s = job.duration_s

    def _watch(self, job):
        tell, hear = job.on_live_hit, job.hear

        def on_live_hit(drum, time_s):
            self.markers.append((drum, time_s + START_S, job.now_s - time_s))
            tell(drum, time_s)

        def timed_hear(samples):
            began_s = time.process_time()
            hear(samples)
            self.listening_s += time.process_time() - began_s

        job.on_live_hit, job.hear = on_live_hit, timed_hear


def main():
    corpus = Path(sys.argv[1]) if len(sys.argv) > 1 else CORPUS
    all_rigs = list(rigs(corpus)) if (corpus / "kits").is_dir() else [some_rig(corpus)]
    takes = [Take(rig, name, bars=8) for rig in all_rigs for name in EXERCISES]
    with_truth, with_final = Agreement(30), Agreement(30)
    for take in takes:
        live = [(drum, time_s) for drum, time_s, _ in take.markers]
        with_truth.add(events(take.played), live)
        with_final.add(take.final, live)
    delays_ms = [1000 * delay_s for take in takes for *_, delay_s in take.markers]
    from_final_ms = np.percentile(np.abs(with_final.total.errors_ms), 95)
    share = sum(take.listening_s for take in takes) / sum(take.duration_s for take in takes)
    print(f"{len(takes)} takes, {with_truth.total.labelled} strokes")
    print(f"marker after the stroke, p95   {np.percentile(delays_ms, 95):.0f} ms (target 80)")
    print(f"strokes with the right marker  {100 * with_truth.total.recall:.1f} % (target 98)")
    print(f"markers with no such stroke    {100 - 100 * with_truth.total.precision:.1f} %")
    print(f"from the final offset, p95     {from_final_ms:.1f} ms (target 3)")
    print(f"listening and recording        {100 * share:.1f} % of a core (target 3)")


if __name__ == "__main__":
    main()
