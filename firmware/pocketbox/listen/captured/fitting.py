"""Stroke fitting: explains a block as the fewest strokes, each timed to a fraction of a tick."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.remainder import attacks_of, faintest_gains, overlooked
from pocketbox.listen.captured.templates import PADDED_FRAMES, TEMPLATE_FRAMES, UNFADED_FRAMES, with_margin
from pocketbox.listen.dsp.spectrum import BAND_BINS, BANDS, held_at_edges, noise_floor, span_means
from pocketbox.listen.native import Floats, ffi, kernels, lib, owned, packed, pointer
from pocketbox.music.pieces import PIECES

STROKE = np.dtype(
    [("drum", "i4"), ("tick", "i4"), ("fraction", "f4"), ("gains", "f4", 2), ("evidence", "f4")]
)
"""The stroke of native/strokes.h."""
Strokes = NDArray[np.void]

SHARE = 0.3
"""The misfit's one shape parameter. At 0 it is the Itakura-Saito divergence; above, outliers count less."""

# Within its family, each of these is a stick on the same head or cymbal.
_WAYS_TO_STRIKE = (
    "snare",
    "cross_stick",
    "rimshot",
    "hihat",
    "hihat_half",
    "hihat_open",
    "ride",
    "ride_bell",
)
_JUDGED_FRAMES = 20
_USUAL_MISFIT = 0.25
_MASK = 3e-4  # what lies 35 dB under a neighbouring frame is not worth explaining
_BACKGROUND_ITERATIONS = 4
_EVIDENCE = (3.0, 0.7)
# Reach in ticks, the share of the evidence asked for, and whether to seek hidden strokes.
_ROUNDS = ((16, 0.25, False), (16, 0.5, True), (8, 1.0, False))
_LONE_SHARE = 0.2  # of the evidence. A stroke with no other near it harms none, and may be wanted as a doubt
_LASTING_SHARE = 0.15


def _band_trust(live: NDArray[np.bool_]) -> Floats:
    """A wide band averages more bins, so its level is a little surer."""
    trust = BAND_BINS**0.3
    return packed(live * trust / trust.mean() / (SHARE * (1 - SHARE)))


def masking(power: Floats) -> Floats:
    """The power that would go unheard in each frame and band."""
    padded = held_at_edges(power, 2, 3)
    return packed(_MASK * np.maximum.reduce([padded[lag:][: len(power)] for lag in range(6)]))


def _first_knots(power: Floats, lasting_frames: int, share: float) -> Floats:
    """A little above the noise floor, and higher where something has rung for `lasting_frames`."""
    half, earlier = lib.KNOT_FRAMES // 2, lasting_frames // lib.KNOT_FRAMES
    spans = span_means(held_at_edges(power, half, lib.KNOT_FRAMES), lib.KNOT_FRAMES)
    held = held_at_edges(spans, earlier, 0)
    lasting = np.minimum.reduce([held[lag:][: len(spans)] for lag in range(earlier + 1)])
    return packed(share * lasting + 0.7 * noise_floor(power))


def _weights(power: Floats, model: Floats, trust: Floats) -> Floats:
    """As `weigh` in native/kernels.h."""
    return packed(trust * (SHARE * (1 - SHARE)) / (model * (model + SHARE * (power - model))))


class DrumSet:
    """The drum_set of native/strokes.h, and the memory that it points to."""

    def __init__(self, drums: tuple[str, ...], templates: Floats, live: NDArray[np.bool_]) -> None:
        self.templates, self.live, self.trust = templates, live, _band_trust(live)
        has_margin = getattr(templates.base, "shape", ()) == (*templates.shape[:3], PADDED_FRAMES, BANDS)
        padded: Any = (templates if has_margin else with_margin(templates)).base
        self._arrays = [pointer(padded), pointer(self.trust), pointer(np.full(BANDS, SHARE, np.float32))]
        chokers = [
            sum(1 << drums.index(by) for by in PIECES[drum].choked_by if by in drums) for drum in drums
        ]
        struck = [PIECES[drum].family if drum in _WAYS_TO_STRIKE else drum for drum in drums]
        twins = [sum(1 << n for n, other in enumerate(struck) if other == own) for own in struck]
        self._arrays += [ffi.new("uint64_t[]", bits) for bits in (chokers, twins)]
        self.core: Any = ffi.new("drum_set *", (len(drums), BANDS, *self._arrays))


@dataclass(frozen=True)
class Fit:
    strokes: Strokes
    kit: DrumSet
    power: Floats
    model: Floats

    @cached_property
    def _misfit(self) -> Floats:
        ratio = self.power / self.model
        return packed(self.kit.trust * (np.log(1 - SHARE + SHARE * ratio) - SHARE * np.log(ratio)))

    def _weighed(self, cells: Floats, strokes: Strokes) -> tuple[Any, ...]:
        """The first arguments of native/presence.h."""
        listed = ffi.from_buffer("stroke[]", np.ascontiguousarray(strokes))
        return self.kit.core, pointer(self.model), pointer(packed(cells)), len(cells), listed, len(strokes)

    def sums(self, cells: Floats, strokes: Strokes) -> Floats:
        """[drums, frames, bands]: the cells under each drum's strokes, by each one's share of the model."""
        sums = np.zeros((len(self.kit.templates), TEMPLATE_FRAMES, BANDS), np.float32)
        lib.presence_sums(*self._weighed(cells, strokes), pointer(sums))
        return sums

    def misfits(self, strokes: Strokes) -> Floats:
        """The misfit that remains where each stroke is heard.

        Talk in the low bands thus casts no doubt on a hi-hat, but does on a kick.
        """
        remaining = np.empty(len(strokes), np.float32)
        lib.presence_means(*self._weighed(self._misfit, strokes), _JUDGED_FRAMES, pointer(remaining))
        return remaining

    def faintest_gains(self, evidence: float) -> Floats:
        """[drums, frames]: the gain that one more stroke would need, to have this much evidence.

        What fits badly, such as a sound that is no drum, hides more than its power alone would.
        """
        excess = np.maximum(self._misfit.mean(axis=1, keepdims=True) / _USUAL_MISFIT, 1)
        weights = packed(_weights(self.model, self.model, self.kit.trust) / excess**2)
        return faintest_gains(attacks_of(self.kit.templates), weights, evidence)

    def overlooked(self) -> Strokes:
        """Strokes that would explain some of what these leave."""
        weights, attacks = _weights(self.power, self.model, self.kit.trust), attacks_of(self.kit.templates)
        drums, ticks, gains = overlooked(attacks, self.power - self.model, weights, self.strokes)
        found = np.zeros(len(drums), STROKE)
        found["drum"], found["tick"], found["gains"] = drums, ticks, gains[:, None] / 2
        return found


def fit_strokes(
    power: Floats,
    proposed: Strokes,
    kit: DrumSet,
    unwanted: Floats | float = 0.0,
    path: str | None = None,
    is_thorough: bool = False,
) -> Fit:
    """`unwanted` is power that may or may not be in the block, and so must count for nothing.

    A thorough fit also seeks flams, and faint strokes in the ring of others. It needs seconds of sound.
    """
    mask = packed(masking(power) + unwanted)
    # The templates hold the room's tail. A background that began by taking that would take soft strokes too.
    start = (UNFADED_FRAMES, _LASTING_SHARE) if is_thorough else (lib.KNOT_FRAMES, 0.3)
    knots = _first_knots(power, *start)
    power = power + mask
    rest, model = np.empty_like(power), np.empty_like(power)
    strokes = np.zeros(len(proposed) * 2 + len(kit.templates) * 8 + is_thorough * len(power), STROKE)
    count = len(proposed)
    strokes[:count] = proposed
    listed = ffi.from_buffer("stroke[]", strokes)

    background = owned(lib.background_new(kernels(path), kit.core, len(power)), lib.background_free)
    fitter = owned(lib.fitter_new(kernels(path), kit.core, len(strokes)), lib.fitter_free)

    def fit_background(iterations: int) -> None:
        heard, results = (pointer(power), pointer(mask)), map(pointer, (knots, rest, model))
        lib.background_fit(background, *heard, len(power), listed, count, iterations, *results)

    fit_background(0)
    for reach_ticks, share, seek_hidden in _ROUNDS:
        if is_thorough and seek_hidden:
            found = Fit(strokes[:count], kit, power, model).overlooked()[: len(strokes) - count]
            strokes[count : count + len(found)] = found
            count += len(found)
        evidence = share * _EVIDENCE[0], share * _EVIDENCE[1]
        leniency = max(0, 1 - _LONE_SHARE / share) * is_thorough
        rules = ffi.new("fit_round *", (reach_ticks, *evidence, seek_hidden, is_thorough, leniency))
        count = lib.fitter_run(fitter, rules, pointer(power), pointer(rest), len(power), listed, count)
        fit_background(_BACKGROUND_ITERATIONS)
    return Fit(strokes[:count], kit, power, model)
