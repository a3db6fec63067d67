"""A kit for the live listener, fitted to the strokes that the generic kit has heard a moment before."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.fitting import SHARE, masking
from pocketbox.listen.captured.kit import Kit, band_scale
from pocketbox.listen.captured.templates import (
    ATTACK,
    ONSET_SAMPLES,
    SMOOTH_ALONG_STROKE,
    TEMPLATE_FRAMES,
    TICK_SAMPLES,
    TICKS_PER_FRAME,
)
from pocketbox.listen.dsp.spectrum import BANDS, noise_floor
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, Hit

_MOST_STROKES = 64
_ITERATIONS = 10
_DAMPING = 0.05
_GAIN_REACH = 4.0  # from the level heard, so that a kick's template cannot swallow the hi-hat that is with it
_FIRM_RANK = 0.8


class Lesson(NamedTuple):
    """A stretch of a take, with every stroke in it."""

    power: Floats
    first_s: float
    """Where the first frame's hop begins."""
    hits: Sequence[Hit]
    """In order of time."""


class LiveKit:
    """It may serve one take after another. A drum keeps its sound until it is heard again."""

    def __init__(self, stand_in: Kit) -> None:
        self.kit = self._stand_in = stand_in
        self.last_drums: frozenset[str] = frozenset()
        """Those of the latest lesson."""
        at_0_db = 10 ** (-stand_in.levels_db / 10)[:, None, :, None, None]
        self._shapes = packed(stand_in.templates * stand_in.band_scale * at_0_db)
        self._corrections = np.ones((len(stand_in.drums), TEMPLATE_FRAMES, BANDS), np.float32)
        self._levels_db = np.full(len(stand_in.drums), np.nan, np.float32)

    def learn(self, lesson: Lesson) -> None:
        """The lesson has at least one hit."""
        hits, room = lesson.hits[-_MOST_STROKES:], noise_floor(lesson.power)
        drums = np.array([self.kit.drums.index(hit.drum) for hit in hits])
        onsets = (np.array([hit.time_s for hit in hits]) - lesson.first_s) * RATE_HZ
        ticks = np.rint((onsets - ONSET_SAMPLES) / TICK_SAMPLES).astype(np.intp).clip(0)
        levels_db = packed(np.array([hit.level_db for hit in hits]))
        loud = 10 ** (levels_db.max() / 10)
        corrections = self._fitted(
            lesson.power / loud, room / loud, drums, ticks, 10 ** (levels_db / 10) / loud
        )
        for drum in set(drums.tolist()):
            own_db = np.sort(levels_db[drums == drum])
            self._corrections[drum] = corrections[drum]
            self._levels_db[drum] = own_db[int(_FIRM_RANK * len(own_db))]
        self.kit, self.last_drums = self._as_kit(room), frozenset(hit.drum for hit in lesson.hits)

    def _fitted(
        self,
        power: Floats,
        room: Floats,
        drums: NDArray[np.intp],
        ticks: NDArray[np.intp],
        heard_gains: Floats,
    ) -> Floats:
        """NMFD with every onset held still, under the misfit of stroke fitting. It starts afresh, so that
        one lesson's mistake does not outlast it. Returns a factor for each drum, frame and band."""
        firsts, phases = np.divmod(ticks, TICKS_PER_FRAME)
        frames = firsts[:, None] + np.arange(TEMPLATE_FRAMES)
        shapes = self._shapes.mean(axis=2)[drums, phases] * (frames < len(power))[..., None]
        frames, mask = np.minimum(frames, len(power) - 1), masking(power) + np.float32(1e-12)
        power, is_own = power + mask, packed(drums == np.arange(len(self._shapes))[:, None])
        corrections, gains = np.ones_like(self._corrections), heard_gains
        for _ in range(_ITERATIONS):
            parts, model = shapes * corrections[drums] * gains[:, None, None], mask + room
            for first, part in zip(firsts.tolist(), parts, strict=True):
                model[first : first + TEMPLATE_FRAMES] += part[: max(0, len(model) - first)]
            weight = 1 / ((1 - SHARE) * model + SHARE * power)
            both = (weight * power / model)[frames], weight[frames]
            for each in both:
                each *= parts
            rise, fall = (SMOOTH_ALONG_STROKE @ np.tensordot(is_own, each, 1) + _DAMPING for each in both)
            corrections *= np.clip(rise / fall, 0.1, 10)
            rise, fall = (each[:, ATTACK].sum(axis=(1, 2)) + 1e-9 for each in both)
            steps = np.log(rise / fall)
            steps -= (is_own @ steps / (is_own.sum(axis=1) + 1e-9))[drums]  # that much is in the correction
            gains = np.clip(gains * np.exp(steps / 2), heard_gains / _GAIN_REACH, heard_gains * _GAIN_REACH)
            del parts, both, each  # megabytes, which the next round would hold beside its own
        return corrections

    def _as_kit(self, room: Floats) -> Kit:
        """A drum that has never been heard stays in, so that its first stroke is not taken for another's."""
        usual_db = self._stand_in.levels_db[:, -1]
        guessed_db = usual_db + np.nanmean(self._levels_db - usual_db)
        levels_db = np.where(np.isnan(self._levels_db), guessed_db, self._levels_db)[:, None]
        templates = packed(
            self._shapes * (self._corrections * 10 ** (levels_db[..., None] / 10))[:, None, None]
        )
        scale = band_scale(templates, room)
        return replace(
            self._stand_in,
            band_scale=scale,
            templates=packed(templates / scale + 1e-12),
            levels_db=packed(levels_db.repeat(2, axis=1)),
        )
