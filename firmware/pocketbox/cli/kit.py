"""`pocketbox kit`: learn, list and remove kits."""

import argparse
from pathlib import Path

from pocketbox.cli.data import open_store
from pocketbox.cli.output import print_json, print_table, printable
from pocketbox.cli.timing_options import add_timing_arguments
from pocketbox.library.store.kits import drum_called
from pocketbox.music.pieces import DRUMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", required=True)

    learn = actions.add_parser(
        "learn",
        help="learn a kit, or redo or add some of its drums",
        description="Learn drums from a recording of each, or from one of an exercise being played. "
        "If the kit exists, its other drums stay as they are.",
    )
    learn.add_argument("name", metavar="NAME")
    learn.add_argument(
        "captures",
        nargs="*",
        default=[],
        metavar="DRUM=FILE",
        help=f"a recording of one or more strokes on one drum: {', '.join(DRUMS)}",
    )
    learn.add_argument("--take", type=Path, metavar="AUDIO", help="a recording of someone playing --exercise")
    learn.add_argument("--exercise", metavar="FILE_OR_NAME", help="a MIDI or text file, or a built-in name")
    add_timing_arguments(learn)
    learn.add_argument("--json", action="store_true", help="print one JSON object")
    learn.set_defaults(act=_learn)

    listing = actions.add_parser("list", help="list the kits and their drums")
    listing.add_argument("--json", action="store_true", help="print one JSON object")
    listing.set_defaults(act=_list)

    remove = actions.add_parser("remove", help="remove a kit, or some of its drums; takes are kept")
    remove.add_argument("name", metavar="NAME")
    remove.add_argument("drums", nargs="*", default=[], metavar="DRUM", help="default: the whole kit")
    remove.add_argument("--json", action="store_true", help="print one JSON object")
    remove.set_defaults(act=_remove)


def run(args: argparse.Namespace) -> None:
    args.act(args)


def _learn(args: argparse.Namespace) -> None:
    from pocketbox.cli.kit_learn import learn  # listing kits must not wait for NumPy

    learn(args)


def _list(args: argparse.Namespace) -> None:
    kits = open_store().kits.all()
    if args.json:
        print_json({"kits": [{"name": kit.name, "drums": list(kit.captures)} for kit in kits]})
    elif kits:
        print_table(("kit", "drums"), [(kit.name, " ".join(kit.captures)) for kit in kits], align="<<")
    else:
        print("No kits yet. Learn one with `pocketbox kit learn NAME kick=FILE snare=FILE ...`.")


def _remove(args: argparse.Namespace) -> None:
    rest = open_store().kits.remove(args.name, map(drum_called, args.drums))
    if args.json:
        print_json({"name": rest.name if rest else args.name, "drums": list(rest.captures) if rest else []})
    elif rest:
        print(f"Kit '{printable(rest.name)}' now has: {' '.join(rest.captures)}.")
    else:
        print(f"Removed kit '{printable(args.name)}'. Its takes are kept.")
