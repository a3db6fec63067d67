"""Weighs the proposed strokes twice: each by its own traits, and then in the company of the others.

Each hearing has a network with one hidden layer for each drum.
"""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.generic.company import in_company
from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.generic.traits import Description
from pocketbox.listen.native import Floats, packed

WEIGHT_UNIT = 1e-3
_SURE_LOG_ODDS = (2.0, 2.0, 1.0)  # for each drum; an open hi-hat is never far from a ride


@cache
def weights() -> list[Floats]:
    """The first hearing's networks, then the second's, with a blank line between two. A line is a hidden
    unit: its weight in the verdict, its bias, and each trait's weight."""
    tables = files(__package__).joinpath("weights.txt").read_text().split("\n\n")
    return [packed(np.loadtxt(table.splitlines(), np.float32) * WEIGHT_UNIT) for table in tables]


def verdicts(traits: Sequence[Floats], networks: Sequence[Floats]) -> list[Floats]:
    """The log odds that each drum's network gives to that drum's traits."""
    return [
        np.maximum(each.reshape(len(each), units.shape[1] - 2) @ units[:, 2:].T + units[:, 1], 0)
        @ units[:, 0]
        for each, units in zip(traits, networks, strict=True)
    ]


def log_odds(told: Sequence[Description]) -> list[Floats]:
    """For each drum's proposals. Above 0, the drum was more likely played than not."""
    first = verdicts([each.traits for each in told], weights()[: len(DRUMS)])
    return verdicts(in_company(told, first), weights()[len(DRUMS) :])


def were_played(odds: Floats, drum: int) -> NDArray[np.bool_]:
    """A drum with no sure stroke is absent, and its doubtful ones are something else."""
    return np.asarray((odds > 0) & (odds.max(initial=0) > _SURE_LOG_ODDS[drum]))
