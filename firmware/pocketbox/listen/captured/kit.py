"""A kit: its drums' templates, weighed against each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pocketbox.errors import InputError
from pocketbox.listen.captured.capture import Capture
from pocketbox.listen.captured.onsets import difference_db, relative_levels
from pocketbox.listen.captured.templates import ATTACK, with_margin
from pocketbox.listen.dsp.spectrum import BANDS, LONG_BANDS
from pocketbox.listen.native import Floats, packed
from pocketbox.music.pieces import DRUMS, LABELS

_NOISE_WEIGHT = 30
_ALIKE_DB = 2.5


@dataclass(frozen=True, eq=False)
class Kit:
    drums: tuple[str, ...]
    warnings: tuple[str, ...]
    band_scale: Floats
    """Dividing by this makes each band count alike, so that a hi-hat far quieter than the snare is heard."""
    templates: Floats
    """[drums, ticks, soft and hard, frames, bands], divided by band_scale."""
    levels_db: Floats
    """Of each drum's templates at a gain of 1."""
    live: NDArray[np.bool_]
    """The bands that the captures' sample rate and codec left in."""


def _outline(capture: Capture) -> Floats:
    """The attack, the body and the ring of a drum, coarse enough that two captures of it agree."""
    mean = capture.templates.mean(axis=(0, 1))
    return np.concatenate([mean[first:end].mean(axis=0) for first, end in ((1, 6), (6, 16), (16, 40))])


def _too_alike(one: Capture, other: Capture) -> bool:
    outlines = np.array([_outline(one), _outline(other)])
    noise = packed(np.tile([one.room, other.room], 3) + 1e-5 * outlines.max(axis=1, keepdims=True))
    level = relative_levels(outlines, noise, like=0)[1]
    return bool(difference_db(outlines[0], outlines[1] / level, noise[0] + noise[1] / level) < _ALIKE_DB)


def band_scale(templates: Floats, room: Floats) -> Floats:
    attacks = templates[..., ATTACK, :].mean(axis=(1, 2, 3))
    return packed(attacks.mean(axis=0) + _NOISE_WEIGHT * room + 1e-9 * attacks.max())


def learn_kit(captures: Iterable[Capture]) -> Kit:
    ordered = sorted(captures, key=lambda capture: DRUMS.index(capture.drum))
    drums = tuple(capture.drum for capture in ordered)
    if not drums or len(set(drums)) < len(drums):
        raise InputError("a kit needs at least one drum, and one recording of each")
    templates = np.array([capture.templates for capture in ordered])
    scale = band_scale(templates, np.median([capture.room for capture in ordered], axis=0))
    warnings = tuple(
        f"the {LABELS[one.drum]} and the {LABELS[other.drum]} sound too alike to tell apart"
        for one, other in combinations(ordered, 2)
        if _too_alike(one, other)
    )
    # The soft template is as loud as the hard one by a measure that weighs all bands alike, not by RMS.
    energy = templates[..., ATTACK, LONG_BANDS:BANDS].sum(axis=(1, 3, 4)) + 1e-30
    loudest_db = np.array([[capture.level_db] for capture in ordered])
    levels_db = packed(loudest_db + 10 * np.log10(energy / energy[:, -1:]))
    live = np.logical_and.reduce([capture.live for capture in ordered])
    return Kit(drums, warnings, scale, with_margin(packed(templates / scale + 1e-12)), levels_db, live)
