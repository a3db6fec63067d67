"""Live markers on the simulated box: how soon, how right, and at what cost.

    python benchmarks/live.py [CORPUS]

The supervisor ticks every 10 ms of audio, as on the box. The generic kit plays each exercise twice: straight
after the box has started, and again. With a scorecard beside CORPUS, its `practice` takes are played too.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from studio import CORPUS, START_S, events, perform, rigs, some_rig

from pocketbox.box.screens.results import Results
from pocketbox.box.screens.take import TakeScreen
from pocketbox.box.supervisor import TICK_S
from pocketbox.coach.agreement import Agreement
from pocketbox.coach.plan import Plan
from pocketbox.library.audio_file import open_audio
from pocketbox.library.exercises import load_exercise
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import GENERIC
from pocketbox.sim.rig import SimulatedRig

EXERCISES = ("rock", "sixteenths", "shuffle", "funk", "punk", "paradiddle")
BARS = 8
CAPTURED = "captured"
SOON_S, PROMPT_S = 0.08, 0.04


class Performance(NamedTuple):
    exercise: object
    repeats: int
    played: list  # of drum and time in the audio
    audio: np.ndarray
    first_beat_s: float


class Take:
    """One take through the supervisor, watched tick by tick."""

    def __init__(self, simulated, performance, kit):
        self.markers, self.listening_s = [], 0.0
        box, (exercise, repeats, self.played, audio, start_s) = simulated.box, performance
        plan = Plan(exercise, exercise.bpm, repeats * exercise.bars)
        box.open(screen := TakeScreen(box, lambda: plan, box.store.kits.get(kit)))
        simulated.wait_until(lambda: screen.job)
        job, lead_frames = screen.job, round((start_s - simulated.card.round_trip_ms / 1000) * RATE_HZ)
        simulated.card.play(audio, job.first_beat_frame - lead_frames)
        self._watch(job, start_s)
        while not isinstance(box.top, Results):
            simulated.wait(TICK_S)
        shift_s = start_s - job.microphone.origin.start_s
        self.final = [(hit.drum, hit.time_s + shift_s) for hit in job.pipeline.hear_out().hits]
        self.duration_s = job.length_frames / RATE_HZ

    def _watch(self, job, start_s):
        tell, hear = job.on_live_hit, job.hear

        def on_live_hit(hit):
            time_s = hit.time_s - job.microphone.origin.start_s
            self.markers.append((hit.drum, time_s + start_s, job.now_s - time_s))
            tell(hit)

        def timed_hear(samples):
            began_s = time.process_time()
            hear(samples)
            self.listening_s += time.process_time() - began_s

        job.on_live_hit, job.hear = on_live_hit, timed_hear


def three_takes(captures, first, second):
    with tempfile.TemporaryDirectory() as home, SimulatedRig(Path(home)) as simulated:
        simulated.box.store.kits.save(CAPTURED, captures)
        simulated.box.store_round_trip(simulated.card.round_trip_ms)
        simulated.box.choices.microphone_cm = 0
        return [Take(simulated, *each) for each in ((first, CAPTURED), (first, GENERIC), (second, GENERIC))]


def built_in_takes(rig, name):
    exercise, performances = load_exercise(name), []
    for seed in (0, 1):
        hits = perform(name, length_s=BARS * exercise.seconds_at(exercise.bar_lines[1]), seed=seed)
        audio = rig.play(hits, seed)
        performances.append(Performance(exercise, BARS // exercise.bars, events(hits), audio, START_S))
    return three_takes(rig.captures(), *performances)


def scorecard_takes(corpus):
    """Each has one recording, so the generic kit hears the same audio twice."""
    sys.path.append(str(corpus.parent / "scorecard"))
    sys.dont_write_bytecode = True
    import cases
    import score

    for case in score.rendered(corpus):
        if case.suite == "practice":
            captures = {drum: open_audio(Path(path)).read() for drum, path in case.captures.items()}
            audio = open_audio(Path(case.audio)).read()
            performance = Performance(load_exercise(case.exercise), 1, case.hits, audio, cases.START)
            yield three_takes(captures, performance, performance)


def figures(takes):
    with_truth, with_final = Agreement(30), Agreement(30)
    for take in takes:
        live = [(drum, time_s) for drum, time_s, _ in take.markers]
        with_truth.add(take.played, live)
        with_final.add(take.final, live)
    delays_s = np.array([delay_s for take in takes for *_, delay_s in take.markers])
    share = sum(take.listening_s for take in takes) / sum(take.duration_s for take in takes)
    return {
        "strokes": with_truth.total.labelled,
        "marker after the stroke, p95, ms (target 40)": 1000 * np.percentile(delays_s, 95),
        "markers within 40 ms, %": 100 * np.mean(delays_s <= PROMPT_S),
        "markers within 80 ms, %": 100 * np.mean(delays_s <= SOON_S),
        "strokes with the right marker, % (target 98)": 100 * with_truth.total.recall,
        "markers with no such stroke, %": 100 - 100 * with_truth.total.precision,
        "from the final offset, p95, ms (target 3)": np.percentile(np.abs(with_final.total.errors_ms), 95),
        "listening and recording, % of a core (target 3)": 100 * share,
    }


def report(name, takes):
    columns = [figures(column) for column in zip(*takes, strict=True)]
    print(f"{f'{name}: {len(takes)} takes of each':48}{'captured':>10}{'generic':>10}{'again':>10}")
    for title in columns[0]:
        print(f"{title:48}" + "".join(f"{column[title]:10.2f}" for column in columns))


def main():
    corpus = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else CORPUS
    all_rigs = list(rigs(corpus)) if (corpus / "kits").is_dir() else [some_rig(corpus)]
    report("built-in", [built_in_takes(rig, name) for rig in all_rigs for name in EXERCISES])
    if (corpus.parent / "scorecard").is_dir():
        report("practice", list(scorecard_takes(corpus)))


if __name__ == "__main__":
    main()
