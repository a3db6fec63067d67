"""Hears a few seconds of a take from scratch: proposes strokes, judges them, and times those that stand."""

from dataclasses import replace

import numpy as np

from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.generic.factors import Factors, Proposals, factorise
from pocketbox.listen.generic.judge import log_odds
from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.generic.timing import onset_samples
from pocketbox.listen.generic.traits import AFTER_FRAMES, BEFORE_FRAMES, RANGES, describe
from pocketbox.listen.native import Floats, packed

_SILENT_POWER = 1e-14
_MEAN_SQUARE_PER_POWER = 4 / 3  # of a Hann window's bins


def propose(power: Floats, freedom: float = 1.0) -> Factors:
    """Leaves out what is too near either end to describe."""
    factors, inner = factorise(power, freedom), []
    for each in factors.proposals:
        kept = (each.frames >= BEFORE_FRAMES) & (each.frames < len(power) - AFTER_FRAMES)
        inner.append(Proposals(each.places[kept], each.heights[kept]))
    return replace(factors, proposals=tuple(inner))


def _levels_db(factors: Factors, strokes: Proposals, fresh: Floats, drum: int) -> Floats:
    """The power that each stroke added, less the share that the factors give to the other drums."""
    nearby = factors.activations[:, strokes.frames[:, None] + np.arange(-2, 7)].max(axis=2)
    parts = nearby[..., None] ** 2 * (np.sum(factors.templates**2, axis=1) @ RANGES)[:, None]
    own = np.sum(fresh * parts[drum] / (parts.sum(axis=0) + 1e-30), axis=1)
    return packed(10 * np.log10(_MEAN_SQUARE_PER_POWER * own + 1e-20))


def hear_window(samples: Floats, power: Floats) -> list[Hit]:
    """Frame n of `power` ends with hop n of `samples`. Times count from the first sample."""
    if power.max() < _SILENT_POWER:
        return []
    factors, hits = propose(power), []
    for drum, proposals in enumerate(factors.proposals):
        if not len(proposals.places):
            continue
        description = describe(samples, power, factors, drum)
        played = log_odds(description.traits, drum) > 0
        if played.any():
            strokes = Proposals(proposals.places[played], proposals.heights[played])
            times_s = onset_samples(samples, strokes, drum) / RATE_HZ
            levels_db = _levels_db(factors, strokes, description.fresh[played], drum)
            hits += [
                Hit(DRUMS[drum], *each) for each in zip(times_s.tolist(), levels_db.tolist(), strict=True)
            ]
    return sorted(hits, key=lambda hit: hit.time_s)
