"""Whether a drum is there at all. The judge weighs one stroke at a time; these rules hear them together."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import FRAME_S, span_means
from pocketbox.listen.generic.factors import Proposals
from pocketbox.listen.generic.quick import median
from pocketbox.listen.native import Floats, packed

Flags = NDArray[np.bool_]

# Parts of traits.RANGES.
_SUB, _BASS, _LOW = slice(0, 1), slice(0, 2), slice(0, 3)  # under 100, 170 and 330 Hz
_SHELL, _CRACK, _MIDDLE = slice(2, 4), slice(3, 6), slice(2, 6)
_TREBLE, _ALL = slice(6, 9), slice(0, 9)
_OWN = (_LOW, _MIDDLE, _TREBLE)
# Frames from the stroke.
_BEFORE, _ATTACK, _BODY, _RING = range(-9, -3), range(-1, 6), range(4, 9), range(12, 20)

_TOGETHER_FRAMES = 5
_LOCKED_FRAMES = 0.3  # two limbs scatter by more
_LEAST_STROKES = 4
_SURE_LOG_ODDS = 2.0
_STEADY_DB = 1.5
_RIPPLE_DB = 2.0
_CLEAR_DB = 12.0
_DOUBLED_DB = 3.0
_HELD_SHARE = 0.45
_HELD_DB = -5.0
_BASS_LOG_ODDS = 3.0
_PULSES_HZ = np.arange(1, 14, 0.03)
_PULSE_STRENGTH = 9.0  # chance gives this once in twenty windows, but never with half of many strokes in step
_RINGING_DB = 15.0
_PLAIN_LOG_ODDS = 3.0
_PASSAGE_S = 0.8
_SLOWEST_BEAT_S = 1.3
_DEEP_DB = -15.0
_THUMP_DB = 10.0
_THUMP_LOG_ODDS, _HIDDEN_LOG_ODDS = -1.0, -10.0
_TAP_DB = 20.0


@dataclass(frozen=True)
class Strokes(Proposals):
    """Some of a drum's proposals, with what is known of each."""

    log_odds: Floats
    fresh: Floats
    """[strokes, ranges]: the power that the first 50 ms add."""
    around: Floats
    """[frames, ranges]: the whole window's power."""

    def __len__(self) -> int:
        return len(self.places)

    def only(self, kept: Flags | bool) -> "Strokes":
        rows = np.full(len(self), kept)
        places, heights, odds, fresh = self.places, self.heights, self.log_odds, self.fresh
        return replace(
            self, places=places[rows], heights=heights[rows], log_odds=odds[rows], fresh=fresh[rows]
        )

    def coincide(self, others: Proposals) -> Flags:
        return np.asarray((np.abs(self.places[:, None] - others.places) < _TOGETHER_FRAMES).any(axis=1))

    def power(self, ranges: slice, span: range) -> Floats:
        power = self.around[self.frames[:, None] + np.arange(span.start, span.stop), ranges]
        return packed(np.einsum("sfr->s", power) / len(span))

    def change_db(self, ranges: slice, span: range) -> float:
        """The usual level in `span`, against that of the attack."""
        return float(median(_db(self.power(ranges, span)) - _db(self.power(ranges, _ATTACK))))

    def fall_db(self, ranges: slice) -> float:
        """How far the level usually falls before the next stroke comes, or in 170 ms."""
        quietest = np.min([self.power(ranges, range(first, first + 4)) for first in range(8, 32, 4)], axis=0)
        return float(median(_db(self.power(ranges, _ATTACK)) - _db(quietest)))

    def fresh_db(self, ranges: slice) -> Floats:
        return _db(self.fresh[:, ranges].sum(axis=1))

    def usual_log_odds(self) -> float:
        return float(median(self.log_odds))


def _db(power: Floats) -> Floats:
    return packed(10 * np.log10(power + 1e-20))


def _against_shell_db(strokes: Strokes, ranges: slice) -> float:
    return float(median(strokes.fresh_db(ranges) - strokes.fresh_db(_SHELL)))


def _is_steady(strokes: Strokes, own: slice) -> bool:
    """Hum beats against the frames and so has peaks, but its level neither rises nor falls."""
    if strokes.change_db(own, _BEFORE) < -_DOUBLED_DB:
        return False
    low_db, high_db = np.percentile(_db(span_means(strokes.around, 16)[:, own].sum(axis=1)), (25, 75))
    return bool(high_db - low_db < _STEADY_DB and strokes.fall_db(own) < _RIPPLE_DB)


def _is_drumming(strokes: Strokes, own: slice) -> bool:
    """Talk hisses and pops too, but it is never plainly a drum, nor out of quiet, nor in time."""
    if strokes.usual_log_odds() > _SURE_LOG_ODDS or strokes.change_db(own, _BEFORE) < -_CLEAR_DB:
        return True
    turns = packed(2 * np.pi * FRAME_S * np.outer(_PULSES_HZ, strokes.places))
    strengths = np.cos(turns).sum(axis=1) ** 2 + np.sin(turns).sum(axis=1) ** 2  # Rayleigh's test
    return bool(strengths.max() > len(strokes) * max(_PULSE_STRENGTH, len(strokes) / 4))


def _are_held_notes(kicks: Strokes) -> bool:
    """A kick dies away at once. If nearly all of these rise and then stay, they are a bass."""
    low = np.array([kicks.power(_BASS, range(first, first + 6)) for first in range(-15, 33, 6)])
    peaks = low[2:4].max(axis=0)
    held = (low[0] < 0.8 * _HELD_SHARE * peaks) & (low[4:].min(axis=0) > _HELD_SHARE * peaks)
    return bool(held.mean() > 0.7)


def _are_bass_notes(kicks: Strokes) -> bool:
    """With no other drum to vouch for them, short notes are a bass if the judge doubts them, if they hardly
    fade, or if they ring at changing pitches. A kick may ring, but always alike."""
    if kicks.usual_log_odds() < _SURE_LOG_ODDS:
        return True
    if len(kicks) > 1 and median(np.diff(kicks.places)) < _RING.stop + _ATTACK.stop:
        return False  # what seems to ring is the next stroke
    ring_db = kicks.change_db(_LOW, _RING)
    colours_db = _db(np.column_stack([kicks.power(slice(n, n + 1), range(8, 18)) for n in range(4)]))
    colours_db -= colours_db.mean(axis=1, keepdims=True)
    changes = median(np.abs(colours_db - median(colours_db)).mean(axis=1)) > _STEADY_DB
    return kicks.usual_log_odds() < _BASS_LOG_ODDS and ring_db > (_HELD_DB if changes else -_STEADY_DB)


def _are_slapped_notes(snares: Strokes) -> bool:
    """A slapped bass cracks like a snare, but a snare has no deep bass."""
    return snares.usual_log_odds() < 2 * _SURE_LOG_ODDS and _against_shell_db(snares, _SUB) > _DEEP_DB


def _is_sound_of(snares: Strokes, others: Strokes, theirs: slice, its: slice) -> bool:
    """Is the snare only ever heard with another drum, and does it add nothing to that drum's usual sound?

    `theirs` are the ranges that belong to the other drum, and `its` those that belong to the snare.
    """
    if len(others) < _LEAST_STROKES or snares.coincide(others).mean() < 0.7:
        return False
    shares_db = others.fresh_db(its) - others.fresh_db(theirs)
    added_db = shares_db[others.coincide(snares)] - np.percentile(shares_db, 25)
    gaps = snares.places[:, None] - others.places
    gaps = gaps[np.abs(gaps) < _TOGETHER_FRAMES]
    locked = median(np.abs(gaps - median(gaps))) < _LOCKED_FRAMES
    if len(added_db) < 0.75 * len(others):
        return bool(locked and np.percentile(added_db, 75) < _DOUBLED_DB)
    # With no stroke apart to compare with, the two must keep a steadier balance than two limbs can for long.
    return bool(locked and len(added_db) >= 2 * _LEAST_STROKES and np.percentile(added_db, 75) < _STEADY_DB)


def _thin_kicks(proposed: Strokes, snares: Strokes, hihats: Strokes) -> Strokes:
    """However thin a kick is, it is a short thump far deeper than the other drums make by themselves."""
    if len(proposed) < _LEAST_STROKES or not len(snares) + len(hihats):
        return proposed.only(False)
    deep_db = proposed.fresh_db(_SUB)
    thumps = proposed.only(deep_db > np.sort(deep_db)[-_LEAST_STROKES] - 6)
    thump_db = median(thumps.fresh_db(_SUB))
    apart = snares.only(~snares.coincide(thumps))
    if len(apart) and _against_shell_db(thumps, _BASS) < _against_shell_db(apart, _BASS) + 2 * _DOUBLED_DB:
        return thumps.only(False)  # the snare's own accents
    for others in (snares, hihats):
        apart = others.only(~others.coincide(thumps))
        if len(others) and (not len(apart) or np.percentile(apart.fresh_db(_SUB), 90) > thump_db - _THUMP_DB):
            return thumps.only(False)
    short = thumps.change_db(_SUB, _BEFORE) < -_CLEAR_DB and thumps.change_db(_SUB, _RING) < _HELD_DB
    # The judge hears little of a kick under a snare, so there its verdict counts for less.
    least = np.where(thumps.coincide(snares), _HIDDEN_LOG_ODDS, _THUMP_LOG_ODDS)
    return thumps.only(short and bool(median(thumps.log_odds - least) > 0))


def _without_ride_passages(hihats: Strokes) -> Strokes:
    """Where the hi-hat is plain, a stretch with no plain stroke is the hand gone to the ride."""
    best = hihats.log_odds.max(initial=0)
    plain = hihats.places[hihats.log_odds > min(_PLAIN_LOG_ODDS, best - _SURE_LOG_ODDS)]
    return hihats.only((np.abs(hihats.places[:, None] - plain) * FRAME_S < _PASSAGE_S).any(axis=1))


def present(judged: list[Strokes], proposed_kicks: Strokes) -> list[Strokes]:
    """Each drum's strokes, from those that the judge let stand."""
    kicks, snares, hihats = (
        each.only(len(each) > 0 and not _is_steady(each, own)) for each, own in zip(judged, _OWN, strict=True)
    )
    hands = ((snares, _MIDDLE), (hihats, _TREBLE))
    if not len(kicks) and not any(len(each) and _is_drumming(each, own) for each, own in hands):
        return [kicks, snares.only(False), hihats.only(False)]
    likely_kicks = kicks if len(kicks) else proposed_kicks.only(proposed_kicks.log_odds > _THUMP_LOG_ODDS)
    # A kick can set the wires buzzing, and a hi-hat can clank. But a snare has no deep bass, and more body
    # than treble, so without those a sure snare stands.
    if len(snares) and snares.usual_log_odds() < 2 * _SURE_LOG_ODDS:
        may_rattle = snares.usual_log_odds() < _SURE_LOG_ODDS or _against_shell_db(snares, _SUB) > _DEEP_DB
        if may_rattle and _is_sound_of(snares, likely_kicks, _BASS, _CRACK):
            kicks, snares = likely_kicks, snares.only(False)
        elif _against_shell_db(snares, _TREBLE) > 0 and _is_sound_of(snares, hihats, _TREBLE, _SHELL):
            snares = snares.only(False)
    if not len(kicks):
        kicks = _thin_kicks(proposed_kicks, snares, hihats)
    if len(kicks) and (_are_held_notes(kicks) or (not len(snares) + len(hihats) and _are_bass_notes(kicks))):
        kicks = kicks.only(False)
    if len(snares) and not len(kicks) + len(hihats) and _are_slapped_notes(snares):
        snares = snares.only(False)
    hihats = _without_ride_passages(hihats)
    # A hi-hat that is never heard without the snare is the snare's wires.
    return [kicks, snares, hihats.only(not hihats.coincide(snares).all())]


def hihat_is_doubtful(kicks: Strokes, snares: Strokes, hihats: Strokes) -> bool:
    """A hi-hat keeps time and is short. Without a clear verdict, a sound that comes only now and then is
    percussion, and one that pings and then rings is a ride or a tambourine."""
    alone = hihats.only(~hihats.coincide(snares))
    if not len(alone) or alone.usual_log_odds() > _SURE_LOG_ODDS:
        return False
    played_s = np.ptp(np.concatenate([kicks.places, snares.places, hihats.places])) * FRAME_S
    rings = alone.fall_db(_TREBLE) < _RINGING_DB
    pings = alone.change_db(_TREBLE, _BODY) < -_STEADY_DB  # an open hi-hat swells as its plates clash
    return bool((rings and pings) or len(alone) * _SLOWEST_BEAT_S < played_s)


def taps(proposed: Strokes) -> Strokes:
    """The snare's proposals that sound like a practice pad: out of quiet, all middle, and over at once."""
    attack_db = _db(proposed.power(_MIDDLE, _ATTACK))
    quiet_db = _db(np.maximum(proposed.power(_MIDDLE, _BEFORE), proposed.power(_MIDDLE, range(9, 13))))
    middle = proposed.fresh_db(_MIDDLE) > proposed.fresh_db(_ALL) - _DOUBLED_DB
    found = proposed.only(middle & (attack_db - quiet_db > _CLEAR_DB))
    return found.only(len(found) >= _LEAST_STROKES and found.change_db(_MIDDLE, _RING) < -_TAP_DB)
