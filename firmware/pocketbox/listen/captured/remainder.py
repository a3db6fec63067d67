"""Asks of every drum and frame what one more stroke there would do for the fit.

That finds the strokes that NMFD merged with a louder one, and tells how loud a stroke had to be to show.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.templates import TICKS_PER_FRAME
from pocketbox.listen.native import Floats, packed

SOUGHT_TICK = TICKS_PER_FRAME // 2
"""Where in its frame each such stroke starts."""

_LAGS = 8
_LEAST_EVIDENCE = 2.0
_SHARE_OF_BEST = 0.8  # of any drum at that moment: each trial takes time
_APART_FRAMES = 2


def attacks_of(templates: Floats) -> Floats:
    """[drums, lags, bands]: the start of each drum's middling stroke."""
    return packed(templates[:, SOUGHT_TICK, :, :_LAGS].mean(axis=1))


def _along(attacks: Floats, cells: Floats) -> Floats:
    """[drums, frames]: each attack's product with the cells from that frame on."""
    by_lag = (attacks.reshape(-1, attacks.shape[2]) @ cells.T).reshape(*attacks.shape[:2], -1)
    sums = packed(by_lag[:, 0])
    for lag in range(1, attacks.shape[1]):
        sums[:, :-lag] += by_lag[:, lag, lag:]
    return sums


def overlooked(
    attacks: Floats, unexplained: Floats, weights: Floats, known: NDArray[np.void]
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The drum, tick and gain of each stroke that is worth a trial beside the `known` ones.

    It is one step of the fit's own weighted least squares, from a gain of zero.
    """
    slope = np.maximum(_along(attacks, weights * unexplained), 0)
    gains = slope / (_along(attacks**2, weights) + 1e-20)
    evidence, last = gains * slope / 2, len(weights) - 1
    for step in (-1, 0, 1):
        evidence[known["drum"], np.clip(known["tick"] // TICKS_PER_FRAME + step, 0, last)] = 0
    best = np.pad(evidence.max(axis=0), _APART_FRAMES)
    best = np.maximum.reduce([best[step:][: len(weights)] for step in range(2 * _APART_FRAMES + 1)])
    is_peak = evidence > np.maximum(_LEAST_EVIDENCE, _SHARE_OF_BEST * best)
    for step in range(1, _APART_FRAMES + 1):
        is_peak[:, step:] &= evidence[:, step:] > evidence[:, :-step]
        is_peak[:, :-step] &= evidence[:, :-step] >= evidence[:, step:]
    frames, drums = np.nonzero(is_peak.T)
    return drums, frames * TICKS_PER_FRAME + SOUGHT_TICK, gains[drums, frames]


def faintest_gains(attacks: Floats, weights: Floats, evidence: float) -> Floats:
    """[drums, frames]: the gain at which a stroke would have this much evidence."""
    return packed(np.sqrt(2 * evidence / (_along(attacks**2, weights) + 1e-20)))
