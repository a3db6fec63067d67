"""The flags that say where an exercise lies in a recording."""

import argparse
import math
from collections.abc import Callable

from pocketbox.coach.click import FASTEST_BPM, SLOWEST_BPM


def number(kind: Callable[[str], float], least: float, most: float, wanted: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most or value == math.inf:
            raise argparse.ArgumentTypeError(f"'{text}' is not {wanted}")
        return value

    return parse


def add_timing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--bpm",
        type=number(float, SLOWEST_BPM, FASTEST_BPM, f"a tempo from {SLOWEST_BPM} to {FASTEST_BPM}"),
        metavar="N",
        help="quarter notes a minute (default: the exercise's own tempo)",
    )
    add(
        "--start",
        type=number(float, 0, math.inf, "a time in seconds, 0 or more"),
        metavar="S",
        help="the time of the first beat in seconds (default: found from the playing)",
    )
