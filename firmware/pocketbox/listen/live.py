"""Provisional hits while the drummer plays: the block chain, run on the last moment after each attack."""

import numpy as np

from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.block import Block, as_hits
from pocketbox.listen.fitting import DrumSet
from pocketbox.listen.kit import Kit
from pocketbox.listen.native import Floats
from pocketbox.listen.spectrum import (
    BAND_BINS,
    BANDS,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    LONG_BANDS,
    SpectrumStream,
)
from pocketbox.listen.verdict import SAME_STROKE_S, SIGHTING, Sightings, supported

_WINDOW_FRAMES = 40
_WAIT_FRAMES = 8  # after an attack, to hear enough of it
_YOUNGEST_S = 0.02
_OLDEST_S = 0.12
_LEAST_RISE = 1.5  # summed over bands, in natural logs
# Noise alone makes a band of few bins jump further than a wide one.
_CHANCE_RISE = 1 + 3 / BAND_BINS[LONG_BANDS:] ** 0.7
_HUSH = 1e-5  # on the kit's scale: the loudest captured strokes are near 1
_NEEDED_SUPPORT = 100.0
_REMEMBERED_STROKES = 96


class LiveListener:
    """Hands out each hit once, about 50 ms after it. A `Listener` on the same audio has the last word."""

    def __init__(self, kit: Kit) -> None:
        self._kit = kit
        self._drums = DrumSet(kit.drums, kit.templates, kit.live)
        self._streams = SpectrumStream(), SpectrumStream()
        self._frames: Floats = np.zeros((2, 0, BANDS), np.float32)
        self._frame_count = 0
        self._attacks: list[int] = []
        self._heard: Sightings = np.zeros(0, SIGHTING)

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> list[Hit]:
        """As `Listener.feed`, in pieces of at most 0.1 s. Returns the hits that are new."""
        parts = samples, np.zeros_like(samples) if unwanted is None else unwanted
        new = np.array([stream.feed(part) for stream, part in zip(self._streams, parts, strict=True)])
        self._frames = np.concatenate([self._frames, new], axis=1)[:, -_WINDOW_FRAMES:]
        self._frame_count += new.shape[1]
        if not new.shape[1] or self._frame_count < _WINDOW_FRAMES:
            return []
        self._note_attacks(min(new.shape[1], _WINDOW_FRAMES // 2))
        if not self._attacks or self._frame_count < self._attacks[0] + _WAIT_FRAMES:
            return []
        self._attacks = [frame for frame in self._attacks if frame + _WAIT_FRAMES - 2 > self._frame_count]
        return self._look()

    def follow(self, templates: Floats) -> None:
        """Listen from now on with templates that have been adapted to the take."""
        if templates is not self._drums.templates:
            self._drums = DrumSet(self._kit.drums, templates, self._kit.live)

    def _note_attacks(self, count: int) -> None:
        power, unwanted = self._frames[:, -count - 4 :, LONG_BANDS:] / self._kit.band_scale[LONG_BANDS:]
        before = np.maximum(np.maximum(power[:-4], power[1:-3]), power[2:-2]) + unwanted[4:] + _HUSH
        rises = np.log(np.maximum(power[4:] / (_CHANCE_RISE * before), 1)).sum(axis=1)
        for frame in self._frame_count - count + np.flatnonzero(rises > _LEAST_RISE):
            if not self._attacks or frame > self._attacks[-1] + 2:
                self._attacks.append(int(frame))

    def _look(self) -> list[Hit]:
        end_sample = HISTORY_SAMPLES + self._frame_count * HOP_SAMPLES
        block = Block(self._frames, end_sample - _WINDOW_FRAMES * HOP_SAMPLES, self._kit, self._kit.live)
        fit = block.fit(block.propose(self._drums), self._drums)
        seen = block.describe(fit.strokes, fit.misfits(fit.strokes))
        ages_s = end_sample / RATE_HZ - seen["time_s"]
        repeated = (seen["drum"][:, None] == self._heard["drum"]) & (
            np.abs(seen["time_s"][:, None] - self._heard["time_s"]) < SAME_STROKE_S
        )
        new = seen[
            (ages_s > _YOUNGEST_S) & (ages_s < _OLDEST_S) & (seen["clarity"] > 0) & ~repeated.any(axis=1)
        ]
        if not len(new):
            return []
        together = np.concatenate([self._heard, new], dtype=SIGHTING)
        kept = new[supported(together, _NEEDED_SUPPORT)[-len(new) :]]
        self._heard = np.concatenate([self._heard, kept], dtype=SIGHTING)[-_REMEMBERED_STROKES:]
        return as_hits(kept, self._kit)
