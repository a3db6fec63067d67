"""Faults of timing that are a machine's: a latency that has changed, and a recorder's clock that is off."""

from collections.abc import Callable

from pocketbox.coach.figures import bar_means, sd_of
from pocketbox.coach.score import Score
from pocketbox.music.arrays import np

_POOR_ACCURACY, _BETTER_BY = 40, 40
_LEAST_SHIFT_S = 0.06  # a player may well lean by less
_MOST_PPM = 2000
_LEAST_DRIFT_MS, _SIGMAS = 4.0, 4.0
_FIRST_SPAN_S = 25.0  # at _MOST_PPM, its end is still within reach
_EVEN_WITHIN, _EVEN_MS = 1.6, 0.5


def is_poor(score: Score) -> bool:
    return score.accuracy < _POOR_ACCURACY


def is_shifted(score: Score, fitted: Score) -> bool:
    """Whether the playing is good, but all further from the first beat than anyone leans."""
    return (
        fitted.accuracy >= score.accuracy + _BETTER_BY
        and abs(fitted.start_s - score.start_s) > _LEAST_SHIFT_S
    )


def with_recorders_clock(score: Score, rescore: Callable[[float], Score]) -> Score:
    """A player who hears a click wanders about it. A drift that is perfectly even is the clock's.

    `rescore` is given how many ppm fast that runs. A long take drifts out of reach, so the line is fitted
    to its opening, and then to ever more of it.
    """
    trial, ppm, span_s = score, 0.0, _FIRST_SPAN_S
    length_s = float(np.ptp(score.table.due_s))
    while True:
        notes = trial.table.only(trial.table.is_played & (trial.table.due_s < trial.start_s + span_s))
        times_s, offsets_ms = bar_means(notes, notes.due_s), bar_means(notes, notes.offset_ms)
        if len(times_s) < 4:
            return score
        (slope, _), (residue,), *_ = np.polyfit(times_s, offsets_ms, 1, full=True)
        error = float(np.sqrt(residue / (len(times_s) - 2) / np.square(times_s - times_s.mean()).sum()))
        # A few bars may lie on a line by chance, so their strokes' scatter is the least error.
        scatter_ms = np.std(notes.offset_ms - slope * notes.due_s)
        if abs(slope) > _SIGMAS * max(error, scatter_ms / np.std(notes.due_s) / np.sqrt(len(notes))):
            ppm += 1000 * float(slope)
            if abs(ppm) > _MOST_PPM:
                return score
            trial = rescore(round(ppm, 1))
        if span_s > length_s:
            return trial if abs(ppm) * length_s / 1000 >= _LEAST_DRIFT_MS and _is_even(trial) else score
        span_s *= 4


def _is_even(score: Score) -> bool:
    """The bars differ no more than their strokes' own scatter makes them."""
    notes = score.table
    means_ms = bar_means(notes, notes.offset_ms)
    chance_ms = (sd_of(notes.played_offsets_ms) or 0.0) * np.sqrt(len(means_ms) / score.played_count)
    return bool((sd_of(means_ms) or 0.0) <= _EVEN_WITHIN * chance_ms + _EVEN_MS)
