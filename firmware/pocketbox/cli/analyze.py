"""`pocketbox analyze`: score a recorded take against an exercise, and store it."""

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pocketbox.cli.exercise import bar_range
from pocketbox.cli.method_options import add_method_options, chosen_method, given_options
from pocketbox.cli.output import Commands, print_json, printable, warn
from pocketbox.cli.wiring import (
    add_take_arguments,
    learn_stored_kit,
    listen_to,
    naming,
    open_recording,
    open_store,
)
from pocketbox.coach import figures
from pocketbox.coach.score import Score, score_take
from pocketbox.coach.tally import LEVELS
from pocketbox.errors import InputError
from pocketbox.music.hits import Hit
from pocketbox.music.instruments import instrument_of
from pocketbox.words import counted

if TYPE_CHECKING:
    from pocketbox.coach.schedule import Schedule
    from pocketbox.library.audio_file import AudioFile
    from pocketbox.library.store.folder import Store
    from pocketbox.library.store.take import Setup, Take
    from pocketbox.listen.ears import Ear
    from pocketbox.music.exercise import Exercise

SLOWEST_BPM, FASTEST_BPM = 30, 300
MOST_REPEATS = 10_000


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("analyze", help="score a take against an exercise, and store it")
    add_take_arguments(parser)
    add = parser.add_argument
    add("--exercise", required=True, metavar="FILE_OR_NAME", help="a MIDI or text file, or a built-in name")
    add(
        "--bpm",
        type=_number(float, SLOWEST_BPM, FASTEST_BPM, f"a tempo from {SLOWEST_BPM} to {FASTEST_BPM}"),
        metavar="N",
        help="quarter notes a minute (default: the exercise's own tempo)",
    )
    add(
        "--start",
        type=_number(float, 0, math.inf, "a time in seconds, 0 or more"),
        metavar="S",
        help="the time of the first beat in seconds (default: found from the playing)",
    )
    add(
        "--repeats",
        type=_number(int, 1, MOST_REPEATS, f"a whole number from 1 to {MOST_REPEATS}"),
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
    add("--json", action="store_true", help="print one JSON object")
    add_method_options(parser, has_score=True)
    parser.set_defaults(run=_analyze)


def _number(kind: Callable[[str], float], least: float, most: float, wanted: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most or value == math.inf:
            raise argparse.ArgumentTypeError(f"'{text}' is not {wanted}")
        return value

    return parse


def _analyze(args: argparse.Namespace) -> None:
    from pocketbox.cli.score_view import render_score
    from pocketbox.coach.schedule import make_schedule
    from pocketbox.library.exercises import load_exercise
    from pocketbox.library.store.home import data_folder
    from pocketbox.library.store.records import clean_name
    from pocketbox.library.store.take import Setup
    from pocketbox.library.store.teacher_marks import TeacherMarks
    from pocketbox.listen.ears import make_ear

    if args.from_score and args.start is None:
        raise InputError("--from-score needs --start, to know where the notes lie")
    method = chosen_method(args)
    player = None if args.player is None else clean_name(args.player, "player")
    store = open_store()
    kit = store.kits.get(args.kit)
    exercise = load_exercise(args.exercise, data_folder() / "exercises", instrument_of(kit.drums).name)
    if args.bars:
        exercise = exercise.pick_bars(*args.bars)
    learned = learn_stored_kit(store, kit)
    schedule = make_schedule(exercise, learned.drums, args.bpm or exercise.bpm)
    audio = open_recording(args.audio)
    if args.start is not None and args.start >= audio.duration_s:
        raise InputError(f"{audio.path}: --start {args.start:g} is past its end at {audio.duration_s:.1f} s")
    due_s = _due_s(schedule, args.start, audio.duration_s) if args.from_score else None
    ear = make_ear(learned, method, due_s)
    nearly_full = store.make_room(audio.duration_s, floating=not audio.fits_24_bits)
    options = given_options(args) | ({"from_score": True} if args.from_score else {})

    setup = Setup(
        kit,
        exercise.to_json(),
        bpm=args.bpm,
        start_s=args.start,
        repeats=args.repeats,
        level=args.level,
        player=player,
        source_name=printable(audio.path.name),
        details={"method": options} if options else {},
    )
    take, score, warnings = _score_and_store(store, audio, exercise, setup, ear)
    if nearly_full:
        warnings.append(nearly_full)
    hits = take.result.hits if take.result else ()
    warnings += [f"{audio.path}: {doubt}" for doubt in _mismatches(score, hits, schedule, audio.duration_s)]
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


def _mismatches(score: Score, hits: Sequence[Hit], schedule: "Schedule", end_s: float) -> Iterator[str]:
    """Causes of a low score that lie in the recording or the flags, and not in the playing."""
    from pocketbox.coach.played_tempo import better_bpm

    missed_s = [note.due_s for note in score.notes if note.offset_ms is None]
    if before := sum(due_s < 0 for due_s in missed_s):
        yield f"begins after the first beat, too late for {counted(before, 'note')}, counted as missed"
    if after := sum(due_s > end_s for due_s in missed_s):
        yield f"ends with {counted(after, 'note')} still due, counted as missed"
    if score.grade == figures.grade_of(0):
        if bpm := better_bpm(hits, schedule, score.bpm, SLOWEST_BPM, FASTEST_BPM):
            yield f"was scored at {score.bpm:.5g} bpm, but played at about {bpm}; try --bpm {bpm}"
        elif not score.start_found and score.hits_outside > len(hits) / 2:
            yield "most of its hits lie outside the bars that were scored; check --start and --repeats"


def _due_s(schedule: "Schedule", start_s: float, end_s: float) -> dict[str, list[float]]:
    passes = math.ceil((end_s - start_s) / schedule.length_s)
    return schedule.times_by_drum(passes * schedule.bars, start_s)


def _score_and_store(
    store: "Store", audio: "AudioFile", exercise: "Exercise", setup: "Setup", ear: "Ear"
) -> tuple["Take", Score, list[str]]:
    from pocketbox.library.store.take import CLIPPED, INTERRUPTED, KIT_CHANGED, UNCALIBRATED, Result

    doubts = {UNCALIBRATED: setup.start_s is None, CLIPPED: audio.clipped, INTERRUPTED: audio.cut_short}
    marks = [mark for mark, applies in doubts.items() if applies]
    with store.takes.start(setup, marks=marks, floating=not audio.fits_24_bits) as recording:
        try:
            hits, kit_fits, warnings = listen_to(audio, ear, keep=recording.append)
            with naming(audio.path):
                score = score_take(
                    hits,
                    exercise,
                    kit_drums=setup.kit.drums,
                    bpm=setup.bpm,
                    start_s=setup.start_s,
                    repeats=setup.repeats,
                    level=setup.level,
                )
            if setup.player:
                setup = replace(setup, player=store.add_player(setup.player))
            result, marks = Result.new(hits, score.to_record()), marks + [KIT_CHANGED] * (not kit_fits)
            return recording.finish(result, marks=marks, setup=setup), score, warnings
        except BaseException:
            recording.discard()  # the user still has the file, so half a copy is only clutter
            raise
