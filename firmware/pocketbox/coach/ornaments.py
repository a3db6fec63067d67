"""Flams, drags and buzzes: which of one piece's strokes are main strokes, and which only go with one."""

from math import inf

from pocketbox.music.arrays import Doubles, Flags, Ints, np
from pocketbox.music.exercise import BUZZ
from pocketbox.music.hits import SAME_STROKE_S, HitTable

WIDEST_GRACE_S = 0.07
"""From a grace stroke to the stroke after it."""
LONGEST_BUZZ_S = 1.0
_AS_LOUD_DB = 3.0
_EARLIER_NOTES_SHARE = 0.3  # of the time between two notes


def beside_main_strokes(due_s: Doubles, ornaments: Ints, hits: HitTable, reach_s: float) -> Flags:
    """For each hit, whether it is a grace stroke or a bounce. It then takes no note, and is no extra."""
    times_s, levels_db = hits.time_s, hits.level_db
    is_beside = np.zeros(len(hits), bool)
    close = np.flatnonzero(np.diff(times_s) < SAME_STROKE_S)
    is_beside[close + (levels_db[close] > levels_db[close + 1] + _AS_LOUD_DB)] = True
    around_s = np.concatenate([[-np.inf], due_s, [np.inf]])
    for note in np.flatnonzero(ornaments).tolist():
        before_s, at_s, after_s = around_s[note : note + 3]
        edges_s = max(at_s - reach_s, (before_s + at_s) / 2), min(at_s + reach_s, (at_s + after_s) / 2)
        first, end = np.searchsorted(times_s, edges_s)
        if ornaments[note] == BUZZ:
            until_s = min(at_s + LONGEST_BUZZ_S, after_s - min(reach_s, (after_s - at_s) / 2) / 2)
            is_beside[first : np.searchsorted(times_s, until_s)] = True
            if first < end:
                is_beside[first + np.abs(times_s[first:end] - at_s).argmin()] = False
        elif first < end:
            main = (
                first + np.flatnonzero(levels_db[first:end] >= levels_db[first:end].max() - _AS_LOUD_DB)[-1]
            )
            earliest_s = at_s - (1 - _EARLIER_NOTES_SHARE) * min(at_s - before_s, 1.0)
            graces = _leading_to(times_s, times_s[main], ornaments[note], earliest_s)
            is_beside[main], is_beside[graces] = False, True
    return is_beside


def grace_gaps_ms(main_s: Doubles, ornaments: Ints, beside_s: Doubles, doubtful_s: Doubles) -> Doubles:
    """[notes, 2]: the last grace stroke and the one before it, from the main stroke; or NaN.

    A doubtful stroke counts only where a grace stroke is written.
    """
    gaps_ms = np.full((len(main_s), 2), np.nan)
    either_s = np.sort(np.append(beside_s, doubtful_s))
    has_one_near = np.diff(np.searchsorted(beside_s, [main_s - SAME_STROKE_S, main_s]), axis=0)[0] > 0
    for note in np.flatnonzero(
        ~np.isnan(main_s) & (ornaments != BUZZ) & ((ornaments > 0) | has_one_near)
    ).tolist():
        wanted, times_s = ornaments[note] or 1, beside_s
        if len(graces := _leading_to(times_s, main_s[note], wanted)) < ornaments[note]:
            graces = _leading_to(times_s := either_s, main_s[note], wanted)
        gaps_ms[note, : len(graces)] = 1000 * (times_s[graces] - main_s[note])
    return gaps_ms.round(2)


def _leading_to(times_s: Doubles, main_s: float, most: int, earliest_s: float = -inf) -> list[int]:
    """The strokes that run up to a main stroke, the last first."""
    graces: list[int] = []
    at, next_s = int(np.searchsorted(times_s, main_s)) - 1, main_s
    while len(graces) < most and at >= 0 and times_s[at] > max(earliest_s, next_s - WIDEST_GRACE_S):
        graces.append(at)
        at, next_s = at - 1, times_s[at]
    return graces
