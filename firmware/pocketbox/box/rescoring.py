"""Scores a take that was kept without a score, as when the plug was pulled in the middle of it."""

from collections.abc import Iterator
from dataclasses import replace

from pocketbox.box.plan import Plan
from pocketbox.coach.click import ExerciseClicks
from pocketbox.coach.modes import MODES, Played
from pocketbox.coach.score import score_take
from pocketbox.coach.stage import summarise_stage
from pocketbox.coach.stage_result import STAGE_CHECK, stage_score
from pocketbox.errors import InputError
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.take import PRACTICE, UNCALIBRATED, Result, Setup, Take
from pocketbox.listen.tempo.song import hear_song
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.backing import stored_backing
from pocketbox.take.hearing import hear_again
from pocketbox.take.learned_kits import LearnedKits


def score_again(store: Store, number: int, on_progress: OnProgress) -> Take:
    """On the kit as it was then, and on the bars that the audio holds."""
    take = store.takes.get(number)
    if take.result:
        raise InputError(f"take {number} already has a score")
    if take.state == "recording":
        raise InputError(f"take {number} is still being recorded")
    if take.setup.mode == STAGE_CHECK:
        return _check_again(store, take, on_progress)
    if take.setup.mode not in (PRACTICE, *MODES) or not take.setup.exercise:
        raise InputError(f"take {number} followed no exercise, so it cannot be scored")
    setup, exercise = _as_played(take, Exercise.from_json(take.setup.exercise))
    blocks, learned = store.takes.audio(take), LearnedKits(store.kits)
    while (kit := learned.step(setup.kit)) is None:
        on_progress(0.0)

    hits, doubts = hear_again(
        _reported(blocks, take, on_progress), kit, take.setup, stored_backing(store, setup.details)
    )
    if "click" not in setup.details and setup.mode == PRACTICE:  # a file: its start and length may be unknown
        score = score_take(
            hits,
            exercise,
            kit_drums=kit.drums,
            bpm=setup.bpm,
            start_s=setup.start_s,
            repeats=setup.repeats,
            level=setup.level,
        ).to_json()
    else:
        played = Played(Plan.stored(setup).course, kit.drums, setup.level, setup.start_s, _click_s(setup))
        score = setup.training.score(hits, played)
    marks = tuple(dict.fromkeys([*take.marks, *sorted(doubts), *[UNCALIBRATED] * score["start_found"]]))
    return store.takes.save(replace(take, setup=setup, marks=marks, result=Result.new(hits, score)))


def _check_again(store: Store, take: Take, on_progress: OnProgress) -> Take:
    target_bpm = take.setup.details.get("target_bpm")
    points, hits = hear_song(_reported(store.takes.audio(take), take, on_progress), target_bpm)
    summary = summarise_stage(points, hits, target_bpm)
    if summary.bpm is None:
        raise InputError(f"take {take.id} is too short to give a tempo")
    return store.takes.save_result(take.id, Result.new(hits, stage_score(summary)))


def _reported(blocks: Iterator[Samples], take: Take, on_progress: OnProgress) -> Iterator[Samples]:
    frames = 0
    for block in blocks:
        yield block
        frames += len(block)
        on_progress(frames / take.audio.frames)


def _click_s(setup: Setup) -> float:
    return float(setup.details.get("click", {}).get("first_beat_frame", 0) / RATE_HZ)


def _as_played(take: Take, exercise: Exercise) -> tuple[Setup, Exercise]:
    setup = take.setup
    if not setup.repeats:
        return setup, exercise
    plan = Plan(exercise, setup.bpm or exercise.bpm, setup.repeats, setup.level)
    first_beat_s = setup.start_s or _click_s(setup)
    played_s = take.audio.duration_s - first_beat_s
    position = ExerciseClicks(exercise, plan.bpm, plan.repeats).position(max(0.0, played_s))
    bars = position.bar - 1 if position else plan.bars
    if bars < 1:
        raise InputError(f"take {take.id} ends inside its first bar, so there is nothing to score")
    plan = plan.cut_to(bars)
    return replace(setup, exercise=plan.exercise.to_json(), repeats=plan.repeats), plan.exercise
