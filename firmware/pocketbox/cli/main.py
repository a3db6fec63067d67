"""The `pocketbox` command: finds the subcommand, runs it, and turns failures into one line.

Each command is a module with `add_arguments(parser)` and `run(args)`. Only the chosen one is imported, so
that start-up stays quick and small.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from pocketbox import __version__
from pocketbox.cli.output import printable
from pocketbox.errors import InputError

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
EXIT_PIPE_CLOSED = 141
_COMMANDS = {
    "demo": "a whole practice run with no hardware and no data",
    "run": "the firmware, on a Raspberry Pi",
    "doctor": "check buttons, display, audio, storage and the engine",
    "sim": "the firmware, with the panel in the terminal or scripted",
    "kit": "learn, list and remove kits",
    "exercise": "list, show, import or remove exercises",
    "transcribe": "list each hit's drum, time and level",
    "analyze": "score a take against an exercise, and store it",
    "check": "show a song's tempo, steadiness and the gaps between limbs",
    "separate": "write one WAV file for each drum; they sum to the take",
    "evaluate": "score the listener on your own labelled recordings",
    "takes": "list the stored takes, oldest first, and the progress",
    "mark": "give a take a teacher's mark, or show the marks",
    "export": "write the new takes and the report, as to a USB stick",
    "backup": "back up the whole box",
    "restore": "add a backup's takes, kits and exercises to this box",
    "storage": "show the room left, or choose a rule for old audio",
}
_STICK_COMMANDS = ("export", "backup", "restore")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _parser_for(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="pocketbox", description="Shows a drummer how early or late each limb was.")
    parser.add_argument("--version", action="version", version=f"pocketbox {__version__}")
    parser.set_defaults(run=lambda _args: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    chosen = next((word for word in argv if not word.startswith("-")), None)
    for name, about in _COMMANDS.items():
        command = commands.add_parser(name, help=about)
        if name == chosen:
            module = import_module(f"pocketbox.cli.{'stick' if name in _STICK_COMMANDS else name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            if name not in ("run", "kit", "exercise"):  # the last two have it after their action
                command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    _hold_blas_to_one_thread()
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # whoever started us had closed it
            setattr(sys, stream, Path(os.devnull).open("w", errors="replace"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that is not UTF-8 still gets its result
    try:
        argv = sys.argv[1:] if argv is None else argv
        args = _parser_for(argv).parse_args(argv)
        args.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return EXIT_PIPE_CLOSED
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(_explain(error))
    return 0


def _explain(error: OSError) -> str:
    from pocketbox.library.store.home import data_folder

    cause = error.strerror or str(error)
    if not error.filename:
        return cause
    # The user never typed such a path, so say what it is.
    place, home = Path(str(error.filename)), data_folder()
    if place.is_relative_to(home) or (place in home.parents and not os.path.isdir(home)):  # noqa: PTH112
        cause += f"; the data folder is {home}, and POCKETBOX_HOME chooses another"
    return f"{error.filename}: {cause}"


def _hold_blas_to_one_thread() -> None:
    """Our matrices are small: more threads only spin, and take the click's core. NumPy reads this once."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would complain of the pipe again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(message: str) -> int:
    print(f"pocketbox: {printable(message)}", file=sys.stderr)
    return EXIT_BAD_INPUT
