"""Semi-adaptive NMFD: lets the drawn drums grow into those of the take, and proposes their strokes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import BAND_MIDDLE_HZ, BAND_WIDTH_HZ, held_at_edges
from pocketbox.listen.generic.quick import median
from pocketbox.listen.generic.seeds import DRUMS, SEEDS
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import DRUM_BANK, ROOM_BANK, Bank, Nmfd, PeakRules, pick_peaks

_ITERATIONS = 9
_HELD_ITERATIONS = 2
_ROOM_ITERATIONS = (2, 5)  # the room's shapes hardly move, and updating them is slow
_EARLIER_FRAMES = range(7, 12)
_EARLIER_MARGIN = 1.5
_TREBLE = BAND_MIDDLE_HZ > 7000
_UNDER_TREBLE = (BAND_MIDDLE_HZ > 5400) & ~_TREBLE
_ROOM_OCTAVES = np.log2(BAND_MIDDLE_HZ / np.geomspace(70, 12000, 4)[:, None])
_ROOM_SHAPES = 0.02 + np.exp(-0.5 * _ROOM_OCTAVES**2)
_ROOM_SMOOTHING_FRAMES = 15
_ATTACK_HZ = ((0, 135), (350, 3500), (6000, 20000))
_ATTACK_SHARE = 0.3
_SEED_LEAD_FRAMES = 0.5  # a drawn drum starts at full strength, and a real one does not
_PEAK_FLOOR = 0.015
_MOST_STROKES = 240  # of one drum in a window


@dataclass(frozen=True)
class Proposals:
    """The strokes that one drum may have played."""

    places: Floats
    """In frames."""
    heights: Floats

    @property
    def frames(self) -> NDArray[np.intp]:
        return np.round(self.places).astype(np.intp)


@dataclass(frozen=True)
class Factors:
    templates: Floats
    """[drums, lags, bands], as magnitudes."""
    activations: Floats
    """[drums, frames], smoothed as the peak picker saw them."""
    proposals: tuple[Proposals, ...]
    loud: Floats
    """Each band's power at the strong strokes."""


def _fresh_power(power: Floats) -> Floats:
    """What was not there 50 ms before. Held notes and ringing cymbals drop out, and attacks stay."""
    padded = held_at_edges(power, _EARLIER_FRAMES.stop, 0)
    earlier = sum(padded[_EARLIER_FRAMES.stop - lag :][: len(power)] for lag in _EARLIER_FRAMES)
    return np.maximum(power - earlier * np.float32(_EARLIER_MARGIN / len(_EARLIER_FRAMES)), 0)


def _seeds_for(loud: Floats) -> Floats:
    """A hi-hat drawn with treble that the recording lacks would match nothing."""
    density = loud / BAND_WIDTH_HZ
    kept = np.minimum(1, density / density[_UNDER_TREBLE].mean() * BAND_MIDDLE_HZ / 6000)
    return packed(SEEDS * np.sqrt(np.where(_TREBLE, kept, 1)))


def factorise(power: Floats, freedom: float = 1.0) -> Factors:
    """`power` is [frames, bands]. At a `freedom` of 0 the templates stay as they were drawn."""
    ranked = np.sort(power[::3].T) + 1e-9 * power.max()
    usual, loud = ranked[:, int(0.9 * ranked.shape[1])], ranked[:, int(0.98 * ranked.shape[1])]
    # Half way to making all bands count alike: further, and the band's noise outweighs the drums.
    scale = (usual / usual.max()) ** 0.25 + 0.003
    scale *= np.sqrt(loud.max())
    magnitudes = np.sqrt(_fresh_power(power)) / scale + 1e-5
    seeds = _seeds_for(loud) / scale
    seeds /= seeds.sum(axis=(1, 2), keepdims=True)
    loudness = np.einsum("fb->f", magnitudes)
    room = _ROOM_SHAPES * median(magnitudes[::8])
    room /= room.sum(axis=1, keepdims=True)
    start = np.tile(np.roll(loudness, -2) / len(DRUMS), (len(DRUMS), 1))
    room_start = np.full((len(room), len(power)), median(loudness) / len(room))
    nmfd = Nmfd(
        magnitudes,
        Bank(seeds, start, dies_below=0.02, hurried=True),
        Bank(room[:, None], room_start, smoothing_frames=_ROOM_SMOOTHING_FRAMES),
    )
    for iteration in range(_ITERATIONS):
        nmfd.update_activations(1)
        if iteration >= _HELD_ITERATIONS:
            nmfd.update_templates(DRUM_BANK, freedom * ((iteration + 1) / _ITERATIONS) ** 0.5)
        if iteration in _ROOM_ITERATIONS:
            nmfd.update_templates(ROOM_BANK, 0.9)
    templates, activations = nmfd.factors(DRUM_BANK)
    templates *= scale
    slides = _attack_frames(templates) - _SEED_ATTACK_FRAMES
    smoothed = [
        np.roll(np.convolve(curve, np.hanning(9) / 4, mode="same"), round(slide))
        for curve, slide in zip(activations, slides, strict=True)
    ]
    return Factors(templates, packed(np.array(smoothed)), tuple(map(_propose, activations, slides)), loud)


def _attack_frames(templates: Floats) -> Floats:
    """When each template has begun to rise, in the bands that are most its own."""
    attacks = []
    for template, (low_hz, high_hz) in zip(templates, _ATTACK_HZ, strict=True):
        curve = np.append(0, template[:, (low_hz < BAND_MIDDLE_HZ) & (high_hz > BAND_MIDDLE_HZ)].sum(axis=1))
        after = max(1, int(np.argmax(curve >= _ATTACK_SHARE * curve.max())))
        attacks.append(
            after - (curve[after] - _ATTACK_SHARE * curve.max()) / (curve[after] - curve[after - 1] + 1e-30)
        )
    return packed(np.array(attacks))


_SEED_ATTACK_FRAMES = _attack_frames(SEEDS) + _SEED_LEAD_FRAMES


def _propose(activation: Floats, slide_frames: float) -> Proposals:
    floor = _PEAK_FLOOR * float(np.partition(activation, -8)[-8]) + 1e-12
    places, heights = pick_peaks(activation, PeakRules(floor, smoothing=0.5, apart_frames=7))
    kept = np.sort(np.argsort(-heights)[:_MOST_STROKES])
    return Proposals(packed(places[kept] + slide_frames), heights[kept])
