"""`pocketbox analyze`: score a recorded take against an exercise, and store it."""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pocketbox.cli.data import open_store
from pocketbox.cli.exercise import bar_range
from pocketbox.cli.listening import (
    add_take_arguments,
    blocks_shown,
    load_kit,
    naming,
    open_recording,
    recording_warnings,
)
from pocketbox.cli.method_options import add_method_options, chosen_method, given_options
from pocketbox.cli.output import print_json, printable, warn
from pocketbox.cli.score_view import render_score
from pocketbox.cli.timing_options import add_timing_arguments, number
from pocketbox.coach import figures
from pocketbox.coach.click import FASTEST_BPM, SLOWEST_BPM
from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.coach.played_tempo import better_bpm
from pocketbox.coach.schedule import Schedule
from pocketbox.coach.score import Score
from pocketbox.coach.tally import LEVELS
from pocketbox.coach.wrong_clocks import is_shifted
from pocketbox.errors import InputError
from pocketbox.library.audio_file import AudioFile
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import clean_name, name_key
from pocketbox.library.store.setup import Origin, Setup
from pocketbox.library.store.take import CLIPPED, INTERRUPTED, UNCALIBRATED, Take
from pocketbox.library.store.teacher_marks import TeacherMarks
from pocketbox.listen.ears import Ear
from pocketbox.music.heard import Heard
from pocketbox.music.hits import Hit, HitTable
from pocketbox.music.instruments import instrument_of
from pocketbox.take.pipeline import Pipeline
from pocketbox.take.sources import FileSource
from pocketbox.words import counted

MOST_REPEATS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_take_arguments(parser)
    add = parser.add_argument
    add("--exercise", required=True, metavar="FILE_OR_NAME", help="a MIDI or text file, or a built-in name")
    add_timing_arguments(parser)
    add(
        "--repeats",
        type=number(int, 1, MOST_REPEATS, f"a whole number from 1 to {MOST_REPEATS}"),
        metavar="N",
        help="how often the exercise was due (default: found from the playing)",
    )
    add("--bars", type=bar_range, metavar="FIRST-LAST", help="only these bars of the exercise were played")
    windows = ", ".join(f"{level} {window_ms} ms" for level, window_ms in LEVELS.items())
    add(
        "--level",
        type=str.lower,
        choices=LEVELS,
        default="intermediate",
        metavar="LEVEL",
        help=f"how far off a note may be: {windows} (default: %(default)s)",
    )
    add("--player", metavar="NAME", help="whose take this is")
    add_method_options(parser, has_score=True)


def run(args: argparse.Namespace) -> None:
    if args.from_score and args.start is None:
        raise InputError("--from-score needs --start, to know where the notes lie")
    method = chosen_method(args)
    player = None if args.player is None else clean_name(args.player, "player")
    store, (kit, ears) = open_store(), load_kit(args.kit)
    exercise = load_exercise(args.exercise, store.home / "exercises", instrument_of(kit.drums).name)
    if args.bars:
        exercise = exercise.pick_bars(*args.bars)
    plan = Plan(exercise, args.bpm or exercise.bpm, (args.repeats or 0) * exercise.bars, args.level).on(
        kit.drums
    )
    audio = open_recording(args.audio)
    if args.start is not None and args.start >= audio.duration_s:
        raise InputError(f"{audio.path}: --start {args.start:g} is past its end at {audio.duration_s:.1f} s")
    ear = ears.new(method, _due_s(plan.schedule, args.start, audio.duration_s) if args.from_score else None)
    nearly_full = store.make_room(audio.duration_s, floating=not audio.fits_24_bits)

    if player:
        player = next((known for known in store.players() if name_key(known) == name_key(player)), player)
    options = given_options(args) | ({"from_score": True} if args.from_score else {})
    origin = Origin(args.start, file_name=printable(audio.path.name))
    take = _score_and_store(store, audio, Setup(plan, kit, origin, player, options), ear)
    assert take and take.result and take.score, "a whole file always gives a score"
    if player:
        store.add_player(player)
    score, warnings = take.score, recording_warnings(audio, ear) + ([nearly_full] if nearly_full else [])
    doubts = _mismatches(score, take.result.hits, plan, audio.duration_s)
    warnings += [f"{audio.path}: {doubt}" for doubt in doubts]

    opinions = TeacherMarks(store.home, store.report).standards().opinions(take)
    if args.json:
        facts = {"id": take.id, "kit": kit.name, "player": take.setup.player, "marks": take.marks}
        teachers = {"teacher_marks": list(map(vars, opinions))} if opinions else {}
        print_json({**facts, **score.to_json(), **teachers, "warnings": warnings})
    else:
        print(render_score(score).rstrip("\n"))
        if opinions:
            print("", *(printable(opinion.words) for opinion in opinions), sep="\n")
        marks = f" ({', '.join(take.marks)})" if take.marks else ""
        print(f"\nHeard with kit '{printable(kit.name)}'. Stored as take {take.id}{marks}.")
    for warning in warnings:
        warn(warning)


def _mismatches(score: Score, hits: Sequence[Hit], plan: Plan, end_s: float) -> Iterator[str]:
    """Causes of a low score that lie in the recording or the flags, and not in the playing."""
    missed_s = [note.due_s for note in score.notes if note.offset_ms is None]
    if before := sum(due_s < 0 for due_s in missed_s):
        yield f"begins after the first beat, too late for {counted(before, 'note')}, counted as missed"
    if after := sum(due_s > end_s for due_s in missed_s):
        yield f"ends with {counted(after, 'note')} still due, counted as missed"
    if score.grade == figures.grade_of(0):
        if bpm := better_bpm(hits, plan.schedule, score.bpm, SLOWEST_BPM, FASTEST_BPM):
            yield f"was scored at {score.bpm:.5g} bpm, but played at about {bpm}; try --bpm {bpm}"
        elif not score.start_found and (start_s := _better_start_s(score, hits, plan)) is not None:
            yield f"fits far better with its first beat at {start_s:.3f} s; check --start and the latency"
        elif not score.start_found and score.hits_outside > len(hits) / 2:
            yield "most of its hits lie outside the bars that were scored; check --start and --repeats"


def _better_start_s(score: Score, hits: Sequence[Hit], plan: Plan) -> float | None:
    """One that a latency could account for."""
    near = FirstBeat(None, click_s=score.start_s)
    fitted = replace(plan, bars=score.bars).judge(Heard(HitTable.of(hits)), near).score
    return fitted.start_s if fitted and is_shifted(score, fitted) else None


def _due_s(schedule: Schedule, start_s: float, end_s: float) -> dict[str, list[float]]:
    passes = math.ceil((end_s - start_s) / schedule.length_s)
    return schedule.times_by_drum(passes * schedule.bars, start_s)


def _score_and_store(store: Store, audio: AudioFile, setup: Setup, ear: Ear) -> Take | None:
    doubts = {
        UNCALIBRATED: setup.origin.start_s is None,
        CLIPPED: audio.clipped,
        INTERRUPTED: audio.cut_short,
    }
    source = FileSource(
        blocks_shown(audio), setup.origin, [mark for mark, applies in doubts.items() if applies]
    )
    recording = store.takes.start(setup, marks=source.marks, floating=not audio.fits_24_bits)
    try:
        pipeline = Pipeline(setup, source, ear, recording)
        pipeline.hear_out()
        with naming(audio.path):
            return pipeline.finish()
    except BaseException:
        recording.discard()  # the user still has the file, so half a copy is only clutter
        raise
