"""Averages a drum's captured strokes into a soft and a hard template, without the room's noise."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.onsets import relative_levels
from pocketbox.listen.dsp.spectrum import HISTORY_SAMPLES, HOP_SAMPLES, band_power
from pocketbox.listen.native import Floats, lib, packed

TEMPLATE_FRAMES: int = lib.TEMPLATE_FRAMES
PADDED_FRAMES: int = lib.TEMPLATE_MARGIN_FRAMES + TEMPLATE_FRAMES
TICKS_PER_FRAME: int = lib.TICKS_PER_FRAME
TICK_SAMPLES: int = HOP_SAMPLES // TICKS_PER_FRAME
ONSET_SAMPLES = HOP_SAMPLES
"""How far the onset lies after the tick at which a template starts."""
ATTACK = slice(1, 11)
"""The frames of a template that hold the stroke's first 50 ms."""

_SHARP_FRAMES = 12  # after these, a shift of a few ticks changes a template too little to compute
_FADE_FRAMES = 32  # the background takes over the ring gradually
UNFADED_FRAMES = TEMPLATE_FRAMES - _FADE_FRAMES
_LAGS = np.arange(TEMPLATE_FRAMES)


def _smoother(width_frames: NDArray[np.float64]) -> Floats:
    weights = np.exp(-0.5 * ((_LAGS[:, None] - _LAGS) / width_frames[:, None]) ** 2)
    return packed(weights / weights.sum(axis=1, keepdims=True))


SMOOTH_ALONG_STROKE = _smoother(0.3 + _LAGS / 5)
"""A matrix that averages a template's frames, more widely the later they are."""


def with_margin(templates: Floats, factor: Floats | float = 1.0) -> Floats:
    """The product, as a view whose `base` is laid out for the C core, which then needs no copy of it."""
    padded = np.zeros((*templates.shape[:3], PADDED_FRAMES, templates.shape[4]), np.float32)
    return np.multiply(templates, factor, out=padded[..., -TEMPLATE_FRAMES:, :])


def _stroke_power(samples: Floats, onset: int) -> Floats:
    """[ticks, frames, bands]: the stroke as it looks when it starts at each tick of a frame."""
    first = onset - ONSET_SAMPLES - HISTORY_SAMPLES
    whole = band_power(samples[first:][: HISTORY_SAMPLES + TEMPLATE_FRAMES * HOP_SAMPLES])
    late = packed(np.arange(TICKS_PER_FRAME) / TICKS_PER_FRAME)[:, None, None]
    power = (1 - late) * whole + late * np.roll(whole, 1, axis=0)
    length = HISTORY_SAMPLES + _SHARP_FRAMES * HOP_SAMPLES
    shifted = [samples[first - tick * TICK_SAMPLES :][:length] for tick in range(TICKS_PER_FRAME)]
    power[:, :_SHARP_FRAMES] = band_power(np.array(shifted))
    return power


def _decay(power: Floats, heard: Floats, floor: Floats) -> Floats:
    """[frames, bands]: how the ring dies away, from the stroke that was left to ring longest."""
    longest = int(heard.sum(axis=1).argmax())
    third = max(3, int(heard[longest].sum()) // 3)
    ring = np.maximum(power[longest, 0] - floor, 0) + 1e-20
    fall = ring[2 * third : 3 * third].mean(axis=0) / ring[third : 2 * third].mean(axis=0)
    return packed(np.clip(fall ** (1 / third), 0.8, 0.995) ** _LAGS[:, None])


def _average(strokes: Floats, noise: Floats, weights: Floats, decay: Floats) -> Floats:
    """strokes is [strokes, ticks, frames, bands]; noise and weights lack the ticks."""
    middle = np.maximum(strokes[:, TICKS_PER_FRAME // 2], 0)
    typical = (weights * middle).sum(axis=0) / weights.sum(axis=0)
    for _ in range(3):  # a word spoken over one stroke's ring must not enter the template
        spread = SMOOTH_ALONG_STROKE @ typical + 2 * noise
        trust = weights / (spread * (spread + 0.3 * (SMOOTH_ALONG_STROKE @ middle)))
        trust /= trust.sum(axis=0)
        typical = (trust * middle).sum(axis=0)
    mean = (trust[:, None] * strokes).sum(axis=0)
    doubt = np.sqrt(((trust * noise) ** 2).sum(axis=0))
    smooth = SMOOTH_ALONG_STROKE @ mean
    clear = np.maximum(smooth, 0) / (np.maximum(smooth, 0) + 3 * doubt)
    mean = np.maximum(clear * mean + (1 - clear) * smooth, 0)
    mean *= mean / (mean + doubt / 2)
    known = max(2, int((weights.max(axis=(0, 2)) > 1e-6).sum()))
    mean[:, known:] = mean[:, known - 1, None] * decay[: TEMPLATE_FRAMES - known]
    return packed(mean)


def build_templates(
    samples: Floats, onsets: NDArray[np.intp], ends: NDArray[np.intp], before: Floats, room: Floats
) -> tuple[Floats, Floats]:
    """Returns the templates, [ticks, soft and hard, frames, bands], and each stroke's power against theirs.

    A stroke is heard from its onset up to its end, over `before`: the power just before it, of which `room`
    is steady and the rest is the ring of earlier strokes.
    """
    power = np.array([_stroke_power(samples, onset) for onset in onsets])
    scale = power.max()  # keeps the squares below within float32
    power, before, room = power / scale, packed(before / scale + 1e-10), packed(room / scale + 1e-10)
    heard = packed((ends - onsets)[:, None] >= (_LAGS + 1) * HOP_SAMPLES - ONSET_SAMPLES)
    decay = _decay(power, heard, room)
    noise = room + np.maximum(before - room, 0)[:, None] * decay
    strokes = power - noise[:, None]

    attack = np.maximum(strokes[:, :, 1:9].mean(axis=(1, 2)), 0)
    levels = relative_levels(attack, before, like=int(np.log1p(attack / room).sum(axis=1).argmax()))
    levels /= levels.max()
    strokes /= levels[:, None, None, None]
    noise /= levels[:, None, None]
    hardness = np.argsort(np.argsort(levels)) / max(1, len(levels) - 1)
    shapes = [
        _average(strokes, noise, packed((share[:, None] ** 2 + 0.01) * heard + 1e-12)[..., None], decay)
        for share in (1 - hardness, hardness)
    ]
    fade = np.clip((TEMPLATE_FRAMES - _LAGS) / _FADE_FRAMES, 0, 1)[:, None]
    return packed(np.stack(shapes, axis=1) * fade * scale), levels
