"""Describes each proposed stroke: how it fits its drum, and how it sounds whatever the kit.

Changing a trait outdates weights.txt; benchmarks/generic_fit.py makes it again.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.listen.generic.factors import Factors
from pocketbox.listen.generic.matching import Match, match_and_adapt, otsu_threshold
from pocketbox.listen.generic.seeds import KICK, SEEDS
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.spectrum import BAND_TOP_HZ, BANDS, HOP_SAMPLES, LONG_BANDS, LONG_DELAY_FRAMES

BEFORE_FRAMES, AFTER_FRAMES = 16, 36
"""A stroke is described by this much around it."""

_RANGE_TOPS_HZ = (100, 170, 330, 850, 1900, 3700, 7000, 11200, 20000)
_IS_LONG = np.arange(BANDS) < LONG_BANDS
_RANGE_OF_BAND = np.where(_IS_LONG | (BAND_TOP_HZ > 330), np.searchsorted(_RANGE_TOPS_HZ, BAND_TOP_HZ), -1)
RANGES = packed(_RANGE_OF_BAND[:, None] == np.arange(len(_RANGE_TOPS_HZ)))
"""[bands, ranges]: sums the bands into nine ranges that do not overlap."""
_LONG_RANGES = 3
_BEFORE, _SPANS = (-9, -3), ((-1, 4), (4, 9), (9, 16), (22, 32))  # attack, body, ring and tail, in frames
_OWN_RANGES = (slice(0, 5), slice(2, 8), slice(5, 8))  # where each drum is compared with its template
_LOUD_EVERY_FRAMES = 600  # a drum that is being played has a strong stroke about this often
_FINE_SAMPLES = 2048
_FINE_WINDOW = packed(np.hanning(_FINE_SAMPLES))
_FINE_BINS = slice(96, 480)  # 2.2 to 11.2 kHz
_FINE_GROUP = 16
_FINE_PARTS = 3
_LOW_BINS = slice(1, 25)
_KIN_DB = 2.5


@dataclass(frozen=True)
class Description:
    """Each array has a row for each of a drum's proposals."""

    traits: Floats
    height_db: Floats
    match: Match
    fresh: Floats
    """[proposals, ranges]: the power that the first 50 ms add."""


def _db(ratio: Floats, least: float, most: float) -> Floats:
    return packed(np.clip(10 * np.log10(ratio + 1e-30), least, most))


def level_ranges(power: Floats) -> Floats:
    """The long window's ranges rise late, so they are moved level with the others."""
    ranges = power @ RANGES
    ranges[:-LONG_DELAY_FRAMES, :_LONG_RANGES] = ranges[LONG_DELAY_FRAMES:, :_LONG_RANGES]
    return ranges


def _partials(samples: Floats, starts: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """A fine spectrum's treble, as each bin's log against its neighbours, and its bass, as power."""
    pieces = sliding_window_view(samples, _FINE_SAMPLES)[starts]
    pieces *= _FINE_WINDOW
    bins = np.fft.rfft(pieces, norm="forward")[:, : _FINE_BINS.stop]
    power = bins.real**2 + bins.imag**2 + 1e-20
    groups = power[:, _FINE_BINS].reshape(len(starts), -1, _FINE_GROUP)
    treble = np.log(groups / groups.mean(axis=2, keepdims=True) + 0.05)
    return packed(treble.reshape(len(starts), _FINE_PARTS, -1)), packed(power[:, _LOW_BINS])


def _tone(samples: Floats, frames: NDArray[np.intp], kin: Floats) -> Floats:
    """A ride or a tambourine rings at set pitches, and so does a bass; a hi-hat is nearer to noise."""
    onsets = frames * HOP_SAMPLES
    (treble, bass), (earlier, _) = (_partials(samples, onsets + at) for at in (256, -_FINE_SAMPLES - 512))
    flatness = treble.mean(axis=2)
    treble, earlier = treble - flatness[..., None], earlier - earlier.mean(axis=2, keepdims=True)
    others = kin * (1 - np.eye(len(kin), dtype=np.float32))
    shared = (others @ treble.reshape(len(kin), -1)).reshape(treble.shape)
    shared /= others.sum(axis=1)[:, None, None] + 0.01
    tone = [flatness, (treble * earlier).mean(axis=2), (treble * shared).mean(axis=2)]
    bass /= bass.sum(axis=1, keepdims=True)
    tone += [np.log(bass + 1e-4).mean(axis=1, keepdims=True) / 3, np.log(bass.argmax(axis=1) + 1)[:, None]]
    return packed(30 * np.hstack(tone))


def _loud_heights(factors: Factors) -> Floats:
    rank = factors.activations.shape[1] // _LOUD_EVERY_FRAMES
    ranked = [np.sort(each.heights)[::-1] for each in factors.proposals]
    return packed(np.array([h[min(rank, len(h) // 3)] if len(h) else 1e-9 for h in ranked]))


def describe(samples: Floats, ranges: Floats, factors: Factors, drum: int) -> Description:
    """`ranges` is from `level_ranges`. The drum has at least one proposal, and none within BEFORE_FRAMES or
    AFTER_FRAMES of the ends."""
    frames = factors.proposals[drum].frames
    loud = factors.loud @ RANGES
    hush = 1e-4 * loud + 1e-6 * loud.max()
    before = ranges[frames[:, None] + np.arange(*_BEFORE)].mean(axis=1) + hush
    spans = np.stack([ranges[frames[:, None] + np.arange(*span)].mean(axis=1) for span in _SPANS], axis=1)
    added = np.maximum(spans - before[:, None], 0.1 * before[:, None])
    fresh = added[:, :2].mean(axis=1)

    loud_heights = _loud_heights(factors)
    height_db = 2 * _db(factors.proposals[drum].heights / loud_heights[drum], -20, 5)
    match = _match(added[:, :3], height_db, drum)
    outline_db = np.column_stack([_db(fresh, -300, 100)[:, _OWN_RANGES[drum]], height_db])
    apart = sum((each[:, None] - each) ** 2 for each in outline_db.T) / outline_db.shape[1] / _KIN_DB**2
    kin = np.exp(-0.5 * np.minimum(apart, 40))

    nearby = factors.activations[:, frames[:, None] + np.arange(-4, 5)].max(axis=2).T
    others_db = 2 * _db(nearby / loud_heights, -18, 5)
    own = fresh[:, _OWN_RANGES[drum]].sum(axis=1, keepdims=True)
    sound = np.hstack(
        [
            _db(fresh / own, -40, 30),
            _db(spans[:, :2].mean(axis=1) / before, -3, 25),
            _db(added[:, 1] / added[:, 0], -15, 10),
            _db(added[:, 2] / fresh, -20, 6),
            _db(added[:, 3] / fresh, -25, 0)[:, ::2],
            _tone(samples, frames, kin),
            others_db,
        ]
    )
    # The strokes that no other drum joins say most about whether this drum is there at all.
    alone = 10 ** (np.minimum(height_db, -6) / 10) / (
        1 + 10 ** ((np.delete(others_db, drum, 1) + 14) / 5)
    ).prod(1)
    alone += 1e-6
    strengths = np.sum((factors.templates * loud_heights[:, None, None]) ** 2, axis=(1, 2))
    whole = [
        *_db(strengths / strengths.max(), -40, 0),
        otsu_threshold(height_db),
        *_db(np.array([alone.sum(), alone @ own[:, 0] / alone.sum() / own[match.chosen].mean()]), -30, 15),
    ]
    fit = [
        height_db,
        match.held_db,
        2 * match.distance_db,
        np.clip(height_db - otsu_threshold(height_db), -10, 10),
        np.clip(match.held_db - otsu_threshold(match.held_db), -10, 10),
        _db(kin.sum(axis=1), 0, 20),
    ]
    typical = np.concatenate([whole, alone @ sound / alone.sum()])
    traits = [
        np.column_stack(fit),
        _db(fresh / loud, -35, 8),
        (sound + kin @ sound / kin.sum(axis=1, keepdims=True)) / 2,
        np.tile(typical, (len(frames), 1)),
    ]
    return Description(packed(np.hstack(traits) / 10), height_db, match, fresh)


def _match(added: Floats, height_db: Floats, drum: int) -> Match:
    ranges = level_ranges(np.pad(SEEDS[drum] ** 2, ((1, 0), (0, 0))))
    seed = np.array([ranges[first + 1 : end + 1].mean(axis=0) for first, end in _SPANS[:3]])
    cells = np.zeros(seed.shape, bool)
    cells[:, _OWN_RANGES[drum]] = True
    if drum == KICK:
        cells[1:, _LONG_RANGES:] = False  # the beater's click is over at once
    sounds_db = _db(added, -300, 100).reshape(len(added), -1)
    return match_and_adapt(sounds_db, _db(seed, -300, 100).ravel(), cells.ravel(), height_db)
