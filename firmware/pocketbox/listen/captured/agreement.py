"""Makes a drum's strokes agree on their onset, where noise hides it in some of them.

One stroke's first millisecond is easily lost, or confused with a syllable. Its whole attack is not, and a
head swings alike at every stroke. So strokes are laid over each other, and then vote on where they begin.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.onsets import CLEAN, ONSET_SHARE
from pocketbox.listen.native import Floats
from pocketbox.music.arrays import Doubles
from pocketbox.music.hits import RATE_HZ

_MS = RATE_HZ // 1000
_REACH, _ATTACK, _NOISE = 16 * _MS, 30 * _MS, 30 * _MS
_LONGEST_SWELL = 4 * _MS
_LEAST_LIKENESS = 0.6
_NEAR, _FAR_HANDICAP = 3 * _MS, 0.25
_MOST_NOISE = 0.7  # its RMS, against the level that marks the onset
_FULL_VOTE = 0.6
_LEAST_AGREED = 0.65  # of the votes


class Agreed(NamedTuple):
    onsets: NDArray[np.intp]
    is_in_doubt: bool


def _span(samples: Floats, onset: int, before: int, after: int) -> Doubles:
    return samples[onset - before : onset + after] - np.float64(samples[onset - _NOISE : onset].mean())


def _clearance(samples: Floats, onset: int) -> float:
    """How far the level that marks the onset lies above the peaks of the noise."""
    span = np.abs(_span(samples, onset, _NOISE, _ATTACK))
    return float(ONSET_SHARE * span[_NOISE:].max() / (span[: _NOISE - 2 * _MS].max() + 1e-12))


def _lag(stroke: Doubles, attack: Doubles) -> tuple[int, float]:
    """Where `attack` lies in `stroke`, against its middle, and their correlation there."""
    energy = np.append(0, np.cumsum(stroke**2))
    norms = np.sqrt((energy[len(attack) :] - energy[: -len(attack)]) * (attack @ attack))
    likeness = np.correlate(stroke, attack) / (norms + 1e-30)
    # A tom is nearly as alike one period later, so a far move must earn its way.
    best = int((likeness - _FAR_HANDICAP * (np.abs(np.arange(len(likeness)) - _REACH) > _NEAR)).argmax())
    return best - _REACH, float(likeness[best])


def _swell(samples: Floats, onsets: NDArray[np.intp]) -> int:
    """How much sooner the strokes begin than they surprise. A slow swell shows only in their mean."""
    spans = np.array([_span(samples, int(onset), _NOISE, _ATTACK) for onset in onsets])
    noise = spans[:, : _NOISE - _LONGEST_SWELL].var(axis=1) + 1e-20
    mean = (spans[:, _NOISE:].std(axis=1) / noise) @ spans
    threshold = ONSET_SHARE * np.abs(mean[_NOISE:]).max()
    if mean[: _NOISE - _LONGEST_SWELL].std() > _MOST_NOISE * threshold:
        return 0
    above = np.flatnonzero(np.abs(mean[_NOISE - _LONGEST_SWELL : _NOISE][::-1]) > threshold)
    is_joined = np.logical_and.accumulate(np.diff(above, prepend=0) < _MS)
    return int(above[is_joined].max(initial=-1)) + 1


def agree(samples: Floats, onsets: NDArray[np.intp]) -> Agreed:
    """`onsets` are each stroke's own, in order."""
    clearances = np.array([_clearance(samples, int(onset)) for onset in onsets])
    is_clean = clearances > 1 / CLEAN
    if is_clean.all():
        return Agreed(onsets, False)
    # No stroke may outvote the rest: a syllable that starts out of silence makes a clean onset too.
    weights, model = np.minimum(clearances, _FULL_VOTE), int(onsets[clearances.argmax()])
    for _ in range(2):  # the clearest may be outvoted, and is then a better model from where it was put
        attack = _span(samples, model, 0, _ATTACK)
        found = [_lag(_span(samples, int(onset), _REACH, _ATTACK + _REACH), attack) for onset in onsets]
        lags = np.array([lag for lag, _ in found])
        is_alike = np.array([likeness > _LEAST_LIKENESS for _, likeness in found])
        votes, order = is_alike * weights, np.argsort(lags)
        lag = int(lags[order[np.searchsorted(np.cumsum(votes[order]), votes.sum() / 2)]])
        if abs(lag) <= _LONGEST_SWELL:
            break
        model -= lag
    agrees = is_alike & (np.abs(lags - lag) <= _LONGEST_SWELL)
    aligned = onsets + lags - lag
    if not (is_clean & agrees).any():
        aligned -= _swell(samples, aligned[is_alike])
    is_moved = is_alike & ~(is_clean & agrees)
    return Agreed(
        np.where(is_moved, aligned, onsets), bool(votes[agrees].sum() < _LEAST_AGREED * votes.sum())
    )
