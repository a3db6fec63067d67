"""Finds the strokes in a recording of one drum, with no template to go by."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import (
    BAND_BINS,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    LONG_BANDS,
    LONG_DELAY_FRAMES,
    held_at_edges,
    noise_floor,
)
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import PeakRules, pick_peaks

ONSET_SHARE = 0.1
"""A stroke's onset is its first sample above this share of its peak."""
CLEAN = 0.5
"""Noise whose peaks stay under this share of that level leaves the onset plain to see."""

_BEFORE_FRAMES = 6
_COMPARED_FRAMES = 8  # under 50 ms, so that the next stroke stays out of it
_LEAST_RISE = 8.0  # summed over bands, in natural logs; steady noise stays under half of it
_ALIKE_DB = 6.5
_HUSH = 2e-4
_QUIETEST = 3e-4
_MOST_SOUNDS = 400
_PREDICTION_ORDER = 24
_LEAST_STEP = 2.2
_LEAST_STEP_SAMPLES = 32


@dataclass(frozen=True)
class Sounds:
    """The frames at which sudden sounds start."""

    strokes: NDArray[np.intp]
    strays: NDArray[np.intp]


def _aligned(power: Floats) -> Floats:
    """Moves the long window's bands, which rise late, level with the others."""
    level = power.copy()
    level[:-LONG_DELAY_FRAMES, :LONG_BANDS] = power[LONG_DELAY_FRAMES:, :LONG_BANDS]
    return level


def _running_mean(power: Floats, first: int, end: int) -> Floats:
    """For each frame t, the mean of the frames from t + first up to t + end."""
    margin = max(-first, end)
    padded = held_at_edges(power, margin, margin)
    return packed(np.mean([padded[margin + lag :][: len(power)] for lag in range(first, end)], axis=0))


def difference_db(ours: Floats, theirs: Floats, noise: Floats, emphasis: Floats | float = 1.0) -> Floats:
    """The RMS difference over the last axis, counting each cell as far as it stands above the noise."""
    louder = np.maximum(ours, theirs)
    weights = emphasis * louder / (louder + noise) + 1e-6
    squares = (10 * np.log10((ours + noise) / (theirs + noise))) ** 2
    return packed(np.sqrt((weights * squares).sum(axis=-1) / weights.sum(axis=-1)))


def relative_levels(excess: Floats, noise: Floats, like: int, emphasis: Floats | float = 1.0) -> Floats:
    """The power of each row against row `like`, judged where both stand above their noise."""
    clear = excess / (excess + 4 * noise)
    weights = emphasis * (clear * clear[like]) ** 2 + 1e-9
    ratios = np.log((excess + noise / 10) / (excess[like] + noise[like] / 10))
    return packed(np.exp((weights * ratios).sum(axis=1) / weights.sum(axis=1)))


def _unlikeness(excess: Floats, noise: Floats, like: int, emphasis: Floats) -> Floats:
    """How much each sound differs from sound `like`; two strokes of one drum stay under 1."""
    levels = relative_levels(excess, noise, like, emphasis)
    masked = 2 * np.maximum(noise / levels[:, None], noise[like]) + 1e-4 * excess[like].max()
    # A soft stroke is duller than a hard one, so the further apart their levels, the more they may differ.
    allowed_db = _ALIKE_DB + 0.2 * np.minimum(np.abs(10 * np.log10(levels)), 20)
    return packed(difference_db(excess / levels[:, None], excess[like], masked, emphasis) / allowed_db)


def find_sounds(power: Floats, is_cymbal: bool) -> Sounds:
    """The strokes are the largest family of sudden sounds that are alike. The other loud ones are strays."""
    plain = _sort_sounds(power, np.ones(len(BAND_BINS), np.float32))
    if not is_cymbal:
        return plain
    # Counting each hertz alike, not each band, lifts a quiet cymbal over talk and rumble.
    bright = _sort_sounds(power, packed(BAND_BINS / BAND_BINS.mean()))
    agreed = _is_among(plain.strokes, bright.strokes)
    if not len(bright.strokes) or (agreed.all() and 2 * len(agreed) > len(bright.strokes)):
        return plain
    return Sounds(bright.strokes, plain.strays[~_is_among(plain.strays, bright.strokes)])


def _is_among(frames: NDArray[np.intp], others: NDArray[np.intp]) -> NDArray[np.bool_]:
    return np.asarray((np.abs(frames[:, None] - others) <= _BEFORE_FRAMES).any(axis=1))


def _sort_sounds(power: Floats, emphasis: Floats) -> Sounds:
    level = _aligned(power)
    after, before = _running_mean(level, 0, 3), _running_mean(power, -_BEFORE_FRAMES, -1)
    hush = 2 * noise_floor(power) + _HUSH * after.max(axis=0) + 1e-7 * after.max() + 1e-14
    rise = np.maximum(np.log((after + hush) / (before + hush)) - np.log(2), 0) @ emphasis
    floor = max(_LEAST_RISE, 0.1 * float(rise.max()))
    places, rises = pick_peaks(rise, PeakRules(floor, smoothing=0.2, slow_share=0, apart_frames=6))
    kept = np.sort(np.argsort(-rises)[:_MOST_SOUNDS])
    frames, rises = np.round(places[kept]).astype(np.intp), rises[kept]
    if not len(frames):
        return Sounds(frames, frames)

    noise = packed(before[frames] + hush / 20)
    excess = np.maximum(_running_mean(level, 0, _COMPARED_FRAMES)[frames] - noise, 0)
    # Sharpness counts for more than number, or a babble of syllables would outvote three strokes.
    sharpness = rises / rises.max()
    sharp = np.flatnonzero(sharpness > 0.5)
    unlikeness = np.array([_unlikeness(excess, noise, int(like), emphasis) for like in sharp])
    alike = unlikeness[:, sharp] < 1
    choice = int(np.argmax(alike @ rises[sharp] + 1e-3 * rises[sharp]))
    typical = int(sharp[choice])
    # What barely stands out is a stroke only if it is a close match.
    family = unlikeness[alike[choice]].min(axis=0) < np.clip(rises / (0.4 * rises[typical]), 0.3, 1)
    family &= relative_levels(excess, noise, typical, emphasis) > _QUIETEST
    loud = excess.sum(axis=1) > 0.01 * excess[typical].sum()
    return Sounds(frames[family], frames[~family & loud & (rises > 0.3 * rises[typical])])


def _predictor(noise: NDArray[np.float64]) -> NDArray[np.float64]:
    """The weights that predict a sample from those before it, oldest first."""
    rows = sliding_window_view(noise, _PREDICTION_ORDER + 1)
    gram = rows.T @ rows
    steadied = gram[:-1, :-1] + (1e-7 * gram[0, 0] + 1e-20) * np.eye(_PREDICTION_ORDER)
    return np.asarray(np.linalg.solve(steadied, gram[:-1, -1]), np.float64)


def _change_point(surprise: NDArray[np.float64], latest: int, usual: float) -> int:
    """Where a quiet part gives way to a loud one. A snare's wires start later than its head, and more
    sharply, so the search goes back for as long as the quiet part holds another clear step."""
    energy = np.cumsum(surprise**2 + 1e-20)
    change = len(energy)
    while change > 2 * _LEAST_STEP_SAMPLES:
        counts = np.arange(_LEAST_STEP_SAMPLES, min(latest, change - _LEAST_STEP_SAMPLES // 2))
        early, late = (
            energy[counts - 1] / counts,
            (energy[change - 1] - energy[counts - 1]) / (change - counts),
        )
        best = np.argmin(
            np.where(late > early, counts * np.log(early) + (change - counts) * np.log(late), np.inf)
        )
        if change < len(energy) and late[best] < _LEAST_STEP * max(early[best], usual):
            break
        change = int(counts[best])
    return change


def onset_sample(samples: Floats, frame: int, is_cymbal: bool = False) -> int:
    """The onset of the stroke found at `frame`, as if it were heard alone.

    `samples` starts HISTORY_SAMPLES before frame 0, and goes on for 100 ms after the stroke.
    """
    first = HISTORY_SAMPLES + (frame - 3) * HOP_SAMPLES
    search, lead = 5 * HOP_SAMPLES, 1024
    sound = samples[first - lead : first + search + 1400].astype(np.float64)
    sound -= sound[:lead].mean()
    threshold = ONSET_SHARE * np.abs(sound[lead:]).max()
    if np.abs(sound[:lead]).max() < CLEAN * threshold:
        return first + int(np.argmax(np.abs(sound[lead:]) > threshold))

    # Hum, talk and ring are predictable for a few milliseconds, and a stroke is not.
    weights = _predictor(sound[:lead])
    surprise = np.convolve(sound, np.append(1, -weights[::-1]))[: len(sound)]
    if is_cymbal:  # the pulses of a voice surprise too, but have no treble
        surprise = np.diff(surprise, 2, prepend=surprise[:2])
    usual = float(surprise[2 * _PREDICTION_ORDER : lead].var())
    change = _change_point(surprise[lead:][: search + HOP_SAMPLES], search, usual)
    expected = sound[: lead + change + 2 * HOP_SAMPLES].copy()
    for at in range(lead + change, len(expected)):
        expected[at] = weights @ expected[at - len(weights) : at]
        if abs(sound[at] - expected[at]) > threshold:
            return first + at - lead
    return first + change
