"""Stroke fitting: explains a block as the fewest strokes, each timed to a fraction of a tick."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.templates import PADDED_FRAMES, TICKS_PER_FRAME, with_margin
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

_JUDGED_FRAMES = 20
_MASK = 3e-4  # what lies 35 dB under a neighbouring frame is not worth explaining
_BACKGROUND_ITERATIONS = 4
_EVIDENCE = (3.0, 0.7)
# Reach in ticks, the share of the evidence asked for, and whether to seek hidden strokes.
_ROUNDS = ((16, 0.25, False), (16, 0.5, True), (8, 1.0, False))


def _band_trust(live: NDArray[np.bool_]) -> Floats:
    """A wide band averages more bins, so its level is a little surer."""
    trust = BAND_BINS**0.3
    return packed(live * trust / trust.mean() / (SHARE * (1 - SHARE)))


@dataclass(frozen=True)
class Fit:
    strokes: Strokes
    templates: Floats
    trust: Floats
    power: Floats
    model: Floats

    def presence(self, stroke: np.void, frames: int) -> tuple[slice, Floats]:
        """The stroke's first frames, and its share of the model in each of their bands."""
        first, phase = divmod(int(stroke["tick"]), TICKS_PER_FRAME)
        where = slice(first, min(first + frames, len(self.model)))
        soft, hard = self.templates[stroke["drum"], phase, :, : max(0, where.stop - first)]
        own = stroke["gains"][0] * soft + stroke["gains"][1] * hard
        return where, np.minimum(own / self.model[where], 1)

    def misfits(self, strokes: Strokes) -> Floats:
        """The misfit that remains where each stroke is heard.

        Talk in the low bands thus casts no doubt on a hi-hat, but does on a kick.
        """
        ratio = self.power / self.model
        misfit = self.trust * (np.log(1 - SHARE + SHARE * ratio) - SHARE * np.log(ratio))
        remaining = np.empty(len(strokes), np.float32)
        for index, stroke in enumerate(strokes):
            where, share = self.presence(stroke, _JUDGED_FRAMES)
            weights = share * share * (self.trust > 0)
            remaining[index] = np.vdot(weights, misfit[where]) / (weights.sum() + 1e-20)
        return remaining


def masking(power: Floats) -> Floats:
    """The power that would go unheard in each frame and band."""
    padded = held_at_edges(power, 2, 3)
    return packed(_MASK * np.maximum.reduce([padded[lag:][: len(power)] for lag in range(6)]))


def _first_knots(power: Floats) -> Floats:
    """A little above the noise floor, and higher where the drums have been ringing."""
    half = lib.KNOT_FRAMES // 2
    spans = span_means(held_at_edges(power, half, lib.KNOT_FRAMES), lib.KNOT_FRAMES)
    lasting = np.minimum(spans, np.concatenate([spans[:1], spans[:-1]]))
    return packed(0.3 * lasting + 0.7 * noise_floor(power))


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
        self._arrays.append(ffi.new("uint64_t[]", chokers))
        self.core: Any = ffi.new("drum_set *", (len(drums), BANDS, *self._arrays))


def fit_strokes(
    power: Floats,
    proposed: Strokes,
    kit: DrumSet,
    unwanted: Floats | float = 0.0,
    path: str | None = None,
) -> Fit:
    """`unwanted` is power that may or may not be in the block, and so must count for nothing."""
    mask = packed(masking(power) + unwanted)
    knots = _first_knots(power)
    power = power + mask
    rest, model = np.empty_like(power), np.empty_like(power)
    strokes = np.zeros(len(proposed) * 2 + len(kit.templates) * 8, STROKE)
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
        rules = ffi.new("fit_round *", (reach_ticks, share * _EVIDENCE[0], share * _EVIDENCE[1], seek_hidden))
        count = lib.fitter_run(fitter, rules, pointer(power), pointer(rest), len(power), listed, count)
        fit_background(_BACKGROUND_ITERATIONS)
    return Fit(strokes[:count], kit.templates, kit.trust, power, model)
