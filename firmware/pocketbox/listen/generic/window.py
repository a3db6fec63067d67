"""Hears a few seconds of a take from scratch: proposes strokes, judges them, and times those that stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pocketbox.listen.dsp.spectrum import FRAME_S, HOP_SAMPLES
from pocketbox.listen.generic.factors import Factors, Proposals, factorise
from pocketbox.listen.generic.hidden_hihats import retimed
from pocketbox.listen.generic.judge import log_odds, were_played
from pocketbox.listen.generic.presence import Strokes, hihat_is_doubtful, present, taps
from pocketbox.listen.generic.quick import pieces_at
from pocketbox.listen.generic.seeds import DRUMS, HIHAT, KICK, SNARE
from pocketbox.listen.generic.timing import onset_samples
from pocketbox.listen.generic.traits import AFTER_FRAMES, BEFORE_FRAMES, RANGES, describe, level_ranges
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, Hit

_SILENT_POWER = 1e-14
_MEAN_SQUARE_PER_POWER = 4 / 3  # of a Hann window's bins
_STROKE_FRAMES = range(-2, 6)
_LEAST_TIMED = 16
_TIMED_BEFORE_S = 0.2
_WANTED_SHARE = 0.005  # a few times what is left of an unwanted sound


class Heard(NamedTuple):
    """A window's hits, each drum's in order of time. The rest of the take decides on the last two."""

    hits: list[Hit]
    doubtful_hihats: list[Hit]
    taps: list[Hit]


def propose(power: Floats, freedom: float = 1.0) -> Factors:
    """Leaves out what is too near either end to describe."""
    factors, inner = factorise(power, freedom), []
    for each in factors.proposals:
        kept = (each.frames >= BEFORE_FRAMES) & (each.frames < len(power) - AFTER_FRAMES)
        inner.append(Proposals(each.places[kept], each.heights[kept]))
    return replace(factors, proposals=tuple(inner))


def _levels_db(factors: Factors, strokes: Strokes, drum: int) -> Floats:
    """The power that each stroke added, less the share that the factors give to the other drums."""
    nearby = factors.activations[:, strokes.frames[:, None] + np.arange(-2, 7)].max(axis=2)
    parts = nearby[..., None] ** 2 * (np.sum(factors.templates**2, axis=1) @ RANGES)[:, None]
    own = np.sum(strokes.fresh * parts[drum] / (parts.sum(axis=0) + 1e-30), axis=1)
    return packed(10 * np.log10(_MEAN_SQUARE_PER_POWER * own + 1e-20))


def _weighed(samples: Floats, around: Floats, factors: Factors) -> list[Strokes]:
    told = [describe(samples, around, factors, drum) for drum in range(len(DRUMS))]
    return [
        Strokes(proposals.places, proposals.heights, odds, each.fresh, around)
        for proposals, odds, each in zip(factors.proposals, log_odds(told), told, strict=True)
    ]


def _wanted(samples: Floats, strokes: Strokes) -> Strokes:
    """Leaves out the click, which has been taken from the power but is still in the samples."""
    firsts = (strokes.frames + _STROKE_FRAMES.start) * HOP_SAMPLES
    spans = pieces_at(samples, firsts, len(_STROKE_FRAMES) * HOP_SAMPLES)
    return strokes.only(strokes.power(slice(None), _STROKE_FRAMES) > _WANTED_SHARE * spans.var(axis=1))


def _recent(strokes: Strokes, from_s: float) -> Strokes:
    """Timing is slow, so earlier strokes are timed only as far as they help to time the later ones."""
    enough = np.arange(len(strokes))[::-1] < _LEAST_TIMED
    return strokes.only(enough | (strokes.places * FRAME_S > from_s - _TIMED_BEFORE_S))


def _hits(samples: Floats, factors: Factors, played: list[Strokes]) -> list[list[Hit]]:
    """For each drum, in order of time."""
    onsets = [
        onset_samples(samples, strokes, drum, strokes.coincide(played[KICK if drum == SNARE else SNARE]))
        if len(strokes)
        else np.zeros(0)
        for drum, strokes in enumerate(played)
    ]
    onsets[HIHAT] = retimed(samples, onsets[HIHAT], onsets[KICK], onsets[SNARE])
    hits = []
    for drum, strokes in enumerate(played):
        times_s, levels_db = (onsets[drum] / RATE_HZ).tolist(), _levels_db(factors, strokes, drum).tolist()
        hits.append([Hit(DRUMS[drum], *each) for each in sorted(zip(times_s, levels_db, strict=True))])
    return hits


def hear_window(samples: Floats, power: Floats, from_s: float) -> Heard:
    """Frame n of `power` ends with hop n of `samples`. Times count from the first sample.

    Hits before `from_s` may be left out.
    """
    if power.max() < _SILENT_POWER:
        return Heard([], [], [])
    samples = packed(samples)
    factors, around = propose(power), level_ranges(power)
    proposed = _weighed(samples, around, factors)
    judged = [
        _wanted(samples, each.only(were_played(each.log_odds, drum))) for drum, each in enumerate(proposed)
    ]
    played = present(judged, proposed[KICK])
    doubtful = hihat_is_doubtful(*played)
    if not len(played[KICK]) + len(played[SNARE]):
        tapped = taps(_wanted(samples, proposed[SNARE]))
        if len(tapped) and (doubtful or played[HIHAT].coincide(tapped).all()):
            return Heard([], [], _hits(samples, factors, [played[KICK], tapped, tapped.only(False)])[SNARE])
    kicks, snares, hihats = _hits(samples, factors, [_recent(each, from_s) for each in played])
    return Heard(kicks + snares, hihats, []) if doubtful else Heard(kicks + snares + hihats, [], [])
