"""Hammer-ons and pull-offs: the string rings on, and only its period changes."""

import numpy as np

from pocketbox.listen.bass.signal import LONGEST_LAG, PER_MS, TINY_POWER, Wave, repeat_lag

_REACH = 36 * PER_MS  # how far the change may be from the guess
_LEAST_STEP, _MOST_STEP = 1.045, 1.2  # more than a vibrato, and up to three frets
_MOST_MISFIT = 0.1
_CONTRAST = 4


def find_slur(samples: Wave, guess: int) -> int | None:
    """The sample near `guess` before which one period holds and after which another does, if there is one.

    On a low string the change takes a whole period to show. Looking from both sides cancels that delay.
    """
    first, last = guess - _REACH, guess + _REACH
    old = repeat_lag(samples[first - 2 * LONGEST_LAG : first][::-1])
    most = round(old * _MOST_STEP)
    new = repeat_lag(samples[last : last + LONGEST_LAG + most], round(old / _MOST_STEP), most)
    if max(old, new) / min(old, new) < _LEAST_STEP:
        return None
    span = samples[first:last]
    as_before = np.cumsum((span - samples[first - old : last - old]) ** 2)
    as_after = np.cumsum((span - samples[first + new : last + new]) ** 2)
    misfits = as_before + as_after[-1] - as_after
    change = int(misfits.argmin())
    if misfits[change] > min(_MOST_MISFIT * (span @ span), min(as_before[-1], as_after[-1]) / _CONTRAST):
        return None
    # On a high note, the two lags may be different multiples of one period.
    later = samples[last : last + LONGEST_LAG]
    stale, fresh = (((later - samples[last + lag :][:LONGEST_LAG]) ** 2).sum() for lag in (old, new))
    return first + change if stale > _CONTRAST * fresh + TINY_POWER else None
