"""Learn how one teacher marks takes, and predict their mark for another."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, pstdev

import numpy as np
from numpy.typing import NDArray

from pocketbox.coach.score import Score
from pocketbox.coach.tally import LEVELS
from pocketbox.errors import InputError

Floats = NDArray[np.float64]
Features = Mapping[str, float]

MIN_TAKES = 8
MAX_TAKES = 200
"""Only the latest are used: the cost grows with the square, and a teacher's standards move."""
_PENALTIES = np.array([100, 30, 10, 3, 1, 0.3, 0.1])
_CLEAR_GAIN = 1.5  # standard errors by which the fit must beat the mean
_WORST_MS = 100.0  # stands for the error of notes that were never played


def features(score: Score) -> dict[str, float]:
    """What a teacher may be listening for. None of it depends on the level that was chosen."""
    offsets_ms = [note.offset_ms for note in score.notes if note.offset_ms is not None]
    heard = len(offsets_ms) + len(score.extras)
    found = {
        "precision": len(offsets_ms) / heard if heard else 0.0,
        "recall": len(offsets_ms) / len(score.notes),
        "in_time": sum(abs(ms) <= LEVELS["intermediate"] for ms in offsets_ms) / max(len(offsets_ms), 1),
        "error_ms": fmean(map(abs, offsets_ms)) if offsets_ms else _WORST_MS,
        "lean_ms": abs(fmean(offsets_ms)) if offsets_ms else _WORST_MS,
        "spread_ms": pstdev(offsets_ms) if len(offsets_ms) > 1 else _WORST_MS,
    }
    if lengths := score.lengths_at("intermediate"):
        found["length_error_ms"] = _WORST_MS if lengths.mean_abs_ms is None else lengths.mean_abs_ms
        found["length_spread_ms"] = _WORST_MS if lengths.sd_ms is None else lengths.sd_ms
        found["rests_kept"] = lengths.rests_kept / lengths.rests if lengths.rests else 1.0
    return found


@dataclass(frozen=True)
class Teacher:
    """A fit to one teacher's marks on one instrument. Errors are in marks."""

    takes: int
    error: float
    """The RMS error on each take when it is left out of the whole fit."""
    guess_error: float
    """The same for guessing the mean of the other marks."""
    beats_guessing: bool
    weights: dict[str, float]
    intercept: float
    mark_range: tuple[float, float]

    def predict(self, take: Features) -> float | None:
        """The likely mark, or None while the fit is not clearly better than guessing the mean."""
        if not self.beats_guessing or take.keys() != self.weights.keys():
            return None
        mark = self.intercept + sum(weight * take[name] for name, weight in self.weights.items())
        return min(max(mark, self.mark_range[0]), self.mark_range[1])


def fit_teacher(marked: Sequence[tuple[Features, float]]) -> Teacher | None:
    """Fit takes of one instrument and their marks, oldest first, on any scale. None under MIN_TAKES."""
    marked = marked[-MAX_TAKES:]
    if len(marked) < MIN_TAKES:
        return None
    names = list(marked[0][0])
    if any(take.keys() != set(names) for take, _ in marked):
        raise InputError("marks for drums and for bass cannot be fitted together")
    takes = np.array([[take[name] for name in names] for take, _ in marked], dtype=float)
    marks = np.array([mark for _, mark in marked], dtype=float)
    if not np.isfinite(marks).all():
        raise InputError("a mark must be a number")

    squares, guess_squares = np.zeros((2, len(marks)))
    for left_out, mark in enumerate(marks):
        others = np.delete(marks, left_out)
        weights, intercept = _ridge(np.delete(takes, left_out, axis=0), others)
        predicted = np.clip(intercept + takes[left_out] @ weights, others.min(), others.max())
        squares[left_out], guess_squares[left_out] = (predicted - mark) ** 2, (others.mean() - mark) ** 2
    # On few takes a fit to random marks often edges the mean, so it must win by more than luck.
    gains = guess_squares - squares
    clear = gains.mean() > _CLEAR_GAIN * gains.std(ddof=1) / math.sqrt(len(gains))
    weights, intercept = _ridge(takes, marks)
    return Teacher(
        takes=len(marks),
        error=math.sqrt(squares.mean()),
        guess_error=math.sqrt(guess_squares.mean()),
        beats_guessing=bool(clear and np.ptp(marks) > 0),
        weights=dict(zip(names, weights.tolist(), strict=True)),
        intercept=intercept,
        mark_range=(float(marks.min()), float(marks.max())),
    )


def _ridge(takes: Floats, marks: Floats) -> tuple[Floats, float]:
    """Weights and intercept. The scaling and the penalty are chosen from these takes alone."""
    centre = takes.mean(axis=0)
    scale = np.where(np.ptp(takes, axis=0) > 1e-9, takes.std(axis=0), np.inf)
    left, sizes, right = np.linalg.svd((takes - centre) / scale, full_matrices=False)
    centred = marks - marks.mean()
    along = left.T @ centred
    kept = sizes**2 / (sizes**2 + _PENALTIES[:, None])
    leverage = 1 / len(marks) + kept @ left.T**2
    left_out_errors = (centred - (kept * along) @ left.T) / (1 - leverage)
    penalty = _PENALTIES[(left_out_errors**2).sum(axis=1).argmin()]
    weights = right.T @ (sizes / (sizes**2 + penalty) * along) / scale
    return weights, float(marks.mean() - centre @ weights)
