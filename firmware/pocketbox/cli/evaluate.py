"""`pocketbox evaluate`: score the listener on a folder of labelled recordings."""

import argparse
from pathlib import Path
from statistics import median

from pocketbox.cli.listening import load_kit, naming
from pocketbox.cli.method_options import add_method_options, chosen_method
from pocketbox.cli.output import Progress, print_json, print_table, warn
from pocketbox.coach.agreement import Agreement, Count
from pocketbox.errors import InputError
from pocketbox.library.audio_file import open_audio
from pocketbox.library.formats.labelled import Labelled, find_labelled
from pocketbox.listen import MAX_CAPTURE_S, study_capture
from pocketbox.music.instruments import GENERIC
from pocketbox.music.pieces import PIECES
from pocketbox.take.instruments import drums
from pocketbox.take.instruments.interface import Ears

_WIDEST_TOLERANCE_MS = 200
_SCORED_AS = {name: p.family for name, p in PIECES.items() if p.family in ("kick", "snare", "hihat")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="laid out as IDMT-SMT-Drums or MDB Drums")
    add("--kit", metavar="NAME", help="for every recording (default: its #train files, or else generic)")
    add("--tolerance-ms", type=float, default=50.0, metavar="N", help="for a match (default: %(default)g)")
    add_method_options(parser)


def _own_ears(recording: Labelled) -> Ears:
    captures = []
    for drum, path in recording.captures.items():
        audio = open_audio(path, MAX_CAPTURE_S).read()
        with naming(path):
            captures.append(study_capture(drum, audio))
    return drums.ears(captures)


def run(args: argparse.Namespace) -> None:
    if not 0 < args.tolerance_ms <= _WIDEST_TOLERANCE_MS:
        raise InputError(f"--tolerance-ms must be above 0 and at most {_WIDEST_TOLERANCE_MS}")
    method, (recordings, unpaired) = chosen_method(args), find_labelled(args.folder)
    kit, ears = load_kit(args.kit) if args.kit else (None, None)
    if kit and not _SCORED_AS.keys() & set(kit.drums):
        raise InputError(f"kit '{args.kit}' has no kick, snare or hi-hat, which are all that is scored")
    groups: dict[str, Agreement] = {}
    files, left_out = [], [f"{labels}: has no recording" for labels in unpaired]
    with Progress(f"Listening to {len(recordings)} recordings") as progress:
        for done, recording in enumerate(recordings):
            progress.show(done / len(recordings))
            try:
                hits = (
                    (ears or _own_ears(recording)).new(method).hear_all(open_audio(recording.audio).blocks())
                )
            except InputError as error:
                left_out.append(str(error))
                continue
            heard = [(_SCORED_AS[hit.drum], hit.time_s) for hit in hits if hit.drum in _SCORED_AS]
            alone = Agreement(args.tolerance_ms)
            for agreement in (alone, groups.setdefault(recording.group, Agreement(args.tolerance_ms))):
                agreement.add(recording.hits, heard)
            kit_name = args.kit or ("#train" if recording.captures else GENERIC)
            files.append({"audio": str(recording.audio), "kit": kit_name, **_figures(alone.total)})
    if not files:
        raise InputError(left_out[-1])
    figures = {
        group: {drum: _figures(count) for drum, count in (*sorted(each.by_drum.items()), ("all", each.total))}
        for group, each in groups.items()
    }
    if args.json:
        print_json(
            {"tolerance_ms": args.tolerance_ms, "groups": figures, "files": files, "left_out": left_out}
        )
    else:
        print(
            f"{len(files)} scored and {len(left_out)} left out; a match is within {args.tolerance_ms:g} ms.\n"
        )
        rows = [
            (group, drum, *("-" if value is None else f"{value:g}" for value in row.values()))
            for group, drums in figures.items()
            for drum, row in drums.items()
        ]
        headings = ("recordings", "drum", "labelled", "heard", "precision", "recall", "F", "median error ms")
        print_table(headings, rows, align="<<>>>>>>")
    for reason in left_out:
        warn(f"left out: {reason}")


def _figures(count: Count) -> dict[str, float | None]:
    error_ms = median(map(abs, count.errors_ms)) if count.errors_ms else None
    shares = {
        "precision": count.precision,
        "recall": count.recall,
        "f": count.f_measure,
        "error_ms": error_ms,
    }
    rounded = {name: None if value is None else round(value, 3) for name, value in shares.items()}
    return {"labelled": count.labelled, "heard": count.heard, **rounded}
