"""NMFD and peak picking: proposes every stroke that might be in a block. Stroke fitting weeds them."""

from dataclasses import replace

import numpy as np

from pocketbox.listen.captured.fitting import STROKE, DrumSet, Strokes
from pocketbox.listen.captured.templates import ATTACK, TICKS_PER_FRAME
from pocketbox.listen.dsp.spectrum import BANDS, noise_floor
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import DRUM_BANK, ROOM_BANK, Bank, Nmfd, PeakRules, pick_peaks
from pocketbox.music.arrays import median

ITERATIONS = 20
_LAGS = 32
_RING_FRAMES = 8  # on either side of a template's end
_TAPER = packed(np.clip((_LAGS - np.arange(_LAGS)) / 12, 0, 1))[:, None]
_MIDDLE_TICK = TICKS_PER_FRAME // 2
_DIES_BELOW = 0.02
_ROOM_SMOOTHING_FRAMES = 7
_PEAK_FLOOR = 0.003
_HEIGHT_TO_GAIN = 2.5  # smoothing spreads an activation over about this many frames
_LOG_KNEE = 0.3  # of a block's loudest frame
_NOVELTY_MEAN_FRAMES = 19
_OFF_SCORE_SHARE = 0.1  # never zero, which no update could lift: a stroke that is not due is still heard


def _compress(magnitudes: Floats, method: Method) -> Floats:
    return packed(_LOG_KNEE * np.log1p(magnitudes / _LOG_KNEE)) if method.magnitudes == "log" else magnitudes


def _free_spectra(count: int) -> Floats:
    """Humps spread over the bands, so that each component starts on a different noise."""
    centres = (np.arange(count)[:, None] + 0.5) / max(1, count)
    return packed(np.exp(-(((np.arange(BANDS) / BANDS - centres) * count) ** 2)) + 0.05)


def _shapes(templates: Floats, method: Method) -> Floats:
    """[drums, frames, bands]: the magnitudes of each drum's middling stroke."""
    return _compress(np.sqrt(templates[:, templates.shape[1] // 2].mean(axis=1)), method)


def pose(power: Floats, templates: Floats, method: Method = DEFAULT_METHOD) -> tuple[Floats, Bank, Bank]:
    """The magnitudes, the drums, and the room: its noise, each drum's ring beyond its template, and any
    free components."""
    magnitudes, shapes = _compress(np.sqrt(power), method), _shapes(templates, method)
    loudness = np.einsum("fb->f", magnitudes)
    spectra = [_compress(np.sqrt(noise_floor(power)), method)]
    if method.model == "nmfd":
        drums = packed(shapes[:, :_LAGS] * _TAPER + 1e-9)
        spectra += list(np.sqrt((shapes[:, _LAGS - _RING_FRAMES : _LAGS + _RING_FRAMES] ** 2).mean(axis=1)))
    else:
        drums = packed(shapes[:, ATTACK].mean(axis=1, keepdims=True) + 1e-9)
    # Each starts as if it alone made the sound of the frames that follow it.
    start = np.roll(loudness, -2) / drums.sum(axis=(1, 2))[:, None] / len(drums)
    room = packed(np.array([*spectra, *_free_spectra(method.noise_components)]) + 1e-9)
    room /= room.sum(axis=1, keepdims=True)
    room_start = np.full((len(room), len(power)), median(loudness) / 2 / len(room), np.float32)
    return (
        magnitudes,
        Bank(drums, start, dies_below=_DIES_BELOW, hurried=True),
        Bank(room[:, None], room_start, smoothing_frames=_ROOM_SMOOTHING_FRAMES),
    )


def _factorise(magnitudes: Floats, drums: Bank, room: Bank, method: Method) -> Floats:
    """The drums' activations, against templates as loud as those given."""
    nmfd = Nmfd(magnitudes, drums, room)
    is_free = packed(np.arange(len(room.templates))[::-1] < method.noise_components)
    for iteration in range(1, ITERATIONS + 1):
        nmfd.update_activations(1)
        if freedom := method.freedom(iteration, ITERATIONS):
            nmfd.update_templates(DRUM_BANK, freedom)
        if method.noise_components:
            nmfd.update_templates(ROOM_BANK, is_free)
    adapted, activations = nmfd.factors(DRUM_BANK)
    return packed(activations * (adapted.sum(axis=(1, 2)) / drums.templates.sum(axis=(1, 2)))[:, None])


def novelty(curve: Floats) -> Floats:
    """The rectified difference, less its local mean."""
    rise = np.maximum(np.diff(curve, prepend=curve[0]), 0)
    local = np.convolve(rise, np.ones(_NOVELTY_MEAN_FRAMES))[_NOVELTY_MEAN_FRAMES // 2 :][: len(rise)]
    return packed(np.maximum(rise - local / _NOVELTY_MEAN_FRAMES, 0))


def _peaks(curve: Floats, floor: float, method: Method) -> tuple[Floats, Floats]:
    if method.peaks == "novelty":
        return pick_peaks(novelty(curve), PeakRules(floor, fast_share=0, slow_share=0))
    return pick_peaks(curve, PeakRules(floor))


def _lone_peak(shape: Floats, method: Method) -> tuple[float, float]:
    """The delay in frames and the height of the peak that one stroke at a gain of 1 makes."""
    if method.model == "nmfd":
        return 0.0, 1 / _HEIGHT_TO_GAIN
    # A template of one frame leaves the stroke's whole envelope in the activation.
    envelope = shape.sum(axis=1) + 1e-9
    places, heights = _peaks(np.pad(envelope / envelope[ATTACK].mean(), (_LAGS, 0)), 0, method)
    return float(places[heights.argmax()]) - _LAGS, float(heights.max())


def propose_strokes(
    power: Floats, kit: DrumSet, method: Method = DEFAULT_METHOD, due: Floats | None = None
) -> Strokes:
    """`due`, [drums, frames], is 1 where the score has a note and 0 far from any."""
    frames = _LAGS + _RING_FRAMES if method.model == "nmfd" else None
    templates = kit.templates[:, _MIDDLE_TICK, None, :, :frames] * kit.live  # all that NMFD reads
    magnitudes, drums, room = pose(power, templates, method)
    if due is not None:
        drums = replace(drums, activations=drums.activations * np.maximum(due, _OFF_SCORE_SHARE))
    activations = _factorise(magnitudes, drums, room, method)
    floor = _PEAK_FLOOR * float(activations.max())
    proposed = []
    for drum, (curve, shape) in enumerate(zip(activations, _shapes(templates, method), strict=True)):
        places, heights = _peaks(curve, floor, method)
        delay_frames, whole_height = _lone_peak(shape, method)
        strokes = np.zeros(len(places), STROKE)
        strokes["drum"] = drum
        strokes["tick"] = np.round((places - delay_frames) * TICKS_PER_FRAME) + _MIDDLE_TICK
        strokes["gains"] = ((heights / whole_height) ** 2 / 2)[:, None]
        proposed.append(strokes[strokes["tick"] >= 0])
    together = np.concatenate(proposed)
    return together[np.argsort(together["tick"], kind="stable")]
