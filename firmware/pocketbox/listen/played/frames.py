"""A spectrum that can be turned back into sound. Frame n is centred on sample n * HOP_SAMPLES."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.listen.dsp.latency import excerpt
from pocketbox.listen.dsp.spectrum import HOP_SAMPLES
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ

Bins = NDArray[np.complex64]

_OVERLAP = 4
_WINDOW_SAMPLES = _OVERLAP * HOP_SAMPLES
_WINDOW = packed(np.hanning(_WINDOW_SAMPLES + 1)[:-1])
_STEP_FRAMES = 32
_BINS_HZ = np.fft.rfftfreq(_WINDOW_SAMPLES, 1 / RATE_HZ)
_WARPED = 12 * np.log1p(
    _BINS_HZ / 400
)  # a band is one bin wide in the bass, and an eighth of an octave on top
_BAND_OF_BIN = np.unique(_WARPED.astype(np.intp), return_inverse=True)[1]
BAND_BINS = np.bincount(_BAND_OF_BIN)
BAND_HZ = np.bincount(_BAND_OF_BIN, _BINS_HZ) / BAND_BINS
_MEANS = packed((_BAND_OF_BIN[:, None] == np.arange(len(BAND_BINS))) / BAND_BINS)


def bins_of(audio: Floats, first: int, count: int) -> Bins:
    """[count, bins], from frame `first`. There is silence outside the audio."""
    samples = excerpt(audio, (first - _OVERLAP // 2) * HOP_SAMPLES, (count + _OVERLAP - 1) * HOP_SAMPLES)
    windows = sliding_window_view(samples, _WINDOW_SAMPLES)[::HOP_SAMPLES]
    return np.asarray(np.fft.rfft(windows * _WINDOW, norm="forward"), np.complex64)


def in_bands(bins: Bins) -> Floats:
    """The mean power of each band's bins."""
    return packed(np.square(np.abs(bins)) @ _MEANS)


def band_powers(audio: Floats, first: int, count: int) -> Floats:
    steps = range(0, count, _STEP_FRAMES)
    return np.concatenate(
        [in_bands(bins_of(audio, first + at, min(_STEP_FRAMES, count - at))) for at in steps]
    )


def sound_of(bins: Bins, band_gains: Floats) -> Floats:
    """The frames, each band scaled, as samples from the centre of the first."""
    hops = np.zeros((len(bins) + _OVERLAP - 1, HOP_SAMPLES), np.float32)
    for at in range(0, len(bins), _STEP_FRAMES):
        step = slice(at, at + _STEP_FRAMES)
        windows = np.fft.irfft(bins[step] * band_gains[step, _BAND_OF_BIN], norm="forward") * _WINDOW
        for part in range(_OVERLAP):
            hops[at + part :][: len(windows)] += windows[:, part * HOP_SAMPLES :][:, :HOP_SAMPLES]
    return packed(hops[_OVERLAP // 2 :][: len(bins)].ravel() * HOP_SAMPLES / (_WINDOW @ _WINDOW))
