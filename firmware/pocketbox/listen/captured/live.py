"""Provisional hits while the drummer plays: stroke fitting, run on the last moment after each attack.

NMFD is left out. Every drum is proposed at every attack, and the fit keeps those that earn their place.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from pocketbox.listen.captured.block import Block, as_hits
from pocketbox.listen.captured.fitting import STROKE, DrumSet, Strokes
from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.captured.templates import TICKS_PER_FRAME
from pocketbox.listen.captured.verdict import SIGHTING, Sightings, supported
from pocketbox.listen.dsp.spectrum import (
    BAND_BINS,
    BANDS,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    LONG_BANDS,
    SpectrumStream,
)
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, SAME_STROKE_S, Hit

_WINDOW_FRAMES = 40
_WAIT_FRAMES = 5  # after an attack, to hear enough of most strokes
_AGAIN_FRAMES = 4  # and this much later of the rest: a soft kick is slow to fill the long window
_ATTACK_TICKS = 6  # from the start of a template to the frame in which it rises
_FIRST_GAIN = 0.02
_YOUNGEST_S = 0.016
_OLDEST_S = 0.12
_LEAST_RISE = 1.5  # summed over bands, in natural logs
# Noise alone makes a band of few bins jump further than a wide one.
_CHANCE_RISE = packed(1 + 3 / BAND_BINS[LONG_BANDS:] ** 0.7)
_HUSH = 1e-5  # on the kit's scale: the loudest captured strokes are near 1
_NEEDED_SUPPORT = 100.0
_REMEMBERED_STROKES = 64


class LiveListener:
    """Hands out each hit once, about 30 ms after it. A `Listener` on the same audio has the last word."""

    is_learning = False

    def __init__(self, kit: Kit, adapted: Callable[[], Floats] | None = None) -> None:
        """`adapted` gives the kit's templates as the take has moved them."""
        self._adapted = adapted
        self.use(kit)
        self._stream = SpectrumStream()
        self._power: Floats = np.zeros((0, BANDS), np.float32)
        self._waiting: list[Floats] = []
        self._sample_count = self._frame_count = 0
        self._attacks: list[int] = []  # the frames of those still in the window
        self._looked_frame = 0  # the attacks up to here have been heard well enough
        self._again_frame = inf  # when to look again at a stroke that was in doubt
        self._heard: Sightings = np.zeros(0, SIGHTING)

    def feed(self, samples: Floats) -> list[Hit]:
        """Mono at RATE_HZ, in pieces of at most 0.1 s. Returns the hits that are new."""
        self._waiting.append(samples.copy())
        self._sample_count += len(samples)
        # No attack can fall due sooner, and small pieces cost far more than large ones.
        unheard = (frame for frame in self._attacks if frame > self._looked_frame)
        due_frame = min(next(unheard, self._frame_count) + _WAIT_FRAMES, self._again_frame)
        if self._sample_count < HISTORY_SAMPLES + due_frame * HOP_SAMPLES:
            return []
        new, self._waiting = self._stream.feed(np.concatenate(self._waiting)), []
        self._power = np.concatenate([self._power, new])[-_WINDOW_FRAMES:]
        self._frame_count += len(new)
        if self._frame_count < _WINDOW_FRAMES:
            return []
        self._note_attacks(min(len(new), _WINDOW_FRAMES - 4))
        ripe_frame = self._frame_count - _WAIT_FRAMES
        is_first_look = any(self._looked_frame < frame <= ripe_frame for frame in self._attacks)
        if not is_first_look and self._frame_count < self._again_frame:
            return []
        hits, is_in_doubt = self._look()
        self._again_frame = inf
        if is_first_look:
            self._looked_frame = ripe_frame + 2
            if is_in_doubt or not hits:
                self._again_frame = self._frame_count + _AGAIN_FRAMES
        return hits

    def use(self, kit: Kit) -> None:
        """Listen from now on with another kit of the same drums."""
        self.kit = kit
        self._drums = DrumSet(kit.drums, kit.templates, kit.live)
        self._hush = _HUSH * kit.band_scale[LONG_BANDS:]

    def hear(self, samples: Floats, skipped_s: float) -> list[Hit]:
        return [Hit(hit.drum, hit.time_s + skipped_s, hit.level_db) for hit in self.feed(samples)]

    def catch_up(self, now_s: float) -> list[Hit]:
        if self._adapted and (templates := self._adapted()) is not self._drums.templates:
            self._drums = DrumSet(self.kit.drums, templates, self.kit.live)
        return []

    def _note_attacks(self, count: int) -> None:
        power = self._power[-count - 4 :, LONG_BANDS:]
        before = np.maximum(np.maximum(power[:-4], power[1:-3]), power[2:-2]) + self._hush
        rises = np.log(np.maximum(power[4:] / (_CHANCE_RISE * before), 1)).sum(axis=1)
        for frame, rise in enumerate(rises.tolist(), self._frame_count - count):
            if rise > _LEAST_RISE and (not self._attacks or frame > self._attacks[-1] + 2):
                self._attacks.append(frame)

    def _propose(self) -> Strokes:
        first_frame, drums = self._frame_count - _WINDOW_FRAMES, len(self.kit.drums)
        self._attacks = [frame for frame in self._attacks if frame > first_frame]
        strokes = np.zeros((len(self._attacks), drums), STROKE)
        strokes["drum"], strokes["gains"] = np.arange(drums), _FIRST_GAIN
        strokes["tick"] = (np.array(self._attacks)[:, None] - first_frame) * TICKS_PER_FRAME - _ATTACK_TICKS
        return strokes.ravel()

    def _look(self) -> tuple[list[Hit], bool]:
        """The new hits, and whether the fit has a new stroke that is not yet clear enough to be one."""
        end_sample = HISTORY_SAMPLES + self._frame_count * HOP_SAMPLES
        frames = np.array([self._power, np.zeros_like(self._power)])
        block = Block(frames, end_sample - _WINDOW_FRAMES * HOP_SAMPLES, self.kit, self.kit.live)
        fit = block.fit(self._propose(), self._drums)
        seen = block.describe(fit.strokes)
        ages_s = end_sample / RATE_HZ - seen["time_s"]
        is_near = np.abs(seen["time_s"][:, None] - self._heard["time_s"]) < SAME_STROKE_S
        is_repeated = (is_near & (seen["drum"][:, None] == self._heard["drum"])).any(axis=1)
        is_new = (ages_s < _OLDEST_S) & (seen["clarity"] > 0) & ~is_repeated
        strokes = fit.strokes[is_new & (ages_s > _YOUNGEST_S)]
        if not len(strokes):
            return [], bool(is_new.any())
        new = block.describe(strokes, fit.misfits(strokes))
        together = np.concatenate([self._heard, new], dtype=SIGHTING)
        kept = new[supported(together, _NEEDED_SUPPORT)[-len(new) :]]
        self._heard = np.concatenate([self._heard, kept], dtype=SIGHTING)[-_REMEMBERED_STROKES:]
        return list(as_hits(kept, self.kit)), len(kept) < int(is_new.sum())
