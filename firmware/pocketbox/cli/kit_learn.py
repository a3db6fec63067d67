"""`pocketbox kit learn`."""

import argparse
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from pocketbox.cli.data import open_store
from pocketbox.cli.listening import cut_short_warning, naming, open_recording
from pocketbox.cli.output import Progress, print_json, print_table, printable, warn
from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.errors import InputError
from pocketbox.library.audio_file import open_audio
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.library.store.kits import StoredKit, check_kit_name, drum_called
from pocketbox.listen import MAX_CAPTURE_S, Capture, learn_kit, study_capture
from pocketbox.listen.played.lesson import Lesson
from pocketbox.music.pieces import DRUMS, piece_called
from pocketbox.take.kit_lesson import learn_by_playing


def learn(args: argparse.Namespace) -> None:
    if "=" in args.name and piece_called(args.name.partition("=")[0]) in DRUMS:
        raise InputError(f"the kit's name comes first, as in `pocketbox kit learn NAME {args.name}`")
    name = check_kit_name(args.name)
    _check_flags(args)
    paths = _paths_by_drum(args.captures)
    store = open_store()
    lesson = _from_playing(name, args, store) if args.take else _from_files(name, paths)
    audio_by_drum, captures, warnings = lesson.audio, dict(lesson.captures), list(lesson.warnings)

    before = store.kits.find(name)
    if before:
        captures |= _study_kept_drums(store, before, audio_by_drum, warnings)
    warnings += learn_kit(captures[drum] for drum in DRUMS if drum in captures).warnings
    kit = store.kits.save(name, audio_by_drum)

    had = before.captures if before else {}
    drums = {
        drum: {
            "strokes": captures[drum].stroke_count if drum in captures else None,
            "change": "kept" if drum not in audio_by_drum else "redone" if drum in had else "added",
        }
        for drum in kit.captures
    }
    if args.json:
        print_json({"name": kit.name, "drums": drums, "warnings": warnings})
    else:
        print(f"{'Updated' if before else 'Learned'} kit '{printable(kit.name)}'.")
        rows = [(drum, str(each["strokes"] or "-"), str(each["change"])) for drum, each in drums.items()]
        print_table(("drum", "strokes", ""), rows, align="<><")
    for warning in warnings:
        warn(warning)


def _check_flags(args: argparse.Namespace) -> None:
    if args.take:
        if args.captures:
            raise InputError(f"{args.captures[0]}: give either --take or DRUM=FILE, not both")
        if not args.exercise:
            raise InputError(f"{args.take}: --take needs --exercise, to know what was played")
    elif given := [flag for flag in ("exercise", "bpm", "start") if getattr(args, flag) is not None]:
        raise InputError(f"--{given[0]} needs --take, the recording of the exercise")
    elif not args.captures:
        raise InputError("give DRUM=FILE for each drum, or --take AUDIO with --exercise")


def _from_files(name: str, paths: Mapping[str, Path]) -> Lesson:
    audio_by_drum, captures, warnings = {}, {}, []
    with Progress(f"Learning {name}") as progress:
        for drum, path in paths.items():
            recording = open_audio(path, longest_s=MAX_CAPTURE_S)
            audio_by_drum[drum] = recording.read()
            with naming(path):
                captures[drum] = study_capture(drum, audio_by_drum[drum])
            warnings += [cut_short_warning(recording)] if recording.cut_short else []
            warnings += [f"{path}: {warning}" for warning in captures[drum].warnings]
            progress.show(len(captures) / len(paths))
    return Lesson(audio_by_drum, captures, tuple(warnings))


def _from_playing(name: str, args: argparse.Namespace, store: Store) -> Lesson:
    exercise = load_exercise(args.exercise, store.home / "exercises")
    audio = open_recording(args.take)
    if args.start is not None and args.start >= audio.duration_s:
        raise InputError(f"{audio.path}: --start {args.start:g} is past its end at {audio.duration_s:.1f} s")
    plan = Plan(exercise, args.bpm or exercise.bpm, bars=0)
    with Progress(f"Learning {name}") as progress, naming(audio.path):
        lesson = learn_by_playing(audio.blocks, audio.duration_s, plan, FirstBeat(args.start), progress.show)
    warnings = [cut_short_warning(audio)] if audio.cut_short else []
    return replace(lesson, warnings=(*warnings, *(f"{audio.path}: {warning}" for warning in lesson.warnings)))


def _study_kept_drums(
    store: Store, kit: StoredKit, redone: Iterable[str], warnings: list[str]
) -> dict[str, Capture]:
    """A new drum may be too like an old one. A damaged old one must not stop the rest being mended."""
    captures = {}
    for drum in kit.captures:
        if drum not in redone:
            try:
                captures[drum] = study_capture(drum, store.kits.audio(kit, drum))
            except InputError as error:
                warnings.append(str(error))
    return captures


def _paths_by_drum(arguments: Iterable[str]) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for argument in arguments:
        word, _, file = argument.partition("=")
        if not word or not file:
            raise InputError(f"{argument}: expected DRUM=FILE, such as snare=snare.wav")
        drum = drum_called(word)
        if drum in paths:
            raise InputError(f"{drum} is given twice, as {paths[drum]} and {file}; a drum has one recording")
        # Not every shell expands a tilde that follows an equals sign.
        paths[drum] = Path(file).expanduser() if file.startswith("~/") else Path(file)
    return paths
