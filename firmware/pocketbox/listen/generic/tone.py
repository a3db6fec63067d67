"""How pitched a stroke is. A ride or a tambourine rings at set pitches, where a hi-hat is nearer to noise.
A bass holds a row of harmonics and moves from note to note, where a kick sinks, dies and comes again alike.

Each function gives [strokes, traits], on about the scale of decibels.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import HOP_SAMPLES
from pocketbox.listen.generic.quick import pieces_at
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ

_FINE_SAMPLES = 2048
_FINE_WINDOW = packed(np.hanning(_FINE_SAMPLES))
_FINE_STARTS = np.array([-_FINE_SAMPLES - 512, 256, 256 + 2 * _FINE_SAMPLES])  # before, early and late
_MIDDLE_BINS = slice(16, 208)  # 0.4 to 4.9 kHz
_TREBLE_BINS = slice(96, 576)  # 2.2 to 13.5 kHz
_FINE_PARTS = 3
_GROUP_BINS = 16
_GROUP_MEAN = np.full(_GROUP_BINS, 1 / _GROUP_BINS, np.float32)

_DECIMATION = 32
_SLOW_HZ = RATE_HZ // _DECIMATION
_RAMP = np.arange(1, _DECIMATION + 1) / _DECIMATION**2
_LOW_PASS = packed(np.column_stack([_RAMP, _RAMP[::-1]]))
_LOW_HZ = np.arange(30, 420, 6)
_LOW_OCTAVES = packed(np.log2(_LOW_HZ / 80))
_SLOW_BEFORE, _SLOW_AFTER = 128, 286
# Before, attack, body, tail, and all that rings, in slow samples from the stroke.
_LOW_SPANS = ((-128, -4), (-20, 70), (24, 152), (150, 278), (30, 286))
_ROOTS_HZ = np.geomspace(36, 150, 75)
_COMBS = packed(np.cos(2 * np.pi * _LOW_HZ[:, None] / _ROOTS_HZ) * (_LOW_HZ[:, None] > _ROOTS_HZ / 4))
_ENVELOPE_BLOCKS, _BLOCK_SAMPLES = 8, 34


def _low_transform(first: int, end: int) -> Floats:
    """To interleaved real and imaginary parts. A DC offset changes nothing."""
    window = np.hanning(end - first) / np.hanning(end - first).sum()
    basis = window[:, None] * np.exp(2j * np.pi * np.outer(np.arange(end - first), _LOW_HZ) / _SLOW_HZ)
    return packed((basis - np.outer(window, basis.sum(axis=0))).view(np.float64))


_LOW_TRANSFORMS = [_low_transform(*span) for span in _LOW_SPANS]


def _of_others(weights: Floats) -> Floats:
    """Each row averages over the other strokes."""
    others = weights * (1 - np.eye(weights.shape[-1], dtype=np.float32))
    return packed(others / (others.sum(axis=1, keepdims=True) + 0.01))


def _lines(samples: Floats, starts: NDArray[np.intp], bins: slice) -> tuple[Floats, Floats]:
    """Fine spectra in a few parts: how flat each part is, and each bin's log against its neighbours."""
    pieces = pieces_at(samples, starts, _FINE_SAMPLES)
    pieces *= _FINE_WINDOW
    spectra = np.fft.rfft(pieces, norm="forward")[..., bins]
    groups = (spectra.real**2 + spectra.imag**2 + 1e-20).reshape(-1, _GROUP_BINS)
    lines = np.log(groups / (groups @ _GROUP_MEAN)[:, None] + 0.05).reshape(*starts.shape, _FINE_PARTS, -1)
    flatness = lines.mean(axis=-1)
    return flatness, lines - flatness[..., None]


def middle_tone(samples: Floats, frames: NDArray[np.intp], kin: Floats) -> Floats:
    """`kin`, [strokes, strokes], is how far two strokes are likely to be of one instrument."""
    flatness, lines = _lines(samples, frames * HOP_SAMPLES + _FINE_STARTS[1], _MIDDLE_BINS)
    shared = (_of_others(kin) @ lines.reshape(len(kin), -1)).reshape(lines.shape)
    return packed(30 * np.hstack([flatness, (lines * shared).mean(axis=2)]))


def treble_tone(samples: Floats, frames: NDArray[np.intp], kin: Floats) -> Floats:
    """Also whether the same pitches ring before the stroke and long after it."""
    flatness, lines = _lines(samples, frames * HOP_SAMPLES + _FINE_STARTS[:, None], _TREBLE_BINS)
    before, early, late = lines
    shared = (_of_others(kin) @ (early + late).reshape(len(kin), -1)).reshape(early.shape) / 2
    pairs = (
        (before, early),
        (early, late),
        (before, late),
        (before, shared),
        (early, shared),
        (late, shared),
    )
    lasting = [np.einsum("spb,spb->sp", *pair) / early.shape[2] for pair in pairs]
    return packed(30 * np.hstack([*flatness[1:], *lasting]))


def _slow_pieces(samples: Floats, frames: NDArray[np.intp]) -> Floats:
    halves = samples.reshape(-1, _DECIMATION) @ _LOW_PASS
    firsts = frames * (HOP_SAMPLES // _DECIMATION) - _SLOW_BEFORE
    return pieces_at(halves[:-1, 0] + halves[1:, 1], firsts, _SLOW_BEFORE + _SLOW_AFTER)


def _envelope_db(pieces: Floats) -> Floats:
    blocks = pieces[:, _SLOW_BEFORE:][:, : _ENVELOPE_BLOCKS * _BLOCK_SAMPLES]
    power = blocks.reshape(len(pieces), _ENVELOPE_BLOCKS, -1).var(axis=2) + 1e-20
    return packed(10 * np.log10(power / power.max(axis=1, keepdims=True) + 1e-3))


def bass_tone(samples: Floats, frames: NDArray[np.intp], strengths: Floats) -> Floats:
    """Each stroke is compared with the others, which count by their `strengths`."""
    pieces = _slow_pieces(samples, frames)
    bins = [
        pieces[:, _SLOW_BEFORE + first : _SLOW_BEFORE + end] @ transform
        for (first, end), transform in zip(_LOW_SPANS, _LOW_TRANSFORMS, strict=True)
    ]
    power = np.abs(np.array(bins).view(np.complex64)) ** 2 + 1e-20
    shares = power / power.sum(axis=2, keepdims=True)
    shapes = np.sqrt(shares)
    before, attack, body, tail, ring = shapes
    pitches = shares**2 @ _LOW_OCTAVES / np.sum(shares**2, axis=2)
    flatness = np.log(shares[1:] + 1e-4).mean(axis=2)
    pairs = ((before, attack), (before, body), (attack, body), (body, tail))
    changes = np.array([1 - np.einsum("sb,sb->s", *pair) for pair in pairs])
    harmonics = [(each @ _COMBS).max(axis=1) / each.sum(axis=1) for each in (body, ring, np.sqrt(ring))]
    unlike = np.log(1.005 - shapes[1:4] @ shapes[1:4].transpose(0, 2, 1))
    traits = [
        10 * pitches[1:4],
        30 * np.clip(np.diff(pitches[1:4], axis=0), -0.4, 0.4),
        10 * flatness,
        5 * np.log(changes + 0.005),
        40 * np.array(harmonics),
        7 * np.sum(unlike * _of_others(strengths), axis=2),
        _envelope_db(pieces).T,
    ]
    return packed(np.vstack(traits).T)
