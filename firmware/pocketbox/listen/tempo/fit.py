"""Turns a rough tempo into an exact one, from the distances between strokes a whole number of beats apart."""

from dataclasses import dataclass

import numpy as np

from pocketbox.listen.native import Floats
from pocketbox.listen.tempo.rises import STEP_S, Doubles

_LEAST_ACCENT = 0.1  # steady noise stays under this
_APART_STEPS = 4
_MOST_ONSETS = 80
_LONGEST_S = 5.0
# The most beats between a pair, and how far it may be off. Near pairs lead, since they cannot slip a beat.
_ROUNDS = ((2, 0.035), (4, 0.03), (4, 0.022), (8, 0.022), (8, 0.018))
_RECENCY_S = 4.0
_USUAL_CHANGE = 0.002  # of the tempo, each second
_PARTNER_S = 0.03


@dataclass(frozen=True)
class Onsets:
    times_s: Doubles
    """Counted from the window's end, so all are negative."""
    strengths: Doubles


@dataclass(frozen=True)
class BeatFit:
    time_s: float
    """The middle of the evidence, counted from the window's end."""
    beat_s: float
    change: float
    """Seconds by which the beat lengthens each second."""
    doubt: float
    """The standard error of `beat_s`, as a share of it."""


def find_onsets(accent: Floats) -> Onsets:
    curve = np.convolve(accent, (0.5, 1, 0.5), mode="same")
    padded = np.pad(curve, _APART_STEPS)
    nearby = np.maximum.reduce([padded[lag:][: len(curve)] for lag in range(2 * _APART_STEPS + 1)])
    peaks = np.flatnonzero(((curve >= nearby) & (curve > _LEAST_ACCENT))[1:-1]) + 1
    peaks = np.sort(peaks[np.argsort(-curve[peaks])[:_MOST_ONSETS]])
    before, at, after = curve[peaks - 1], curve[peaks], curve[peaks + 1]
    places = peaks + 0.5 * (after - before) / (2 * at - before - after + 1e-9)
    return Onsets((places - len(curve)) * STEP_S, at)


def fit_beat(onsets: Onsets, rough_beat_s: float) -> BeatFit | None:
    """A robust straight line through the beat's length against time. None if too few pairs agree."""
    first, second = np.triu_indices(len(onsets.times_s), 1)
    near = onsets.times_s[second] - onsets.times_s[first] < _LONGEST_S
    first, second = first[near], second[near]
    spans_s = onsets.times_s[second] - onsets.times_s[first]
    middles_s = (onsets.times_s[second] + onsets.times_s[first]) / 2
    worth = onsets.strengths[first] * onsets.strengths[second] * np.exp(middles_s / _RECENCY_S)
    fit = BeatFit(0, rough_beat_s, 0, 1)
    for most_beats, slack_s in _ROUNDS:
        expected_s = fit.beat_s + fit.change * (middles_s - fit.time_s)
        beats = np.clip(np.round(spans_s / expected_s), 1, most_beats)
        misses_s = spans_s - beats * expected_s
        agreeing = worth * np.exp(-0.5 * (misses_s / slack_s) ** 2)
        if agreeing.sum() <= 1e-9:
            return None
        # Pairs share their strokes, so they are worth no more than the strokes are.
        shares = np.bincount(np.append(first, second), np.tile(agreeing, 2)) / (2 * agreeing.sum())
        strokes = 1 / np.sum(shares**2)
        weights = agreeing * beats**2 / agreeing.sum()
        middle_s = np.average(middles_s, weights=weights)
        beat_s = np.average(spans_s / beats, weights=weights)
        noise = (np.average(misses_s**2, weights=agreeing) + 0.003**2) / strokes
        lever_s = middles_s - middle_s
        restraint = noise / (_USUAL_CHANGE * beat_s) ** 2
        change = weights @ (lever_s * spans_s / beats) / (weights @ lever_s**2 + restraint)
        doubt = np.sqrt(noise / weights.sum()) / beat_s
        fit = BeatFit(float(middle_s), float(beat_s), float(change), float(doubt))
    return fit if strokes > 3.5 else None


def share_in_time(onsets: Onsets, fit: BeatFit, last_s: float) -> float:
    """Of the strokes in the last `last_s`, the share that come one to four beats after another."""
    recent = onsets.times_s > -last_s
    if recent.sum() < 2:
        return 0.0
    spans_s = onsets.times_s[recent, None] - onsets.times_s
    beat_s = fit.beat_s + fit.change * (onsets.times_s[recent, None] - spans_s / 2 - fit.time_s)
    beats = np.clip(np.round(spans_s / beat_s), 1, 4)
    partners = (np.abs(spans_s - beats * beat_s) < _PARTNER_S) * onsets.strengths
    strengths = onsets.strengths[recent]
    return float(np.minimum(partners.max(axis=1), strengths) @ strengths / (strengths @ strengths))
