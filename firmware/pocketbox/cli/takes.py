"""`pocketbox takes`: list the stored takes."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pocketbox.cli.output import Commands, print_json, print_table
from pocketbox.cli.wiring import open_store
from pocketbox.errors import InputError

if TYPE_CHECKING:
    from pocketbox.library.take import Summary

_RIGHT_ALIGNED = ("take", "bpm", "accuracy")


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("takes", help="list the stored takes, oldest first")
    parser.add_argument("--player", metavar="NAME", help="only this player's takes")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_takes)


def _takes(args: argparse.Namespace) -> None:
    from pocketbox.library.records import name_key

    store = open_store()
    takes = store.takes.history()
    if args.player is not None:
        wanted = name_key(args.player)
        takes = [take for take in takes if take.player and name_key(take.player) == wanted]
        if not takes and wanted not in map(name_key, players := store.players()):
            hint = f"; the players are: {', '.join(players)}" if players else ""
            raise InputError(f"no player is called '{args.player}'{hint}")
    if args.json:
        print_json({"takes": [_as_json(take) for take in takes]})
    elif takes:
        _print_takes(takes)
    else:
        print("No takes yet. Score one with `pocketbox analyze`.")


def _as_json(take: "Summary") -> dict[str, object]:
    fields = take._asdict() | {"duration_s": round(take.duration_s, 3)}
    del fields["exercise_key"]
    return fields


def _print_takes(takes: Sequence["Summary"]) -> None:
    rows = [_cells(take) for take in takes]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    align = "".join(">" if heading in _RIGHT_ALIGNED else "<" for heading in headings)
    print_table(headings, [[row[heading] for heading in headings] for row in rows], align)


def _cells(take: "Summary") -> dict[str, str]:
    return {
        "take": str(take.id),
        "date": (take.date or "")[:16].replace("T", " "),
        "player": take.player or "",
        "exercise": take.exercise or "",
        "bpm": f"{take.bpm:.4g}" if take.bpm else "",
        "kit": take.kit,
        "level": take.level,
        "accuracy": "-" if take.accuracy is None else f"{take.accuracy:.1f}",
        "grade": take.grade or "",
        "marks": ", ".join(take.marks + ([] if take.has_audio else ["no audio"])),
    }
