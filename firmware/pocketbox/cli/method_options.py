"""The options that choose among the listening methods, shared by the commands that listen."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pocketbox.listen import Method

_OPTIONS = ("model", "templates", "beta", "noise_components", "magnitudes", "peaks", "fitting")


def add_method_options(parser: argparse.ArgumentParser, has_score: bool = False) -> None:
    about = (
        "For comparing methods on a captured kit. The first choice of each is the default, and measures best."
    )
    add = parser.add_argument_group("method", about).add_argument
    add("--model", type=str.lower, metavar="nmfd|nmf", help="templates of many frames, or of one")
    add("--templates", type=str.lower, metavar="fixed|adaptive|semi", help="whether NMFD updates them")
    add("--beta", type=float, metavar="B", help="semi-adaptive templates are free by (i/I)^B (default: 2)")
    add("--noise-components", type=int, metavar="0-5", help="free spectra that may learn the noise")
    add("--magnitudes", type=str.lower, metavar="linear|log", help="how the spectrum is compressed")
    add("--peaks", type=str.lower, metavar="ema|novelty", help="how peaks are picked")
    add("--no-fitting", dest="fitting", action="store_false", default=None, help="skip stroke fitting")
    if has_score:
        add("--from-score", action="store_true", help="start the activations from the notes; needs --start")


def given_options(args: argparse.Namespace) -> dict[str, str | float]:
    return {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}


def chosen_method(args: argparse.Namespace) -> "Method":
    from pocketbox.listen import Method

    return Method(**given_options(args))  # type: ignore[arg-type]
