"""Finds where notes start: where the sound stops being a repeat of itself.

A string that rings, or is being damped, repeats its last period. A pluck or a new pitch does not, even when
it leaves the level and the spectrum as they were. So the flux is taken of what the last period fails to
foretell.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pocketbox.listen.bass.signal import LONGEST_LAG, PER_MS, SHORTEST_LAG, TINY_POWER, Wave, trailing_sum
from pocketbox.listen.bass.slurs import find_slur

_HOP_MS = 2
_HOP = _HOP_MS * PER_MS
_PERIOD_HOPS = 16  # the window of every measure here: one period of the low B
_GAIN_HOPS = 4
_FLUX_BINS = 40
_APART_HOPS = 26
_MEDIAN_HOPS = 100
# Flux is a share of the sound's own amplitude, so none of these depends on the gain.
_LEAST_FLUX, _LEAST_SLUR_FLUX = 0.18, 0.06
_RATTLE_SHARE, _RATTLE_HOPS = 0.58, 60  # a weaker peak so soon after a pluck is its string on the frets
_SLUR_DELAY_MS = 40  # from a change of pitch to the peak of its flux
_REFINE_MS = 60
_FAINT = 1e-3  # of the attack's peak power: the finger on the string is not yet the note
_PITCHED, _RATTLING = 0.15, 0.75  # shares of the power that do not repeat
_LASTING_SHARE, _RINGING_SHARE = 0.1, 0.4
_STANDS_OUT = 30
_ROUNDING = 1e-12

MARGIN_SAMPLES = 300 * PER_MS
"""Onsets nearer than this to either end of the samples are not reported."""


class _Forecast(NamedTuple):
    surprise: Wave
    """For each sample, what the period before did not foretell."""
    power: Wave
    """For each hop, over the window that ends with it."""
    unpitched: Wave
    """For each hop, the share of that power that did not repeat."""


def find_onsets(samples: Wave, floor_power: float, background_power: float) -> list[int]:
    """The first sample of each note. A note is above `floor_power`, and far above `background_power` unless
    its pitch is clear."""
    forecast = _forecast(samples)
    flux = _flux(forecast, floor_power)
    margin = MARGIN_SAMPLES // _HOP
    highest = sliding_window_view(np.pad(flux, _APART_HOPS), 2 * _APART_HOPS + 1).max(axis=1)
    onsets = []
    for hop in np.flatnonzero((flux == highest) & (flux > _LEAST_SLUR_FLUX)).tolist():
        if not margin <= hop < len(flux) - margin:
            continue
        end = (hop + 1) * _HOP
        onset = find_slur(samples, end - _SLUR_DELAY_MS * PER_MS)
        if onset is None and flux[hop] > _threshold(flux, hop):
            onset = _refine(forecast.surprise, end)
        if onset is not None and _is_note(forecast, onset // _HOP, floor_power, background_power):
            onsets.append(onset)
    return onsets


def _threshold(flux: Wave, hop: int) -> float:
    usual = np.median(flux[hop - _MEDIAN_HOPS : hop + _MEDIAN_HOPS])
    return float(max(_LEAST_FLUX + usual, _RATTLE_SHARE * flux[hop - _RATTLE_HOPS : hop].max()))


def _forecast(samples: Wave) -> _Forecast:
    hops = len(samples) // _HOP
    now = samples[: hops * _HOP].reshape(hops, _HOP)
    padded = np.concatenate([np.zeros(LONGEST_LAG), samples])
    lags = LONGEST_LAG - SHORTEST_LAG + 1
    past = sliding_window_view(sliding_window_view(padded, lags + _HOP - 1)[::_HOP][:hops], _HOP, axis=1)
    cross = trailing_sum(np.einsum("hs,hls->hl", now, past), _PERIOD_HOPS)
    energies = trailing_sum(padded**2, _PERIOD_HOPS * _HOP)[_HOP - 1 :]
    energies += _ROUNDING * (samples @ samples) + TINY_POWER  # or silence would seem to have a pitch
    past_energy = sliding_window_view(energies, lags)[::_HOP][:hops]
    energy = energies[LONGEST_LAG::_HOP][:hops]
    gains = np.clip(cross / past_energy, 0, 1)  # a string left alone does not grow louder
    foretold = gains * (2 * cross - gains * past_energy)
    rows, best = np.arange(hops), foretold.argmax(axis=1)
    echo = past[rows, best]
    gain = trailing_sum((now * echo).sum(axis=1), _GAIN_HOPS)
    gain /= trailing_sum((echo**2).sum(axis=1), _GAIN_HOPS) + TINY_POWER
    surprise = now - np.clip(gain, 0, 1)[:, None] * echo
    return _Forecast(surprise.ravel(), energy / (_PERIOD_HOPS * _HOP), 1 - foretold[rows, best] / energy)


def _flux(forecast: _Forecast, floor_power: float) -> Wave:
    """How much the surprise's spectrum has risen in one window, as a share of the whole sound about then."""
    size = _PERIOD_HOPS * _HOP
    frames = sliding_window_view(np.pad(forecast.surprise, (size - _HOP, 0)), size)[::_HOP]
    spectra = np.abs(np.fft.rfft(frames)[:, :_FLUX_BINS]) * (np.sqrt(2) / size)
    rise = np.maximum(spectra - np.roll(spectra, _PERIOD_HOPS, axis=0), 0)
    around = np.pad(forecast.power, (_PERIOD_HOPS, 2 * _PERIOD_HOPS))
    level = sliding_window_view(around, 3 * _PERIOD_HOPS + 1).max(axis=1)
    flux: Wave = np.sqrt((rise**2).sum(axis=1) / (level + floor_power))
    return flux


def _refine(surprise: Wave, end: int) -> int:
    """The sample that best splits the surprise before `end` into a quiet part and a loud one."""
    first = end - _REFINE_MS * PER_MS
    power = surprise[first:end] ** 2
    sums = np.cumsum(power + _FAINT * power.max() + TINY_POWER)
    before = np.arange(1, len(sums))
    after = before[::-1]
    quiet, loud = sums[:-1] / before, (sums[-1] - sums[:-1]) / after
    cost = np.where(loud > quiet, before * np.log(quiet) + after * np.log(loud), np.inf)
    return first + 1 + int(cost.argmin())


def _is_note(forecast: _Forecast, hop: int, floor_power: float, background_power: float) -> bool:
    """A note has a pitch, and goes on. A fret's click has none, and the thud of a release dies at once."""
    before, attack, second, third, fourth = forecast.power[hop::_PERIOD_HOPS][:5]
    after = (second + third) / 2
    unpitched = forecast.unpitched[hop + _PERIOD_HOPS : hop + 4 * _PERIOD_HOPS].min()
    goes_on = after > _LASTING_SHARE * before or fourth > _RINGING_SHARE * third
    stands_out = after > max(_LASTING_SHARE * attack, _STANDS_OUT * background_power)
    return bool(goes_on and after > floor_power and unpitched < (_RATTLING if stands_out else _PITCHED))
