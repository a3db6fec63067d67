"""`pocketbox mark`: give a take a teacher's mark, and see what has been learned from the marks."""

import argparse
import re
from collections.abc import Sequence

from pocketbox.cli.data import open_store
from pocketbox.cli.output import print_json, print_table, printable
from pocketbox.errors import InputError
from pocketbox.library.store.records import name_key
from pocketbox.library.store.teacher_marks import FIRST_TEACHER, Standard, TeacherMarks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("take", nargs="?", type=int, metavar="TAKE", help="the take's number (default: list the teachers)")
    add("mark", nargs="?", type=_mark, metavar="MARK", help="from 0 to 100, on the teacher's own scale")
    add("--teacher", metavar="NAME", help="whose mark (default: the only teacher)")
    add("--remove", action="store_true", help="withdraw the teacher's mark for this take")


def _mark(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,3}([.,][0-9]{1,2})?", text.strip()):
        raise argparse.ArgumentTypeError(f"'{text}' is not a mark: give a number from 0 to 100, such as 7.5")
    return float(text.replace(",", "."))


def run(args: argparse.Namespace) -> None:
    if args.remove and (args.take is None or args.mark is not None):
        raise InputError("--remove needs a take's number, and no mark")
    store = open_store()
    marks = TeacherMarks(store.home, store.report)
    take, teacher = None if args.take is None else store.takes.get(args.take), args.teacher
    if take and args.remove:
        marks.withdraw(take, _teacher(teacher, marks))
    elif take and args.mark is not None:
        marks.give(take, _teacher(teacher, marks), args.mark)
    elif teacher is not None and name_key(teacher) not in map(name_key, marks.teachers()):
        raise InputError(f"no teacher is called '{teacher}'; see `pocketbox mark`")

    def is_wanted(name: str) -> bool:
        return teacher is None or name_key(name) == name_key(teacher)

    standards = marks.standards()
    shown = [
        each for each in (standards.of(take.summary) if take else standards.each) if is_wanted(each.teacher)
    ]
    opinions = [each for each in standards.opinions(take) if is_wanted(each.teacher)] if take else []
    if args.json:
        facts = {"id": take.id, "teacher_marks": list(map(vars, opinions))} if take else {}
        print_json({**facts, "teachers": list(map(_as_json, shown))})
        return
    if take:
        lines = [opinion.words for opinion in opinions] or ["No mark, given or predicted."]
        print(*map(printable, (f"Take {take.id}: {take.summary.title}", *lines)), sep="\n")
    if shown:
        print(end="\n" * bool(take))
        _print_standards(shown)
    elif not take:
        print("No marks yet. Give one with `pocketbox mark TAKE MARK --teacher NAME`.")


def _teacher(name: str | None, marks: TeacherMarks) -> str:
    names = [name] if name is not None else marks.teachers() or [FIRST_TEACHER]
    if names[1:]:
        raise InputError(f"say whose mark with --teacher; the teachers are: {', '.join(sorted(names))}")
    return names[0]


def _print_standards(standards: Sequence[Standard]) -> None:
    rows = []
    for each in standards:
        errors = (f"{each.fit.error:.2f}", f"{each.fit.guess_error:.2f}") if each.fit else ("-", "-")
        rows.append((each.teacher, each.instrument, str(len(each.marks)), *errors, each.state))
    print_table(("teacher", "for", "marks", "error", "guessing", "predictions"), rows, "<<>>><")


def _as_json(standard: Standard) -> dict[str, object]:
    fit = standard.fit
    return {
        "teacher": standard.teacher,
        "instrument": standard.instrument,
        "marks": len(standard.marks),
        "error": fit and round(fit.error, 2),
        "guess_error": fit and round(fit.guess_error, 2),
        "predicts": standard.predicts,
    }
