"""Carries a tempo that was measured about three seconds ago on to the present."""

from collections.abc import Sequence

import numpy as np

from pocketbox.listen.tempo.fit import BeatFit
from pocketbox.listen.tempo.rises import Doubles

TREND_S = 20.0

_LATEST_S = 3.0
_SHOWN_S = 0.25  # the figure's mean age while it is on show
_SAME_TEMPO = 0.08
_BELIEVED_VARIANCE_S2 = 4.0  # a curve whose times vary so much, some seven seconds of it, is half believed
_LEAST_VARIANCE_S2 = 0.1  # one point has no slope
_SMOOTHING = 0.6
_MOST_GUESSED = 0.004  # well inside the tolerance, so that a wrong guess alone cannot spoil a steady figure


def _line(curve: Doubles) -> tuple[float, float, float]:
    """A straight line's slope, how far the last point lies above it, and the variance of the times."""
    times_s, tempos = (curve - curve.mean(axis=0)).T
    variance_s2 = np.mean(times_s**2) + _LEAST_VARIANCE_S2
    slope = np.mean(times_s * tempos) / variance_s2
    return slope, tempos[-1] - slope * times_s[-1], variance_s2


def present_bpm(fit: BeatFit, curve: Sequence[tuple[float, float]]) -> float:
    """`curve` is the last TREND_S of seconds and tempos, up to `fit`'s own.

    The curve's slope is sure but slow to show. Until it does, the change within `fit` stands in as a guess.
    """
    bpm, lag_s = 60 / fit.beat_s, _SHOWN_S - fit.time_s
    alike = np.array([point for point in curve if abs(point[1] / bpm - 1) < _SAME_TEMPO] or [(0, bpm)])
    slope, wobble, variance_s2 = _line(alike)
    belief = variance_s2 / (variance_s2 + _BELIEVED_VARIANCE_S2)
    # A trend counts only as far as it is still going on, or the figure would overshoot a band that settles.
    latest_slope = _line(alike[alike[:, 0] > alike[-1, 0] - _LATEST_S])[0]
    trend = np.median([0, belief * slope, latest_slope])
    guess = (1 - belief) * -bpm * fit.change / fit.beat_s * lag_s - _SMOOTHING * wobble
    return float(bpm + trend * lag_s + np.clip(guess, -_MOST_GUESSED * bpm, _MOST_GUESSED * bpm))
