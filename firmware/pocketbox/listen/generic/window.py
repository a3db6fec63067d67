"""Hears a few seconds of a take from scratch: proposes strokes, judges them, and times those that stand."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.generic.factors import Factors, Proposals, factorise
from pocketbox.listen.generic.judge import were_played
from pocketbox.listen.generic.seeds import DRUMS, HIHAT, KICK, SNARE
from pocketbox.listen.generic.timing import onset_samples
from pocketbox.listen.generic.traits import AFTER_FRAMES, BEFORE_FRAMES, RANGES, describe
from pocketbox.listen.native import Floats, packed

_HELD_SHARE = 0.45
_TOGETHER_FRAMES = 5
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


def _coincide(strokes: Proposals, others: Proposals) -> NDArray[np.bool_]:
    return np.asarray((np.abs(strokes.places[:, None] - others.places) < _TOGETHER_FRAMES).any(axis=1))


def _are_held_notes(power: Floats, strokes: Proposals) -> bool:
    """A kick dies away at once. If nearly all of these rise and then stay, they are a bass."""
    spans = strokes.frames[:, None, None] + np.arange(-12, AFTER_FRAMES).reshape(-1, 6)
    low = (power @ RANGES[:, :2].sum(axis=1))[spans].mean(axis=2)
    peaks = low[:, 2:4].max(axis=1)
    held = (low[:, 0] < 0.8 * _HELD_SHARE * peaks) & (low[:, 4:].min(axis=1) > _HELD_SHARE * peaks)
    return bool(held.sum() > 0.7 * len(held))


def _played(samples: Floats, power: Floats, factors: Factors, drum: int) -> tuple[Proposals, Floats]:
    """The proposals that stand, and their levels."""
    proposals = factors.proposals[drum]
    if not len(proposals.places):
        return proposals, proposals.heights
    description = describe(samples, power, factors, drum)
    played = were_played(description.traits, drum)
    strokes = Proposals(proposals.places[played], proposals.heights[played])
    if drum == KICK and _are_held_notes(power, strokes):
        return Proposals(strokes.places[:0], strokes.heights[:0]), strokes.heights[:0]
    return strokes, _levels_db(factors, strokes, description.fresh[played], drum)


def hear_window(samples: Floats, power: Floats) -> list[Hit]:
    """Frame n of `power` ends with hop n of `samples`. Times count from the first sample."""
    if power.max() < _SILENT_POWER:
        return []
    factors, hits = propose(power), []
    played = [_played(samples, power, factors, drum) for drum in range(len(DRUMS))]
    for drum, (strokes, levels_db) in enumerate(played):
        masked = _coincide(strokes, played[KICK if drum == SNARE else SNARE][0])
        # A hi-hat that is never heard without the snare is the snare's wires.
        if len(masked) and not (drum == HIHAT and masked.all()):
            times_s = (onset_samples(samples, strokes, drum, masked) / RATE_HZ).tolist()
            hits += [Hit(DRUMS[drum], *each) for each in zip(times_s, levels_db.tolist(), strict=True)]
    return sorted(hits, key=lambda hit: hit.time_s)
