"""`pocketbox kit`: learn, list and remove kits."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pocketbox.cli.output import Commands, Progress, print_json, print_table, printable, warn
from pocketbox.cli.wiring import cut_short_warning, naming, open_store
from pocketbox.errors import InputError
from pocketbox.music.pieces import DRUMS, LABELS

if TYPE_CHECKING:
    from pocketbox.library.store.folder import Store
    from pocketbox.library.store.kits import StoredKit
    from pocketbox.listen import Capture


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("kit", help="learn, list and remove kits")
    actions = parser.add_subparsers(title="actions", required=True)

    learn = actions.add_parser(
        "learn",
        help="learn a kit, or redo or add some of its drums",
        description="Learn drums from recordings. If the kit exists, its other drums stay as they are.",
    )
    learn.add_argument("name", metavar="NAME")
    learn.add_argument(
        "captures",
        nargs="+",
        metavar="DRUM=FILE",
        help=f"a recording of one or more strokes on one drum: {', '.join(DRUMS)}",
    )
    learn.add_argument("--json", action="store_true", help="print one JSON object")
    learn.set_defaults(run=_learn)

    listing = actions.add_parser("list", help="list the kits and their drums")
    listing.add_argument("--json", action="store_true", help="print one JSON object")
    listing.set_defaults(run=_list)

    remove = actions.add_parser("remove", help="remove a kit, or some of its drums; takes are kept")
    remove.add_argument("name", metavar="NAME")
    remove.add_argument("drums", nargs="*", default=[], metavar="DRUM", help="default: the whole kit")
    remove.add_argument("--json", action="store_true", help="print one JSON object")
    remove.set_defaults(run=_remove)


def _learn(args: argparse.Namespace) -> None:
    from pocketbox.library.audio_file import open_audio
    from pocketbox.library.store.kits import check_kit_name
    from pocketbox.listen import MAX_CAPTURE_S, learn_kit, study_capture

    if "=" in args.name and _spelling(args.name.partition("=")[0]) in _DRUM_BY_SPELLING:
        raise InputError(f"the kit's name comes first, as in `pocketbox kit learn NAME {args.name}`")
    name = check_kit_name(args.name)
    paths = _paths_by_drum(args.captures)
    store = open_store()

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

    before = store.kits.find(name)
    if before:
        captures |= _study_kept_drums(store, before, paths, warnings)
    warnings += learn_kit(captures[drum] for drum in DRUMS if drum in captures).warnings
    kit = store.kits.save(name, audio_by_drum)

    had = before.captures if before else {}
    drums = {
        drum: {
            "strokes": captures[drum].stroke_count if drum in captures else None,
            "change": "kept" if drum not in paths else "redone" if drum in had else "added",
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


def _study_kept_drums(
    store: "Store", kit: "StoredKit", redone: Iterable[str], warnings: list[str]
) -> dict[str, "Capture"]:
    """A new drum may be too like an old one. A damaged old one must not stop the rest being mended."""
    from pocketbox.listen import study_capture

    captures = {}
    for drum in kit.captures:
        if drum not in redone:
            try:
                captures[drum] = study_capture(drum, store.kits.audio(kit, drum))
            except InputError as error:
                warnings.append(str(error))
    return captures


def _list(args: argparse.Namespace) -> None:
    kits = open_store().kits.all()
    if args.json:
        print_json({"kits": [{"name": kit.name, "drums": list(kit.captures)} for kit in kits]})
    elif kits:
        print_table(("kit", "drums"), [(kit.name, " ".join(kit.captures)) for kit in kits], align="<<")
    else:
        print("No kits yet. Learn one with `pocketbox kit learn NAME kick=FILE snare=FILE ...`.")


def _remove(args: argparse.Namespace) -> None:
    rest = open_store().kits.remove(args.name, map(_drum_called, args.drums))
    if args.json:
        print_json({"name": rest.name if rest else args.name, "drums": list(rest.captures) if rest else []})
    elif rest:
        print(f"Kit '{printable(rest.name)}' now has: {' '.join(rest.captures)}.")
    else:
        print(f"Removed kit '{printable(args.name)}'. Its takes are kept.")


def _paths_by_drum(arguments: Iterable[str]) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for argument in arguments:
        word, _, file = argument.partition("=")
        if not word or not file:
            raise InputError(f"{argument}: expected DRUM=FILE, such as snare=snare.wav")
        drum = _drum_called(word)
        if drum in paths:
            raise InputError(f"{drum} is given twice, as {paths[drum]} and {file}; a drum has one recording")
        # Not every shell expands a tilde that follows an equals sign.
        paths[drum] = Path(file).expanduser() if file.startswith("~/") else Path(file)
    return paths


def _spelling(word: str) -> str:
    return re.sub(r"[-_ ]", "", word.lower())


_DRUM_BY_SPELLING = {_spelling(word): drum for drum in DRUMS for word in (drum, LABELS[drum])}


def _drum_called(word: str) -> str:
    from pocketbox.library.store.kits import check_drum

    drum = _DRUM_BY_SPELLING.get(_spelling(word), word)
    check_drum(drum)
    return drum
