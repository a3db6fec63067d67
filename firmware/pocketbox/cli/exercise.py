"""`pocketbox exercise`: list the exercises, and show how one is read."""

import argparse
import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pocketbox.cli.data import open_store
from pocketbox.cli.output import Progress, print_json, print_table, printable, warn
from pocketbox.errors import InputError
from pocketbox.library.exercises import list_exercises, load_exercise
from pocketbox.library.stick.exercise_import import import_exercises, imported_files, remove_exercise
from pocketbox.library.store.home import data_folder
from pocketbox.music.exercise import Exercise, Meter, emphasis
from pocketbox.music.instruments import BUILT_IN_KITS, DRUM_KIT, instrument_for_kit
from pocketbox.music.pieces import LABELS, top_down

_DIVISIONS = (1, 2, 3, 4, 6, 8, 12)
_NEAREST_DIVISION = 4


def bar_range(text: str) -> tuple[int, int]:
    """The argparse type for `--bars`: `5-8`, or `5` for one bar."""
    found = re.fullmatch(r"\s*([0-9]{1,6})\s*(?:[-–]\s*([0-9]{1,6})\s*)?", text)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"expected bars like 5-8, counted from 1, not {text!r}")
    return int(found[1]), int(found[2] or found[1])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    show = actions.add_parser("show", help="show how an exercise is read")
    show.add_argument("exercise", metavar="FILE_OR_NAME", help="a MIDI or text file, or a name from the list")
    show.add_argument("--bars", type=bar_range, metavar="A-B", help="only these bars, counted from 1")
    show.set_defaults(act=_show)

    listing = actions.add_parser("list", help="list the built-in and imported exercises")
    listing.set_defaults(act=_list)

    adding = actions.add_parser("import", help="copy exercises into the box, as from a USB stick")
    adding.add_argument("source", type=Path, metavar="FILE_OR_DIR", help="a MIDI or text file, or a folder")
    adding.set_defaults(act=_import)

    removing = actions.add_parser("remove", help="remove an imported exercise; its takes are kept")
    removing.add_argument("name", metavar="NAME", help="its file's name, with or without the suffix")
    removing.set_defaults(act=_remove)

    for action, about in ((show, "read the bass line of a MIDI file"), (listing, "list only bass lines")):
        action.add_argument("--kit", metavar="NAME", help=f"`bass` to {about}; any other kit for the drums")
    for action in (show, listing, adding, removing):
        action.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    args.act(args)


def _instrument(args: argparse.Namespace) -> str | None:
    if args.kit is None:
        return None
    name = args.kit.strip().casefold()
    if name not in (DRUM_KIT, *BUILT_IN_KITS):
        open_store().kits.get(args.kit)  # a slip such as "bas" must not give the drums
    return instrument_for_kit(name).name


def _show(args: argparse.Namespace) -> None:
    exercise = load_exercise(args.exercise, data_folder() / "exercises", _instrument(args))
    if args.bars:
        exercise = exercise.pick_bars(*args.bars)
    if args.json:
        notes = [note.to_json() | {"piece": note.piece} for note in exercise.notes]
        print_json(exercise.to_json() | {"notes": notes})
    else:
        print("\n".join(_describe(exercise, min(80, shutil.get_terminal_size().columns))))


def _list(args: argparse.Namespace) -> None:
    entries = list_exercises(data_folder() / "exercises", instrument=_instrument(args))
    rows = [
        {"key": entry.key, "name": e.name, "built_in": entry.built_in, "difficulty": e.difficulty}
        | {"bpm": e.bpm, "meter": str(e.meter), "bars": e.bars, "instrument": e.instrument}
        for entry in entries
        if (e := entry.exercise)
    ]
    errors = [entry.error for entry in entries if entry.error]
    if args.json:
        print_json({"exercises": rows, "errors": errors})
        return
    cells = [
        [
            str(row["key"]),
            str(row["instrument"]),
            str(row["difficulty"] or "-"),
            f"{row['bpm']:.5g}",
            str(row["meter"]),
            str(row["bars"]),
        ]
        for row in rows
    ]
    print_table(("exercise", "for", "difficulty", "bpm", "meter", "bars"), cells, "<<<>>>")
    for error in errors:
        warn(error)


def _import(args: argparse.Namespace) -> None:
    if not args.source.exists():
        raise InputError(f"{args.source}: no such file or folder")
    with Progress("Reading exercises") as progress:
        imported = import_exercises(args.source, open_store().home, progress.show)
    if imported.refused and args.source.is_file():
        raise InputError(imported.refused[0])
    if args.json:
        print_json(vars(imported))
    else:
        for verb, names in (("Added", imported.added), ("Updated", imported.updated)):
            for name in names:
                print(f"{verb} {printable(name)}")
        if not imported.added + imported.updated:
            print("Nothing was new." if imported.known else "No exercises were found.")
    for refusal in imported.refused:
        warn(refusal)


def _remove(args: argparse.Namespace) -> None:
    wanted = args.name.casefold()
    found = [p for p in imported_files(data_folder()) if wanted in (p.name.casefold(), p.stem.casefold())]
    if not found:
        raise InputError(f"no imported exercise is called '{args.name}'; see `pocketbox exercise list`")
    if found[1:]:
        raise InputError(f"'{args.name}' could be {' or '.join(path.name for path in found)}; name one")
    remove_exercise(found[0])
    if args.json:
        print_json({"removed": found[0].name})
    else:
        print(f"Removed {printable(found[0].name)}")


def _describe(exercise: Exercise, width: int) -> Iterator[str]:
    bars = f"{exercise.bars} bar{'s' * (exercise.bars > 1)}"
    yield f"{printable(exercise.name)}: {bars} of {exercise.meter} at {exercise.bpm:.5g} bpm"
    yield from textwrap.wrap(exercise.about, width)
    edges = defaultdict(list)
    for note in exercise.notes:
        for beat in (note.beat, note.beat + (note.length_beats or 0)):
            edges[exercise.bar_of(beat)].append(beat)
    divisions = [
        _division(edges[bar], exercise.bar_lines[bar - 1], exercise.meter_of(bar))
        for bar in range(1, exercise.bars + 1)
    ]
    rounded = None in divisions
    drawn = _draw_bars(exercise, [division or _NEAREST_DIVISION for division in divisions])

    labels = {drum: LABELS[drum] for drum in top_down(note.piece for note in exercise.notes)}
    indent = max(map(len, labels.values())) + 1
    systems: list[list[int]] = []
    used = width
    for bar, rows in enumerate(drawn):
        size = len(rows[exercise.notes[0].piece]) + 3
        if used + size > width:
            systems.append([])
            used = indent + 1
        systems[-1].append(bar)
        used += size
    for system in systems:
        yield ""
        numbers = (str(bar + 1).ljust(len(drawn[bar][exercise.notes[0].piece]) + 3) for bar in system)
        yield ("bar".ljust(indent) + "".join(numbers)).rstrip()
        for drum, label in labels.items():
            yield f"{label:{indent}}| {' | '.join(drawn[bar][drum] for bar in system)} |"
    yield ""
    plain = "x note   = held" if exercise.played_on.holds_notes else "x stroke"
    yield f"{plain}   > accent   g ghost note   . rest"
    if any(note.ornament for note in exercise.notes):
        yield "f flam   d drag   z buzz"
    if rounded:
        yield "Notes are drawn at the nearest step. Scoring uses their exact times."
    yield from textwrap.wrap(_changes(exercise), width)


def _division(beats: list[float], bar_line: float, meter: Meter) -> int | None:
    """The fewest steps to each count of the bar that put every start and end on a step."""
    counts = [(beat - bar_line) * meter.unit / 4 for beat in beats]
    return next((d for d in _DIVISIONS if all(abs(c * d - round(c * d)) < 0.02 for c in counts)), None)


def _draw_bars(exercise: Exercise, divisions: list[int]) -> list[dict[str, str]]:
    meters = [exercise.meter_of(bar + 1) for bar in range(exercise.bars)]
    drums = {note.piece for note in exercise.notes}
    bars = [{drum: ["."] * (m.count * d) for drum in drums} for m, d in zip(meters, divisions, strict=True)]

    def place(beat: float) -> tuple[int, int]:
        bar = exercise.bar_of(beat) - 1
        return bar, round((beat - exercise.bar_lines[bar]) * meters[bar].unit / 4 * divisions[bar])

    for note in exercise.notes:
        begin, end = place(note.beat), place(note.beat + (note.length_beats or 0))
        for bar in range(begin[0], end[0] + 1):
            row = bars[bar][note.piece]
            row[:] = ["=" if begin < (bar, step) < end else mark for step, mark in enumerate(row)]
    for note in sorted(exercise.notes, key=lambda note: note.velocity):
        bar, step = place(note.beat)
        if step == meters[bar].count * divisions[bar]:
            bar, step = (bar + 1, 0) if bar + 1 < exercise.bars else (bar, step - 1)
        bars[bar][note.piece][step] = (
            " fdz"[note.ornament] if note.ornament else "gx>"[emphasis(note.velocity)]
        )
    return [
        {
            drum: " ".join("".join(marks[at : at + division]) for at in range(0, len(marks), division))
            for drum, marks in rows.items()
        }
        for rows, division in zip(bars, divisions, strict=True)
    ]


def _changes(exercise: Exercise) -> str:
    changes = {(bar, "meter"): str(meter) for bar, meter in exercise.meter_changes}
    changes |= {(exercise.bar_of(beat), "tempo"): f"{bpm:.5g} bpm" for beat, bpm in exercise.tempo_changes}
    listed = ", ".join(f"{change} in bar {bar}" for (bar, _), change in sorted(changes.items()))
    return f"Changes: {listed}." if changes else ""
