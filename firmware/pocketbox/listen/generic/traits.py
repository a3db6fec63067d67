"""Describes each proposed stroke: how it fits its drum, and how it sounds whatever the kit.

Changing a trait outdates weights.txt; training/generic_fit.py makes it again.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import BAND_TOP_HZ, BANDS, LONG_BANDS, LONG_DELAY_FRAMES
from pocketbox.listen.generic.factors import Factors
from pocketbox.listen.generic.matching import Match, match_and_adapt, otsu_threshold
from pocketbox.listen.generic.seeds import HIHAT, KICK, SEEDS
from pocketbox.listen.generic.tone import bass_tone, middle_tone, treble_tone
from pocketbox.listen.native import Floats, packed

BEFORE_FRAMES, AFTER_FRAMES = 16, 36
"""A stroke is described by this much around it."""

_RANGE_TOPS_HZ = (100, 170, 330, 850, 1900, 3700, 7000, 11200, 20000)
_IS_LONG = np.arange(BANDS) < LONG_BANDS
_RANGE_OF_BAND = np.where(_IS_LONG | (BAND_TOP_HZ > 330), np.searchsorted(_RANGE_TOPS_HZ, BAND_TOP_HZ), -1)
RANGES = packed(_RANGE_OF_BAND[:, None] == np.arange(len(_RANGE_TOPS_HZ)))
"""[bands, ranges]: sums the bands into nine ranges that do not overlap."""
_LONG_RANGES = 3
_BEFORE, _SPANS = (-9, -3), ((-1, 4), (4, 9), (9, 16), (22, 32))  # attack, body, ring and tail, in frames
_AROUND = np.arange(_BEFORE[0], _SPANS[-1][1])
_SPAN_MEANS = packed(np.array([np.isin(_AROUND, range(a, b)) / (b - a) for a, b in (_BEFORE, *_SPANS)]))
_OWN_RANGES = (slice(0, 5), slice(2, 8), slice(5, 8))  # where each drum is compared with its template
_LOUD_EVERY_FRAMES = 600  # a drum that is being played has a strong stroke about this often
_ATTACK_FRAMES, _TREBLE_RANGES = np.array([-1, 0, 1, 2, 3, 5, 8]), slice(6, 8)
_KIN_DB = 2.5
_NEAR_FRAMES = 250  # a hand may move from the hi-hat to the ride, so strokes further apart are less akin


@dataclass(frozen=True)
class Description:
    """Each array has a row for each of a drum's proposals."""

    frames: NDArray[np.intp]
    own: Floats
    """The traits that are the stroke's own."""
    typical: Floats
    """The traits that all of the drum's strokes share; one row."""
    sound: Floats
    kin: Floats
    """[proposals, proposals]: 1 for two that are alike in level and colour, falling to 0."""
    height_db: Floats
    match: Match
    fresh: Floats
    """[proposals, ranges]: the power that the first 50 ms add."""

    @property
    def traits(self) -> Floats:
        return np.hstack([self.own, np.broadcast_to(self.typical, (len(self.own), len(self.typical)))])


def _db(ratio: Floats, least: float, most: float) -> Floats:
    return packed(np.minimum(np.maximum(10 * np.log10(ratio + 1e-30), least), most))


def level_ranges(power: Floats) -> Floats:
    """The long window's ranges rise late, so they are moved level with the others."""
    ranges = power @ RANGES
    ranges[:-LONG_DELAY_FRAMES, :_LONG_RANGES] = ranges[LONG_DELAY_FRAMES:, :_LONG_RANGES]
    return ranges


def _attacks_db(ranges: Floats, frames: NDArray[np.intp], hush: Floats) -> Floats:
    """The treble frame by frame, against its peak. A ride pings at once, and an open hi-hat swells."""
    power = ranges[frames[:, None] + _ATTACK_FRAMES, _TREBLE_RANGES] + hush[_TREBLE_RANGES]
    return 2 * _db(power / power.max(axis=1, keepdims=True), -15, 0).reshape(len(frames), -1)


def _loud_heights(factors: Factors) -> Floats:
    rank = factors.activations.shape[1] // _LOUD_EVERY_FRAMES
    ranked = [np.sort(each.heights)[::-1] for each in factors.proposals]
    return packed(np.array([h[min(rank, len(h) // 3)] if len(h) else 1e-9 for h in ranked]))


def describe(samples: Floats, ranges: Floats, factors: Factors, drum: int) -> Description:
    """`ranges` is from `level_ranges`. No proposal is within BEFORE_FRAMES or AFTER_FRAMES of the ends."""
    frames = factors.proposals[drum].frames
    if not len(frames):
        none, table = np.zeros(0, np.float32), np.zeros((0, 0), np.float32)
        return Description(frames, table, none, table, table, none, Match(frames, none, none), ranges[:0])
    loud = factors.loud @ RANGES
    hush = 1e-4 * loud + 1e-6 * loud.max()
    means = _SPAN_MEANS @ ranges[frames[:, None] + _AROUND]
    before, spans = means[:, 0] + hush, means[:, 1:]
    added = np.maximum(spans - before[:, None], 0.1 * before[:, None])
    fresh = added[:, :2].mean(axis=1)

    loud_heights = _loud_heights(factors)
    height_db = 2 * _db(factors.proposals[drum].heights / loud_heights[drum], -20, 5)
    match = match_and_adapt(_db(added[:, :3], -300, 100).reshape(len(added), -1), *_drawn(drum), height_db)
    outline_db = np.column_stack([_db(fresh, -300, 100)[:, _OWN_RANGES[drum]], height_db])
    apart = sum((each[:, None] - each) ** 2 for each in outline_db.T) / outline_db.shape[1] / _KIN_DB**2
    kin = np.exp(-0.5 * np.minimum(apart, 40))
    if drum == HIHAT:
        kin *= np.exp(packed(np.abs(frames[:, None] - frames)) / -_NEAR_FRAMES)
        tone = [treble_tone(samples, frames, kin), _attacks_db(ranges, frames, hush)]
    else:
        tone = [
            middle_tone(samples, frames, kin),
            bass_tone(samples, frames, packed(10 ** (np.minimum(height_db, 0) / 10))),
        ]

    nearby = factors.activations[:, frames[:, None] + np.arange(-4, 5)].max(axis=2).T
    others_db = 2 * _db(nearby / loud_heights, -18, 5)
    own = fresh[:, _OWN_RANGES[drum]].sum(axis=1, keepdims=True)
    sound = np.hstack(
        [
            _db(fresh / own, -40, 30),
            _db(spans[:, :2].mean(axis=1) / before, -3, 25),
            _db(added[:, 1] / added[:, 0], -15, 10),
            _db(added[:, 2] / fresh, -20, 6),
            _db(added[:, 3] / fresh, -25, 0),
            *tone,
            others_db,
        ]
    )
    # The strokes that no other drum joins say most about whether this drum is there at all.
    alone = 10 ** (np.minimum(height_db, -6) / 10) / (
        1 + 10 ** ((np.delete(others_db, drum, 1) + 14) / 5)
    ).prod(1)
    alone += 1e-6
    strengths = np.sum((factors.templates * loud_heights[:, None, None]) ** 2, axis=(1, 2))
    threshold_db = otsu_threshold(height_db)
    whole = [
        *_db(strengths / strengths.max(), -40, 0),
        threshold_db,
        *_db(np.array([alone.sum(), alone @ own[:, 0] / alone.sum() / own[match.chosen].mean()]), -30, 15),
    ]
    fit = [
        height_db,
        match.held_db,
        2 * match.distance_db,
        np.clip(height_db - threshold_db, -10, 10),
        np.clip(match.held_db - otsu_threshold(match.held_db), -10, 10),
        _db(kin.sum(axis=1), 0, 20),
    ]
    typical = np.concatenate([whole, alone @ sound / alone.sum()])
    traits = [
        np.column_stack(fit),
        _db(fresh / loud, -35, 8),
        (sound + kin @ sound / kin.sum(axis=1, keepdims=True)) / 2,
    ]
    return Description(
        frames, packed(np.hstack(traits) / 10), packed(typical / 10), sound / 10, kin, height_db, match, fresh
    )


@cache
def _drawn(drum: int) -> tuple[Floats, NDArray[np.bool_]]:
    """The seed's cells, and which of them are compared."""
    ranges = level_ranges(np.pad(SEEDS[drum] ** 2, ((1, 0), (0, 0))))
    seed = np.array([ranges[first + 1 : end + 1].mean(axis=0) for first, end in _SPANS[:3]])
    cells = np.zeros(seed.shape, bool)
    cells[:, _OWN_RANGES[drum]] = True
    if drum == KICK:
        cells[1:, _LONG_RANGES:] = False  # the beater's click is over at once
    return _db(seed, -300, 100).ravel(), cells.ravel()
