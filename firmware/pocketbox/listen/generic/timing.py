"""Finds each stroke's onset in the waveform.

NMFD times a drum's strokes well against each other, but its template may have slid by milliseconds as it
adapted. The strokes that start out of quiet show by how much.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.drums import RATE_HZ
from pocketbox.listen.generic.factors import Proposals
from pocketbox.listen.native import Floats
from pocketbox.listen.spectrum import HOP_SAMPLES

Doubles = NDArray[np.float64]

_ONSET_SHARE = 0.1
_PIECE_SAMPLES = 2560
_EXPECTED = 1400
_EARLIEST_LOUD = 1050
_LATEST_LOUD = 2200
_QUIET_SAMPLES = 400
_LOUD_SHARE = 0.4
_RISE_SAMPLES = (400, 144, 144)
_OVER_BACKGROUND = 1.25
_AGREEMENT_SAMPLES = 24
_LIKELY_SLIP_SAMPLES = 120
_TEMPLATE_VOTE = 0.1
_SNAP_SAMPLES = (60, 60, 120)


def _filter(low_hz: float, high_hz: float, order: int) -> NDArray[np.complex64]:
    """Causal, so that nothing is heard before it happens."""
    s = 1j * np.fft.rfftfreq(_PIECE_SAMPLES, 1 / RATE_HZ)
    return np.asarray((s / (s + low_hz) * high_hz / (s + high_hz)) ** order, np.complex64)


_FILTERS = (_filter(3, 1200, 1), _filter(200, 5000, 2), _filter(7000, 1e6, 3))
_FADE_IN = np.minimum(np.arange(_PIECE_SAMPLES, dtype=np.float32) / 128, 1)


def onset_samples(samples: Floats, strokes: Proposals, drum: int) -> Doubles:
    """For each stroke, the first sample above 10 % of its peak, as if it were heard alone."""
    rough = strokes.places.astype(np.float64) * HOP_SAMPLES
    firsts = np.round(rough).astype(np.intp) - _EXPECTED
    pieces = sliding_window_view(samples, _PIECE_SAMPLES)[firsts]
    pieces = (pieces - pieces[:, :_EARLIEST_LOUD].mean(axis=1, keepdims=True)) * _FADE_IN * _FADE_IN[::-1]
    sound = np.abs(np.fft.irfft(np.fft.rfft(pieces, norm="ortho") * _FILTERS[drum], norm="ortho"))
    peaks = sound[:, _EARLIEST_LOUD:].max(axis=1) + 1e-12
    # A louder drum may have made the peak, so it is held to what the stroke's height suggests.
    peaks = np.minimum(peaks, 1.5 * strokes.heights * np.quantile(peaks / strokes.heights, 0.3))
    # The search starts just before the stroke grows loud, so that a softer drum ahead of it is passed over.
    loud = sound[:, _EARLIEST_LOUD:_LATEST_LOUD] > _LOUD_SHARE * peaks[:, None]
    starts = _EARLIEST_LOUD + loud.argmax(axis=1) - _RISE_SAMPLES[drum]
    rows = np.arange(len(sound))[:, None]
    background = sound[rows, starts[:, None] - np.arange(1, _QUIET_SAMPLES)].max(axis=1)
    wanted = _ONSET_SHARE * peaks
    thresholds = np.maximum(wanted, _OVER_BACKGROUND * background)
    above = sound[rows, starts[:, None] + np.arange(_RISE_SAMPLES[drum] + 48)] > thresholds[:, None]
    slips = firsts + starts + above.argmax(axis=1) - rough
    clearness = above.any(axis=1) * (wanted / thresholds) ** 2
    # Where another drum came first the slips scatter, and the rest agree. The last vote is the template's.
    votes = np.append(slips, 0)
    weights = clearness / (1 + (slips / _LIKELY_SLIP_SAMPLES) ** 4)
    agreement = np.exp(-0.5 * ((votes[:, None] - votes) / _AGREEMENT_SAMPLES) ** 2)
    agreement *= np.append(weights, _TEMPLATE_VOTE)
    slip = np.average(votes, weights=agreement[agreement.sum(axis=1).argmax()])
    exact = (clearness > 0.1) & (np.abs(slips - slip) < _SNAP_SAMPLES[drum])
    return np.asarray(rough + np.where(exact, slips, slip), np.float64)
