"""Which tempo a few seconds of playing suggest: how its accents repeat, drum by drum."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.native import Floats, packed
from pocketbox.listen.spectrum import BAND_TOP_HZ, BANDS, FRAME_S, LONG_BANDS

Doubles = NDArray[np.float64]

STEP_FRAMES = 2
STEP_S = STEP_FRAMES * FRAME_S
WINDOW_STEPS = 896
CONTEXT_STEPS = 6
"""`accents` gives this many steps fewer than it is given."""
ANY, KICK, SNARE, CYMBAL, KICK_WITH_SNARE = range(5)

SLOWEST_BPM, FASTEST_BPM = 54, 222
TEMPOS_BPM = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 284)

_LONG_DELAY_STEPS = 1  # the long window's bands rise late
_FFT_STEPS = 2048
_LEAST_OVERLAP = 0.4
_STAND_IN = 0.9
_BLUR = np.exp(-0.5 * (2 * np.pi * np.fft.rfftfreq(_FFT_STEPS) * 1.5) ** 2)  # players scatter by 10 to 20 ms

# What a likeness so many beats apart says for a tempo.
_SIGNS = (
    # The beat and the phrase repeat.
    (ANY, 1, 6.0),
    (ANY, 8, 13.0),
    (SNARE, 8, 2.0),
    (CYMBAL, 4, 1.5),
    # Kick and snare take turns, so the snare repeats after two beats and not sooner.
    (KICK_WITH_SNARE, 1, 3.0),
    (KICK_WITH_SNARE, 3 / 2, 1.0),
    (SNARE, 2, 2.0),
    (SNARE, 1, -5.0),
    (SNARE, 1 / 2, -2.0),
    (SNARE, 3 / 4, 1.0),
    # These are signs of counting in dotted notes.
    (KICK, 3 / 2, -1.5),
    (KICK, 3, -1.5),
    (ANY, 1 / 3, -7.0),
    (CYMBAL, 2 / 3, -6.0),
    # A cymbal that seems busy is often a count that is too slow.
    (CYMBAL, 1 / 4, -5.0),
    (CYMBAL, 1 / 2, -4.0),
)
_DIVIDED, _BARRED = 13.0, 4.0
_LIKELY = -1.4 * np.log2(TEMPOS_BPM / 150) ** 2  # the signs alone lean towards slow counts
_LIKELY -= 2.0 * ((TEMPOS_BPM < 58) | (TEMPOS_BPM > 210))  # few songs are counted so


def _group(low_hz: float, high_hz: float, long: bool) -> Floats:
    chosen = (low_hz < BAND_TOP_HZ) & (high_hz >= BAND_TOP_HZ) & ((np.arange(BANDS) < LONG_BANDS) == long)
    return packed(chosen / chosen.sum())


_GROUPS = np.stack(
    [
        0.2 * _group(0, 400, True) + 0.4 * _group(400, 4000, False) + 0.4 * _group(4000, 16000, False),
        _group(0, 100, True),
        0.85 * _group(800, 5000, False) + 0.15 * _group(170, 400, True),
        _group(6500, 16000, False),
    ],
    axis=1,
)


def accents(power: Floats, loud: Floats) -> Floats:
    """[steps, bands] to [steps, ANY to CYMBAL]: how much louder each step is than those just before it.

    `loud` is each band's level at the strongest strokes. ANY counts soft strokes nearly as much as hard
    ones, which gives the grid; the others go by loudness, which gives the backbeat.
    """
    level = np.sqrt(power)
    level[:-_LONG_DELAY_STEPS, :LONG_BANDS] = level[_LONG_DELAY_STEPS:, :LONG_BANDS]
    now = level[CONTEXT_STEPS - 1 : -1]
    before = np.maximum.reduce([level[lag:][: len(now)] for lag in range(CONTEXT_STEPS - 2)])
    rise = np.maximum(now - 1.1 * before, 0)
    result = rise @ _GROUPS
    result[:, ANY] = np.log1p(rise / (before + 0.05 * np.sqrt(loud) + 1e-7)) @ _GROUPS[:, ANY]
    return packed(result)


def _likeness(window: Floats) -> Doubles:
    """[5, lags]: each accent's autocorrelation, and last the correlation of kick with snare."""
    curves = window.T.astype(np.float64)
    kick = np.convolve(curves[KICK], np.ones(5), mode="same")  # its click is no snare
    curves[SNARE] = np.maximum(curves[SNARE] - kick * (curves[SNARE] @ kick) / (kick @ kick + 1e-30), 0)
    spectra = np.fft.rfft(curves - curves.mean(axis=1, keepdims=True), _FFT_STEPS) * _BLUR
    spectra /= np.sqrt(np.sum(np.abs(spectra) ** 2, axis=1, keepdims=True) * 2 / _FFT_STEPS) + 1e-30
    products = np.vstack([np.abs(spectra) ** 2, (spectra[KICK] * spectra[SNARE].conj()).real])
    overlap = np.maximum(1 - np.arange(_FFT_STEPS // 2) / len(window), _LEAST_OVERLAP)
    return np.asarray(np.fft.irfft(products)[:, : _FFT_STEPS // 2] / overlap)


def _at_beats(curves: Doubles, beats: float) -> Doubles:
    """[curves, tempos]: each curve's value that many beats away."""
    lags = beats * 60 / TEMPOS_BPM / STEP_S
    below = lags.astype(np.intp)
    return np.asarray(curves[:, below] + (lags - below) * (curves[:, below + 1] - curves[:, below]))


def weigh_tempos(window: Floats) -> tuple[Doubles, Doubles]:
    """For each of TEMPOS_BPM: its score as the way to count `window`, and how strongly that pulse repeats."""
    likeness = _likeness(window)
    at = {
        beats: _at_beats(likeness, beats)
        for beats in (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4, 8)
    }
    for far in (4, 8):  # a lag that the window barely holds is judged by its half, or fast counts would win
        overlap = 1 - far * 60 / TEMPOS_BPM / STEP_S / len(window)
        at[far] += _STAND_IN * np.clip(1 - overlap / _LEAST_OVERLAP, 0, 1) * at[far // 2]
    divided = np.maximum((2 * at[1 / 2] + at[1 / 4]) / 3, (at[1 / 3] + at[2 / 3]) / 2)[ANY]
    barred = np.maximum(at[3][:CYMBAL].mean(axis=0), at[4][:CYMBAL].mean(axis=0))
    scores = _DIVIDED * divided + _BARRED * barred + _LIKELY
    for curve, beats, weight in _SIGNS:
        scores += weight * at[beats][curve]
    return scores, (at[1] + at[2] + np.maximum(at[3], at[4]))[ANY] / 3
