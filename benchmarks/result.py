"""The CPU time from the end of a take's audio until its result is on the card and drawn.

    PYTHONPATH=tests python benchmarks/result.py [CORPUS] [--runs N] [--only WORDS]

Each take is played through the supervisor of the simulated box. The longest is the most notes and bars that
an exercise may have.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import statistics
import tempfile
import time
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from studio import CORPUS, START_S, perform, some_rig, velocity_db

from pocketbox.box.screens.results import Results
from pocketbox.box.screens.stage import StageResults, StageScreen
from pocketbox.box.screens.take import TakeScreen
from pocketbox.box.supervisor import TICK_S
from pocketbox.coach.modes import FreePlay, Pocket, QuietCount, SpeedBuilder
from pocketbox.coach.modes.free_play import AS_PLAYED
from pocketbox.coach.plan import Mode, Plan
from pocketbox.library.exercises import load_exercise
from pocketbox.library.formats.exercise_limits import MAX_NOTES
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.instruments import BASS, GENERIC
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.stage_keeper import LONGEST_SONG_S
from support.bass_sound import BassNote, play_bass

CAPTURED = "captured"
STRETCH_S = 20
HURRIED_TICK_S = 1.0  # until the last stretch
SLIP_SHARE = 0.03


@dataclass(frozen=True)
class Case:
    title: str
    exercise: str
    bars: int
    kit: str = CAPTURED
    mode: Mode = field(default_factory=Mode)
    is_written_out: bool = False
    """As a song is: every bar is part of the exercise."""
    is_calibrated: bool = True
    bpm: float | None = None
    is_stopped: bool = False
    """With Back, in its last bar."""


LONGEST = Case("The longest exercise", "rock", MAX_NOTES // 13, is_written_out=True, bpm=200)
TEN_MINUTES = Case("Ten minutes", "sixteenths", 300, bpm=120)
CASES = (
    Case("8 bars", "rock", 8),
    Case("8 bars, generic kit", "rock", 8, GENERIC),
    TEN_MINUTES,
    replace(TEN_MINUTES, title="Ten minutes, generic kit", kit=GENERIC),
    replace(TEN_MINUTES, title="Ten minutes, a song", is_written_out=True),
    replace(TEN_MINUTES, title="Ten minutes, bass", exercise="even-eighths", kit=BASS),
    replace(TEN_MINUTES, title="Ten minutes, Pocket", mode=Pocket()),
    replace(TEN_MINUTES, title="Ten minutes, Free play", mode=FreePlay(parts=4, swing_percent=AS_PLAYED)),
    LONGEST,
    replace(LONGEST, title="The longest, stopped", is_stopped=True),
    replace(LONGEST, title="The longest, uncalibrated", is_calibrated=False),
    replace(LONGEST, title="The longest, generic kit", kit=GENERIC),
    Case("Quiet count", "sixteenths", 1, mode=QuietCount(click_bars=8, quiet_bars=8, gaps=16)),
    Case("Speed builder", "sixteenths", 1, mode=SpeedBuilder(rounds=32)),
)


def chosen_plan(case, drums):
    exercise = load_exercise(case.exercise)
    if case.is_written_out:
        notes = tuple(
            replace(note, beat=note.beat + done * exercise.bar_lines[-1])
            for done in range(case.bars // exercise.bars)
            for note in exercise.notes
        )
        exercise = replace(exercise, notes=notes, bars=case.bars)
    return Plan(exercise, case.bpm or exercise.bpm, case.bars, drums=drums)


def sound_of(notes, from_s, rig, rng):
    """With scatter and a few slips. `from_s` falls at START_S."""
    timed = [
        (note, START_S + note.time_s - from_s + rng.normal(0, 0.01))
        for note in notes
        if rng.random() > SLIP_SHARE
    ]
    if notes[0].drum == BASS:
        line = [BassNote(at_s, 0.8 * note.length_s, 33, -20) for note, at_s in timed]
        return play_bass(line, line[-1].time_s + 1)
    return rig.play([Hit(note.drum, at_s, velocity_db(note.velocity)) for note, at_s in timed])


def play(case, rig, seed):
    """The last turn of the loop, in seconds of CPU, and what was scored."""
    with tempfile.TemporaryDirectory() as home, SimulatedRig(Path(home)) as simulated:
        box, rng = simulated.box, np.random.default_rng(seed)
        box.store.kits.save(CAPTURED, rig.captures())
        if case.is_calibrated:
            box.store_round_trip(simulated.card.round_trip_ms)
        box.choices.microphone_cm, kit = 0, box.store.kits.get(case.kit)
        plan = case.mode.arrange(chosen := chosen_plan(case, kit.drums), seed)
        box.open(screen := TakeScreen(box, lambda: plan, kit))
        simulated.wait_until(lambda: screen.job)
        job, played = screen.job, chosen if isinstance(plan.mode, FreePlay) else plan
        due = played.schedule.repeated(played.bars)
        for from_s in np.arange(0, due.time_s[-1] + 1e-6, STRETCH_S):
            simulated.wait(from_s - 2 - job.now_s, HURRIED_TICK_S)
            notes = due.only((due.time_s >= from_s) & (due.time_s < from_s + STRETCH_S))
            at_s = from_s - START_S + simulated.card.round_trip_ms / 1000
            simulated.card.play(
                sound_of(notes, from_s, rig, rng), job.first_beat_frame + round(at_s * RATE_HZ)
            )
        simulated.wait(due.time_s[-1] - 0.5 - job.now_s)
        if case.is_stopped:
            simulated.buttons.press("back")
        while not any(isinstance(each, Results) for each in box.screens):
            turn_s = timed_turn(simulated)
        score = next(each.score for each in box.screens if isinstance(each, Results))
        return turn_s, f"{len(score.notes)} notes, {score.accuracy:.0f} %"


def check_stage(rig, seed):
    """The same for a song that is nearly as long as one can be."""
    with tempfile.TemporaryDirectory() as home, SimulatedRig(Path(home)) as simulated:
        simulated.box.open(StageScreen(simulated.box))
        sound = rig.play(perform("sixteenths", 120, STRETCH_S, seed), seed)
        for _ in range(LONGEST_SONG_S // STRETCH_S - 1):
            simulated.card.play(sound)
            simulated.wait(STRETCH_S)
        simulated.buttons.press("back")
        turn_s, results = timed_turn(simulated), simulated.box.top
        assert isinstance(results, StageResults)
        return turn_s, f"{results.summary.curve[-1][0]:.0f} s, {results.summary.bpm:.1f} bpm"


def timed_turn(simulated):
    began_s = time.process_time()
    simulated.wait(TICK_S)
    return time.process_time() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", type=Path, nargs="?", default=CORPUS)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", default="", metavar="WORDS", help="the takes with these in their title")
    args = parser.parse_args()
    rig = some_rig(args.corpus)
    takes = {case.title: partial(play, case) for case in CASES} | {"Stage check": check_stage}
    print("CPU in ms, median and worst (100 for ten minutes, 1,000 for more)")
    for title in (title for title in takes if args.only in title):
        turns_s, scored = zip(*(takes[title](rig, seed) for seed in range(args.runs)), strict=True)
        times = f"{1000 * statistics.median(turns_s):5.0f}{1000 * max(turns_s):5.0f}"
        print(f"{title:28}{scored[0]:22}{times}", flush=True)


if __name__ == "__main__":
    main()
