"""The `pocketbox` command: finds the subcommand, runs it, and turns failures into one line.

Each command module has `add_commands(commands)`, which adds its parsers and gives each a default
`run(args) -> None`. The modules import heavy things inside `run`, so that start-up stays quick.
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
_MODULES = (
    *("demo", "run", "doctor", "sim", "kit", "exercise"),
    *("transcribe", "analyze", "check", "separate", "evaluate", "takes", "mark", "stick", "storage"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def build_parser(argv: Sequence[str] = ()) -> argparse.ArgumentParser:
    parser = _Parser(prog="pocketbox", description="Shows a drummer how early or late each limb was.")
    parser.add_argument("--version", action="version", version=f"pocketbox {__version__}")
    parser.set_defaults(run=lambda _args: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in ["run"] if argv and argv[0] == "run" else _MODULES:  # the box has no memory for the others
        import_module(f"pocketbox.cli.{name}").add_commands(commands)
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
        args = build_parser(argv).parse_args(argv)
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
