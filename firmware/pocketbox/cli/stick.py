"""`pocketbox export`, `backup` and `restore`: what the box does with a stick, on any folder."""

import argparse
from dataclasses import asdict
from pathlib import Path

from pocketbox.cli.data import open_store
from pocketbox.cli.output import Progress, print_json, printable, warn
from pocketbox.errors import InputError
from pocketbox.library.export.exporter import Export
from pocketbox.library.stick.backup import back_up, find_backups, restore
from pocketbox.words import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a stick, or any folder")


def run(args: argparse.Namespace) -> None:
    {"export": _export, "backup": _backup, "restore": _restore}[args.command](args)


def _made(folder: Path) -> Path:
    if not folder.exists():
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def _export(args: argparse.Namespace) -> None:
    with Progress("Exporting") as progress:
        exported = Export(open_store(), _made(args.folder), progress.show).run()
    report = str(exported.folder / "index.html")
    text = f"Exported {counted(exported.copied, 'new take')}; {exported.already_there} already there."
    facts = asdict(exported) | {"folder": str(exported.folder), "report": report}
    _tell(args, facts, f"{text}\nThe report is {printable(report)}", exported.problems)


def _backup(args: argparse.Namespace) -> None:
    with Progress("Backing up") as progress:
        moved = back_up(open_store(), _made(args.folder), progress.show)
    facts = {"takes": moved.takes, "problems": moved.problems}
    _tell(args, facts, f"The box is backed up, with {counted(moved.takes, 'new take')}.", moved.problems)


def _restore(args: argparse.Namespace) -> None:
    backups = find_backups(args.folder)
    if not backups:
        raise InputError(f"{args.folder}: {'holds no backup' if args.folder.is_dir() else 'no such folder'}")
    if backups[1:]:
        folders = ", ".join(str(backup.folder.parent) for backup in backups)
        raise InputError(f"{args.folder}: holds backups of several boxes; name one of {folders}")
    with Progress("Restoring") as progress:
        moved = restore(open_store(), backups[0], progress.show)
    _tell(args, asdict(moved), f"Restored {moved.words}.", moved.problems)


def _tell(args: argparse.Namespace, facts: object, text: str, problems: list[str]) -> None:
    if args.json:
        print_json(facts)
    else:
        print(text)
    for problem in problems:
        warn(problem)
