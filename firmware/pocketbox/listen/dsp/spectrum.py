"""Samples to frames of power in 40 bands.

Frame n ends at sample (n + 1) * HOP_SAMPLES. The first 8 bands come from a 2,048-sample window, long enough
to tell a kick from a tom; the other 32 from a 512-sample window, short enough to time an attack.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.native import Floats, ffi, kernels, lib, owned, packed, pointer
from pocketbox.music.arrays import median
from pocketbox.music.hits import RATE_HZ

HOP_SAMPLES: int = lib.SPECTRUM_HOP
FRAME_S = HOP_SAMPLES / RATE_HZ

_SHORT_SAMPLES: int = lib.SPECTRUM_SHORT
_SHORT_BANDS = 32
_TOP_HZ = 20_000
_LONG_SAMPLES: int = lib.SPECTRUM_LONG
_LONG_EDGE_BINS = np.array([1, 3, 4, 5, 6, 7, 9, 11, 14])
# The long window needs nothing above 330 Hz, so it reads the audio at 1,500 Hz.
_DECIMATION: int = lib.SPECTRUM_DECIMATION

HISTORY_SAMPLES = _LONG_SAMPLES + _DECIMATION - HOP_SAMPLES
"""How much audio a frame needs before its own hop."""
LONG_BANDS = len(_LONG_EDGE_BINS) - 1
LONG_DELAY_FRAMES = (_LONG_SAMPLES - _SHORT_SAMPLES) // 2 // HOP_SAMPLES
"""How much later than the short window the long one is centred on a sound."""


def _hann(length: int) -> NDArray[np.float64]:
    return np.hanning(length + 1)[:-1] * (2 / length)


def _short_edge_bins() -> NDArray[np.int64]:
    """Spaced as log(1 + f / 500 Hz), with at least one bin a band."""
    bin_hz = RATE_HZ / _SHORT_SAMPLES
    warped = np.linspace(np.log1p(bin_hz / 2 / 500), np.log1p(_TOP_HZ / 500), _SHORT_BANDS + 1)
    edges = np.round(500 * np.expm1(warped) / bin_hz)
    return np.array(np.maximum(edges, np.arange(len(edges)) + 1), np.int64)


def _long_transform() -> Floats:
    length = _LONG_SAMPLES // _DECIMATION
    window = _hann(length)
    turns = np.outer(np.arange(length), np.arange(_LONG_EDGE_BINS[-1])) / length
    basis = window[:, None] * np.exp(-2j * np.pi * turns)
    without_dc = basis - np.outer(window, basis.sum(axis=0))
    return packed(
        np.pad(without_dc, ((0, 0), (0, lib.SPECTRUM_LONG_PARTS // 2 - len(basis.T)))).view(np.float64)
    )


_SHORT_EDGE_BINS = _short_edge_bins()
_RAMP = np.arange(1, _DECIMATION + 1) / (_DECIMATION * (_DECIMATION + 1))
_TABLES = (
    *(ffi.new("int[]", edges.tolist()) for edges in (_LONG_EDGE_BINS, _SHORT_EDGE_BINS)),
    *map(pointer, (packed(_hann(_SHORT_SAMPLES)), packed(np.append(_RAMP, _RAMP[::-1])), _long_transform())),
)

BAND_BINS = np.concatenate([np.diff(_LONG_EDGE_BINS), np.diff(_SHORT_EDGE_BINS)])
BAND_TOP_HZ = np.concatenate(
    [_LONG_EDGE_BINS[1:] * RATE_HZ / _LONG_SAMPLES, _SHORT_EDGE_BINS[1:] * RATE_HZ / _SHORT_SAMPLES]
)
BANDS = len(BAND_BINS)
BAND_WIDTH_HZ = BAND_BINS * RATE_HZ / np.where(np.arange(BANDS) < LONG_BANDS, _LONG_SAMPLES, _SHORT_SAMPLES)
BAND_MIDDLE_HZ = BAND_TOP_HZ - BAND_WIDTH_HZ / 2
_FIRST_CLIFF_BAND = int(np.argmax(BAND_TOP_HZ > 4000))


@cache
def _core(path: str | None) -> Any:
    tables = ffi.new("spectrum_tables *", (LONG_BANDS, _SHORT_BANDS, *_TABLES))
    return owned(lib.spectrum_new(kernels(path), tables), lib.spectrum_free)


def held_at_edges(power: Floats, before: int, after: int) -> Floats:
    """With its first and last frames repeated."""
    return power.take(np.arange(-before, len(power) + after), axis=0, mode="clip")


def band_power(samples: Floats, path: str | None = None) -> Floats:
    """[..., HISTORY_SAMPLES + frames * HOP_SAMPLES] to [..., frames, BANDS]. A DC offset changes nothing."""
    samples, frames = packed(samples), (samples.shape[-1] - HISTORY_SAMPLES) // HOP_SAMPLES
    power = np.empty((*samples.shape[:-1], frames, BANDS), np.float32)
    for row in np.ndindex(samples.shape[:-1]) if samples.ndim > 1 else [()]:
        lib.spectrum_power(_core(path), pointer(samples[row]), frames, pointer(power[row]))
    return power


class SpectrumStream:
    """Takes samples in pieces of any size. The first frame needs HISTORY_SAMPLES more than the others."""

    def __init__(self) -> None:
        self._waiting: Floats = np.zeros(0, np.float32)

    def feed(self, samples: Floats) -> Floats:
        waiting = np.concatenate([self._waiting, samples], dtype=np.float32)
        used = max(0, len(waiting) - HISTORY_SAMPLES) // HOP_SAMPLES * HOP_SAMPLES
        self._waiting = waiting[used:].copy()
        if used and (waiting[-1] or (waiting != 0).any()):  # far quicker than waiting.any()
            return band_power(waiting[: HISTORY_SAMPLES + used])
        return np.zeros((used // HOP_SAMPLES, BANDS), np.float32)


def lead_in(samples: Floats, length: int) -> Floats:
    """Room sound to put before a recording, whose hiss or DC would otherwise start like a stroke."""
    piece = min(len(samples), 2048)
    pieces = samples[: len(samples) // piece * piece].reshape(-1, piece)
    quietest = pieces[pieces.var(axis=1).argmin()]
    room = np.pad(quietest, (max(0, length - piece), 0), mode="symmetric")[-length:]
    ramp = np.linspace(0, 1, 512) ** 2
    # Hum must join up, but hiss jumps by itself, and bridging that would make a thump.
    jump, usual = samples[0] - room[-1], 3 * np.diff(room).std()
    room[-len(ramp) :] += ramp * (jump - np.clip(jump, -usual, usual))
    return room


def live_bands(power: Floats) -> NDArray[np.bool_]:
    """False from the cliff that a low sample rate leaves in a spectrum, or that a codec leaves at times."""
    loudness = np.einsum("fb->f", power[:, LONG_BANDS:])
    # Bands are rows, since NumPy is slow along short ones. Only those from _FIRST_CLIFF_BAND are asked after.
    loud = power[loudness >= median(loudness), _FIRST_CLIFF_BAND - 3 :]
    density = np.divide(loud.T, BAND_BINS[_FIRST_CLIFF_BAND - 3 :, None], order="C", dtype=np.float32)
    edge = 2e-3 * np.minimum(density[1:-2], density[:-3])
    above = density[3:]
    for band in reversed(range(len(above) - 1)):
        np.maximum(above[band], above[band + 1], out=above[band])
    dead = np.flatnonzero((above < edge).mean(axis=1) > 0.1) + _FIRST_CLIFF_BAND
    return np.arange(BANDS) < (dead[0] - 1 if len(dead) else BANDS)


def span_means(power: Floats, span_frames: int) -> Floats:
    """The mean of each `span_frames` frames; the last frame is repeated to fill the last span."""
    short = -len(power) % span_frames
    filled = held_at_edges(power, 0, short) if short else power
    shares = np.full(span_frames, 1 / span_frames, np.float32)
    return packed(shares @ filled.reshape(-1, span_frames, power.shape[1]))


def noise_floor(power: Floats) -> Floats:
    """Each band's level in its quietest twentieth."""
    spans = np.sort(span_means(power, 16), axis=0)
    return packed(spans[len(spans) // 20])
