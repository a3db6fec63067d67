"""Weighs a proposed stroke's traits: a network with one hidden layer for each drum."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.native import Floats, packed

WEIGHT_UNIT = 1e-3
_SURE_LOG_ODDS = 1.0


@cache
def weights() -> Floats:
    """A line for each drum and hidden unit: its weight in the verdict, its bias, and each trait's weight."""
    with files(__package__).joinpath("weights.txt").open() as text:
        table = np.loadtxt(text, np.float32) * WEIGHT_UNIT
    return packed(table.reshape(len(DRUMS), -1, table.shape[1]))


def log_odds(traits: Floats, drum: int) -> Floats:
    """Above 0, the drum was more likely played than not."""
    units = weights()[drum]
    return packed(np.maximum(traits @ units[:, 2:].T + units[:, 1], 0) @ units[:, 0])


def were_played(odds: Floats) -> NDArray[np.bool_]:
    """A drum with no sure stroke is absent, and its doubtful ones are something else."""
    return np.asarray((odds > 0) & (odds.max(initial=0) > _SURE_LOG_ODDS))
