"""Carries a tempo that was measured about three seconds ago on to the present."""

from collections.abc import Sequence

import numpy as np

from pocketbox.listen.tempo_fit import BeatFit

TREND_S = 20.0

_SAME_TEMPO = 0.08
_BELIEVED_SPREAD_S = 3.0  # a curve whose times have this standard deviation is half believed
_LEAST_VARIANCE_S2 = 0.1  # one point has no slope
_SMOOTHING = 0.6
_MOST_GUESSED = 0.005  # half the tolerance, so that a wrong guess alone cannot spoil a steady figure


def present_bpm(fit: BeatFit, curve: Sequence[tuple[float, float]]) -> float:
    """`curve` is the last TREND_S of seconds and tempos, up to `fit`'s own.

    The curve's slope is sure but slow to show. Until it does, the change within `fit` stands in as a guess.
    """
    bpm, lag_s = 60 / fit.beat_s, -fit.time_s
    alike = np.array([point for point in curve if abs(point[1] / bpm - 1) < _SAME_TEMPO] or [(0, bpm)])
    times_s, tempos = (alike - alike.mean(axis=0)).T
    variance_s2 = np.mean(times_s**2) + _LEAST_VARIANCE_S2
    slope = np.mean(times_s * tempos) / variance_s2
    belief = variance_s2 / (variance_s2 + _BELIEVED_SPREAD_S**2)
    wobble = tempos[-1] - slope * times_s[-1]
    guess = (1 - belief) * -bpm * fit.change / fit.beat_s * lag_s - _SMOOTHING * wobble
    return float(bpm + belief * slope * lag_s + np.clip(guess, -_MOST_GUESSED * bpm, _MOST_GUESSED * bpm))
