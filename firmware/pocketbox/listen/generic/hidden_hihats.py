"""Times a hi-hat that is struck with the kick or the snare, whose attack would be taken for its own.

Once struck, a drum's treble only falls. So the treble's envelope is fitted with decays that start at that
drum's onset, plus the hi-hat's own envelope at whichever time explains most of the rest.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.generic.quick import median, pieces_at
from pocketbox.listen.generic.timing import EXPECTED, FADES, PIECE_SAMPLES, Doubles
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ

_NEAR_SAMPLES = 1500
_LEAST_ALONE, _MOST_ALONE = 3, 15
_BAND_BINS = 100  # 1.5 kHz
_BANDS = PIECE_SAMPLES // 2 // _BAND_BINS
_LOW_BANDS = 3
_BLOCK_SAMPLES = 32
_BLOCKS = np.arange(5, PIECE_SAMPLES // _BLOCK_SAMPLES - 5)  # clear of the fades
_BLOCK_ENDS = (_BLOCKS + 1) * _BLOCK_SAMPLES - EXPECTED
_SHIFTS = np.arange(-24, 36)  # in blocks
_SHIFT_COSTS = 2 * (_SHIFTS * _BLOCK_SAMPLES / (0.01 * RATE_HZ)) ** 2
_SHIFTED = np.clip(np.arange(len(_BLOCKS)) - _SHIFTS[:, None], 0, len(_BLOCKS) - 1)
_SMOOTHING = packed(np.abs(_BLOCKS[:, None] - _BLOCKS) <= 3) / 7
_DRUM_FALLS_S = np.array([0.004, 0.015, 0.06])
_DRAWN_FALL_S = np.array([0.012])
_LEAST_SIGMAS = 4.5


def _decays(onsets: Doubles, falls_s: Doubles) -> Doubles:
    """[onsets, blocks, falls]. Onsets are in samples from the expected one."""
    since = np.maximum(_BLOCK_ENDS - onsets[:, None], 0)[..., None]
    return np.asarray(np.minimum(since / _BLOCK_SAMPLES, 1) * np.exp(-since / RATE_HZ / falls_s))


def _shifts(envelopes: Doubles, own: Doubles, others: Doubles) -> Doubles:
    """Least squares, with each block weighed by its level, because the power of noise varies with it."""
    weights = 1 / (envelopes @ _SMOOTHING + 0.1)
    rest = np.concatenate([_decays(others, _DRUM_FALLS_S), np.ones((*envelopes.shape, 1))], axis=2)
    rest = np.linalg.qr(rest * weights[..., None])[0]
    left = envelopes * weights
    left -= (rest @ (left[:, None] @ rest).transpose(0, 2, 1))[..., 0]
    shapes = own[_SHIFTED]
    sizes = weights**2 @ shapes.T**2 - np.sum((shapes @ (rest * weights[..., None])) ** 2, axis=2)
    explained = np.maximum((left * weights) @ shapes.T, 0) ** 2 / np.maximum(sizes, 1e-9)
    noise = (np.sum(left**2, axis=1) - explained.max(axis=1)) / len(_BLOCKS) + 1e-12
    explained /= noise[:, None]
    best = (explained - _SHIFT_COSTS).argmax(axis=1)
    # A shift of one block is less exact than the onset already found in the waveform.
    moved = (explained[np.arange(len(best)), best] > _LEAST_SIGMAS**2) & (np.abs(_SHIFTS[best]) > 1)
    return np.asarray(moved * _SHIFTS[best] * _BLOCK_SAMPLES, np.float64)


def _gaps(onsets: Doubles, others: Doubles) -> Doubles:
    gaps = np.append(others, np.inf) - onsets[:, None]
    return np.asarray(gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)])


def _mean_squares(rows: Floats, length: int) -> Doubles:
    blocks = rows.reshape(len(rows), -1, length)
    return np.asarray(np.einsum("rbs,rbs->rb", blocks, blocks), np.float64) / length


def _spectra(samples: Floats, onsets: Doubles) -> tuple[NDArray[np.complex64], Doubles]:
    """Of the piece around each onset, and the usual power in each band."""
    pieces = pieces_at(samples, np.round(onsets).astype(np.intp) - EXPECTED, PIECE_SAMPLES)
    bins = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * FADES, norm="ortho")
    power = _mean_squares(packed(np.abs(bins[:, :-1])), _BAND_BINS)
    return np.asarray(bins, np.complex64), median(power) + 1e-30


def retimed(samples: Floats, hihats: Doubles, kicks: Doubles, snares: Doubles) -> Doubles:
    """All are onsets in samples. A hi-hat that cannot be made out stays where it was."""
    to_kick, to_snare = _gaps(hihats, kicks), _gaps(hihats, snares)
    with_snare = np.abs(to_snare) < _NEAR_SAMPLES
    with_kick = (np.abs(to_kick) < _NEAR_SAMPLES) & ~with_snare
    alone = ~with_kick & ~with_snare
    drawn = alone.sum() < _LEAST_ALONE
    examples = np.flatnonzero(~with_snare if drawn else alone)[:_MOST_ALONE]
    if alone.all() or not len(examples):
        return hihats
    own_bins, own_power = _spectra(samples, hihats[examples])
    heard = (np.arange(_BANDS) >= _LOW_BANDS) & (own_power > 1e-3 * own_power[_LOW_BANDS:].max())
    onsets = hihats.copy()
    for hidden, gaps in ((with_snare, to_snare), (with_kick, to_kick)):
        if not hidden.any():
            continue
        bins, power = _spectra(samples, hihats[hidden])
        # The filter that best detects the hi-hat under this drum.
        gains = heard * np.sqrt(own_power) / np.maximum(power, own_power)
        gains = np.interp(np.arange(bins.shape[1]) / _BAND_BINS - 0.5, np.arange(_BANDS), gains)
        sound = np.fft.irfft(np.vstack([own_bins, bins]) * packed(gains), norm="ortho")
        blocks = _mean_squares(packed(sound), _BLOCK_SAMPLES)[:, _BLOCKS]
        own = median(blocks[: len(examples)])
        own = np.maximum(own - median(own[_BLOCK_ENDS < -250]), 0) * (_BLOCK_ENDS > -_BLOCK_SAMPLES)
        if (peak := own.max()) > 0:
            shape = _decays(np.zeros(1), _DRAWN_FALL_S).ravel() if drawn else own / peak
            onsets[hidden] += _shifts(blocks[len(examples) :] / peak, shape, gaps[hidden])
    return onsets
