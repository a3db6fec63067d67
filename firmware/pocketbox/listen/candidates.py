"""NMFD and peak picking: proposes every stroke that might be in a block. Stroke fitting weeds them."""

import numpy as np

from pocketbox.listen.fitting import STROKE, Strokes
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import DRUM_BANK, Bank, Nmfd, PeakRules, pick_peaks
from pocketbox.listen.spectrum import noise_floor
from pocketbox.listen.templates import TICKS_PER_FRAME

ITERATIONS = 20
_LAGS = 32
_TAPER = packed(np.clip((_LAGS - np.arange(_LAGS)) / 12, 0, 1))[:, None]
_MIDDLE_TICK = TICKS_PER_FRAME // 2
_DIES_BELOW = 0.02
_ROOM_SMOOTHING_FRAMES = 7
_PEAK_FLOOR = 0.003
_HEIGHT_TO_GAIN = 2.5  # smoothing spreads an activation over about this many frames


def pose(power: Floats, templates: Floats) -> tuple[Floats, Bank, Bank]:
    """The magnitudes, the drums, and the room: its noise, and each drum's ring beyond its template."""
    magnitudes = np.sqrt(power)
    loudness = magnitudes.sum(axis=1)
    mean = templates[:, _MIDDLE_TICK].mean(axis=1)
    drums = packed(np.sqrt(mean[:, :_LAGS]) * _TAPER + 1e-9)
    # Each starts as if it alone made the sound of the frames that follow it.
    start = np.roll(loudness, -2) / drums.sum(axis=(1, 2))[:, None] / len(drums)
    room = np.sqrt([noise_floor(power), *mean[:, _LAGS - 8 : _LAGS + 8].mean(axis=1)]) + 1e-9
    room /= room.sum(axis=1, keepdims=True)
    room_start = np.full((len(room), len(power)), np.median(loudness) / 2 / len(room), np.float32)
    return (
        magnitudes,
        Bank(drums, start, dies_below=_DIES_BELOW, hurried=True),
        Bank(packed(room[:, None]), room_start, smoothing_frames=_ROOM_SMOOTHING_FRAMES),
    )


def propose_strokes(power: Floats, templates: Floats) -> Strokes:
    nmfd = Nmfd(*pose(power, templates))
    nmfd.update_activations(ITERATIONS)
    _, activations = nmfd.factors(DRUM_BANK)
    rules = PeakRules(floor=_PEAK_FLOOR * float(activations.max()))
    proposed = []
    for drum, curve in enumerate(activations):
        places, heights = pick_peaks(curve, rules)
        strokes = np.zeros(len(places), STROKE)
        strokes["drum"] = drum
        strokes["tick"] = np.round(places * TICKS_PER_FRAME) + _MIDDLE_TICK
        strokes["gains"] = ((heights * _HEIGHT_TO_GAIN) ** 2 / 2)[:, None]
        proposed.append(strokes)
    together = np.concatenate(proposed)
    return together[np.argsort(together["tick"], kind="stable")]
