"""Finds each stroke's onset in the waveform.

NMFD times a drum's strokes well against each other, but its template may have slid by milliseconds as it
adapted. The strokes that start out of quiet show by how much. A kick or a snare also repeats its waveform,
so its strokes can be laid on each other, and their median is the drum heard alone.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import HOP_SAMPLES
from pocketbox.listen.generic.factors import Proposals
from pocketbox.listen.generic.quick import median, pieces_at
from pocketbox.listen.generic.seeds import HIHAT
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ

Doubles = NDArray[np.float64]
Flags = NDArray[np.bool_]

_ONSET_SHARE = 0.1
PIECE_SAMPLES = 3200
EXPECTED = 1400  # these three are places in a piece
_EARLIEST_LOUD = 1050
_LATEST_LOUD = 2200
_QUIET_SAMPLES = 400
_LOUD_SHARE = 0.4
_RISE_SAMPLES = (400, 144, 96)  # for each drum, the longest from its onset until it is loud
_OVER_BACKGROUND = 1.25

_AGREEMENT_SAMPLES = 24
_LIKELY_SLIP_SAMPLES = 160
_TEMPLATE_VOTE = 0.1
_MASKED_VOTE = 0.1
_FAIRLY_CLEAR, _CLEAR = 0.1, 0.7
_SNAP_SAMPLES = (60, 60, 200)
_CLEAR_SNAP_SAMPLES = 300

_LEAST_ALIKE = 4
_ALIKE = 0.5
_SHIFT_SAMPLES = 320
_COMPARED_BINS = 200  # up to 3 kHz
_COARSE = 4  # samples for each point of a correlation
_POINTS = PIECE_SAMPLES // _COARSE
_WHITENING = 0.4
_OVERLAID_CLEAR = (0.5, 0.15)  # a kick grows so slowly that a raised threshold makes it late


def _filter(low_hz: float, high_hz: float, order: int) -> NDArray[np.complex64]:
    """Causal, so that nothing is heard before it happens."""
    s = 1j * np.fft.rfftfreq(PIECE_SAMPLES, 1 / RATE_HZ)
    return np.asarray((s / (s + low_hz) * high_hz / (s + high_hz)) ** order, np.complex64)


_FILTERS = (_filter(3, 1200, 1), _filter(200, 5000, 2), _filter(7000, 1e6, 3))
FADES = packed(
    np.interp(np.arange(PIECE_SAMPLES), (0, 128, PIECE_SAMPLES - 128, PIECE_SAMPLES), (0, 1, 1, 0))
)
_ATTACK = packed(np.interp(np.arange(PIECE_SAMPLES), (900, 1200, 2200, PIECE_SAMPLES), (0, 1, 1, 0)))
_LAGS = np.arange(-_SHIFT_SAMPLES, _SHIFT_SAMPLES + 1, _COARSE)
_TURNS = np.exp(2j * np.pi * np.outer(_LAGS, np.arange(_COMPARED_BINS)) / PIECE_SAMPLES).astype(np.complex64)


def _crossings(sound: Floats, heights: Floats, drum: int) -> tuple[NDArray[np.intp], Doubles]:
    """Where each piece's stroke starts, and how clearly: 1 if nothing before it was above the threshold."""
    sound = np.abs(sound)
    peaks = sound[:, _EARLIEST_LOUD:].max(axis=1) + 1e-12
    # A louder drum may have made the peak, so it is held to what the stroke's height suggests.
    peaks = np.minimum(peaks, 1.5 * heights * np.sort(peaks / heights)[len(peaks) // 3])
    # The search starts just before the stroke grows loud, so that a softer drum ahead of it is passed over.
    loud = sound[:, _EARLIEST_LOUD:_LATEST_LOUD] > _LOUD_SHARE * peaks[:, None]
    starts = _EARLIEST_LOUD + loud.argmax(axis=1) - _RISE_SAMPLES[drum]
    places = starts + np.arange(len(sound)) * sound.shape[1]
    background = pieces_at(sound.ravel(), places - _QUIET_SAMPLES + 1, _QUIET_SAMPLES - 1).max(axis=1)
    thresholds = np.maximum(_ONSET_SHARE * peaks, _OVER_BACKGROUND * background)
    above = pieces_at(sound.ravel(), places, _RISE_SAMPLES[drum] + 48) > thresholds[:, None]
    return starts + above.argmax(axis=1), above.any(axis=1) * _ONSET_SHARE * peaks / thresholds


def _by_attacks(sound: Floats, heights: Floats, drum: int, masked: Flags) -> Doubles:
    """Each stroke's onset in its piece: its own if that is plain to see, and otherwise the usual one."""
    onsets, clearness = _crossings(sound, heights, drum)
    # Where another drum came first the onsets scatter, and the rest agree. The last vote is the template's.
    votes = np.append(onsets, EXPECTED)
    likely = 1 / (1 + ((onsets - EXPECTED) / _LIKELY_SLIP_SAMPLES) ** 4)
    agreement = np.exp(-0.5 * ((votes[:, None] - votes) / _AGREEMENT_SAMPLES) ** 2)
    agreement *= np.append(np.where(masked, _MASKED_VOTE, 1) * clearness * likely, _TEMPLATE_VOTE)
    usual = np.average(votes, weights=agreement[agreement.sum(axis=1).argmax()])
    plain = ~masked & (clearness > _CLEAR)
    near = np.abs(onsets - usual) < np.where(plain, _CLEAR_SNAP_SAMPLES, _SNAP_SAMPLES[drum])
    return np.where(near & (clearness > _FAIRLY_CLEAR), onsets, usual)


def _overlay(sound: Floats, masked: Flags) -> tuple[NDArray[np.intp], Flags]:
    """How much later each piece's waveform is than the typical one, and whether it is like it at all."""
    spectra = np.fft.rfft(sound * _ATTACK, norm="ortho")[:, :_COMPARED_BINS]
    level = np.abs(spectra).mean(axis=0)
    spectra /= (
        level + 0.01 * level.max() + 1e-20
    ) ** _WHITENING  # or a ringing head would match a cycle late
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-20
    weights = packed(np.where(masked, _MASKED_VOTE, 1))
    likeness = np.abs(spectra @ spectra.conj().T) ** 2 - np.eye(len(spectra))
    typical = spectra[np.argmax(likeness @ weights * weights)]
    for _ in range(3):
        # With any other `norm`, NumPy leaves float32 and takes eight times as long.
        match = np.fft.irfft(spectra * typical.conj(), _POINTS, norm="ortho") * (_POINTS**0.5 / 2)
        match = match[:, _LAGS // _COARSE] * packed(1 - 0.2 * (_LAGS / _SHIFT_SAMPLES) ** 2)
        shifts, best = _LAGS[match.argmax(axis=1)], match.max(axis=1)
        turns = _TURNS[match.argmax(axis=1)]
        typical = (weights * best**2) @ (spectra * turns)
        typical /= np.linalg.norm(typical) + 1e-20
    return shifts, best > _ALIKE


def onset_samples(samples: Floats, strokes: Proposals, drum: int, masked: Flags) -> Doubles:
    """For each stroke, the first sample above 10 % of its peak, as if it were heard alone.

    A stroke is `masked` if a drum that could be taken for it was struck about then.
    """
    firsts = np.round(strokes.places.astype(np.float64) * HOP_SAMPLES).astype(np.intp) - EXPECTED
    pieces = pieces_at(samples, firsts, PIECE_SAMPLES)
    pieces = (pieces - pieces[:, :_EARLIEST_LOUD].mean(axis=1, keepdims=True)) * FADES
    sound = packed(np.fft.irfft(np.fft.rfft(pieces, norm="ortho") * _FILTERS[drum], norm="ortho"))
    onsets = _by_attacks(sound, strokes.heights, drum, masked)
    if drum != HIHAT and len(sound) >= _LEAST_ALIKE:
        shifts, alike = _overlay(sound, masked)
        shown = alike & ~masked if np.sum(alike & ~masked) >= _LEAST_ALIKE else alike
        if shown.sum() >= _LEAST_ALIKE:
            rows = np.flatnonzero(shown)[:25]
            starts = 2 * PIECE_SAMPLES * np.arange(len(rows)) + shifts[rows] % PIECE_SAMPLES
            laid = pieces_at(np.tile(sound[rows], 2).ravel(), starts, PIECE_SAMPLES)
            middle = median(laid / strokes.heights[rows, None])
            (onset,), (clearness,) = _crossings(middle[None], np.ones(1, np.float32), drum)
            if clearness > _OVERLAID_CLEAR[drum]:
                onsets = np.where(alike, onset + shifts, onsets)
    return firsts + onsets
