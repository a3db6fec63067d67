"""`pocketbox takes`: list the stored takes, and the progress that they show."""

import argparse
from collections.abc import Sequence
from contextlib import suppress

from pocketbox.cli.data import open_store
from pocketbox.cli.output import Progress, print_json, print_table, warn
from pocketbox.cli.progress_view import progress_json, progress_lines
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import name_key
from pocketbox.library.store.series import all_series
from pocketbox.library.store.take import Summary

_RIGHT_ALIGNED = ("take", "bpm", "accuracy", "length")
_INNER_FIELDS = ("exercise_key", "audio_crc32", "revision")
_MOST_SERIES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--player", metavar="NAME", help="only this player's takes")
    parser.add_argument("--exercise", metavar="NAME", help="only takes of the exercise with this name")
    parser.add_argument("--bpm", type=float, metavar="N", help="only takes at this tempo")
    parser.add_argument("--score", type=int, metavar="TAKE", help="first score this take, which has no score")


def run(args: argparse.Namespace) -> None:
    store = open_store()
    if args.score is not None:
        _score(store, args.score)
    takes = store.takes.history()
    if args.player is not None:
        wanted = name_key(args.player)
        takes = [take for take in takes if take.player and name_key(take.player) == wanted]
        if not takes and wanted not in map(name_key, players := store.players()):
            hint = f"; the players are: {', '.join(players)}" if players else ""
            raise InputError(f"no player is called '{args.player}'{hint}")
    is_empty = not takes
    if args.exercise is not None:
        names = _exercise_names(args.exercise, store)
        takes = [take for take in takes if take.exercise and name_key(take.exercise) in names]
    if args.bpm is not None:
        takes = [take for take in takes if take.bpm and abs(take.bpm - args.bpm) < 0.5]
    ranked = [series for series in all_series(takes) if series.best]
    shown = [(series, series.changes(store.takes.get, warn)) for series in ranked[:_MOST_SERIES]]
    if args.json:
        print_json(
            {"takes": [_as_json(t) for t in takes], "progress": [progress_json(*each) for each in shown]}
        )
    elif takes:
        _print_takes(takes)
        for series, changes in reversed(shown):
            if len(series.takes) > 1:
                print("", *progress_lines(series, changes), sep="\n")
        if more := len(ranked) - len(shown):
            print(f"\nFor the progress of {more} played earlier, choose with --exercise, --bpm or --player.")
        if unscored := [take.id for take in takes if take.awaits_score]:
            print(f"\nTake {unscored[-1]} has no score yet. Try `pocketbox takes --score {unscored[-1]}`.")
    else:
        print("No takes yet. Score one with `pocketbox analyze`." if is_empty else "No take matches.")


def _exercise_names(exercise: str, store: Store) -> set[str]:
    """The name as typed, and that of the exercise which `analyze` would read for it."""
    names = {name_key(exercise)}
    with suppress(InputError):
        names.add(name_key(load_exercise(exercise, store.home / "exercises").name))
    return names


def _score(store: Store, number: int) -> None:
    from pocketbox.take.rescoring import score_again

    store.takes.history()  # mends a take that a cut left open
    with Progress(f"Scoring take {number}") as progress:
        score_again(store, number, progress.show)


def _as_json(take: Summary) -> dict[str, object]:
    fields = take._asdict() | {"duration_s": round(take.duration_s, 3)}
    return {key: value for key, value in fields.items() if key not in _INNER_FIELDS}


def _print_takes(takes: Sequence[Summary]) -> None:
    rows = [_cells(take) for take in takes]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    align = "".join(">" if heading in _RIGHT_ALIGNED else "<" for heading in headings)
    print_table(headings, [[row[heading] for heading in headings] for row in rows], align)


def _cells(take: Summary) -> dict[str, str]:
    return {
        "take": str(take.id),
        "date": take.shown_date,
        "player": take.player or "",
        "exercise": take.title,
        "bpm": f"{take.bpm:.4g}" if take.bpm else "",
        "kit": take.kit,
        "level": take.level if take.exercise_key else "",
        "accuracy": "-" if take.accuracy is None else f"{take.accuracy:.1f}",
        "grade": take.grade or "",
        "length": "" if take.length_accuracy is None else f"{take.length_accuracy:.1f}",
        "length grade": take.length_grade or "",
        "marks": ", ".join(take.marks + ([] if take.has_audio else ["no audio"])),
    }
