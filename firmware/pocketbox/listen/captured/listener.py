"""Follows a take through overlapping blocks, so that memory stays flat however long it is."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.adaptation import Adaptation
from pocketbox.listen.captured.block import SILENT_POWER, Block, as_hits
from pocketbox.listen.captured.deafness import DeafnessLog
from pocketbox.listen.captured.fitting import DrumSet, Strokes
from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.captured.live import LiveListener
from pocketbox.listen.captured.templates import ONSET_SAMPLES, TICKS_PER_FRAME
from pocketbox.listen.captured.verdict import SIGHTING, Sightings, choose_hits, choose_peaks
from pocketbox.listen.dsp.spectrum import (
    BANDS,
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    SpectrumStream,
    lead_in,
    live_bands,
)
from pocketbox.listen.ears import Ear, LiveEar
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.listen.native import Floats, packed
from pocketbox.music.arrays import median
from pocketbox.music.heard import Heard
from pocketbox.music.hits import RATE_HZ, Hit, HitTable

_BEFORE_FRAMES = 96  # earlier strokes ring into a block
_OWN_FRAMES = 768
_AFTER_FRAMES = 48  # and its last stroke is judged by what follows
_BLOCK_FRAMES = _BEFORE_FRAMES + _OWN_FRAMES + _AFTER_FRAMES
_EARLY_FRAMES = 3  # puts the onsets of each step of the deafness around that step's time
_SEAM_TICKS = 16 * TICKS_PER_FRAME
_LEAD_SAMPLES = _BEFORE_FRAMES * HOP_SAMPLES
_STEP_SAMPLES = 64 * HOP_SAMPLES
_FIRST_STEP_SAMPLES = 4 * _STEP_SAMPLES  # enough to hold a quiet moment for the lead-in
_SURE_CLARITY = 500  # a stroke this clear may teach the templates
_FAMILIAR_STROKES = 4
_DUE_REACH_S = 0.06
# Noise raises the misfit, and a moved microphone moves the templates; another kit does both.
_POOR_MISFIT = 0.27
_FAR_MOVE_DB = 4.0
_HOPELESS_MISFIT = 0.4


class Listener(Ear):
    """The ear of a captured kit."""

    def __init__(
        self, kit: Kit, method: Method = DEFAULT_METHOD, due_s: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        """`due_s` starts the activations from the score: each drum's notes, in order of time."""
        self._kit, self._method, self._due_s = kit, method, due_s
        self._adaptation = Adaptation(kit)
        self._samples: list[Floats] = []  # each is [microphone and unwanted, samples]
        self._sample_count = 0
        self._streams: tuple[SpectrumStream, SpectrumStream] | None = None
        self._power: Floats = np.zeros((2, 0, BANDS), np.float32)
        self._first_frame = 0  # of _power, counted from the start of the lead-in
        self._heard_ticks = (_BEFORE_FRAMES - 2) * TICKS_PER_FRAME
        self._sightings = bytearray()  # joining a thousand small arrays would delay the result
        self._deafness = DeafnessLog(kit)

    @property
    def templates(self) -> Floats:
        """The kit's, as the take so far has moved them."""
        return self._adaptation.templates

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        self._samples.append(
            packed(np.stack([samples, np.zeros_like(samples) if unwanted is None else unwanted]))
        )
        self._sample_count += len(samples)
        if self._sample_count < (_STEP_SAMPLES if self._streams else _FIRST_STEP_SAMPLES):
            return
        waiting, at = np.concatenate(self._samples, axis=1), 0
        while waiting.shape[1] - at >= (step := _STEP_SAMPLES if self._streams else _FIRST_STEP_SAMPLES):
            self._step(waiting[:, at : at + step])
            at += step
        self._samples, self._sample_count = [waiting[:, at:].copy()], waiting.shape[1] - at

    def live(self) -> LiveEar:
        return LiveListener(self._kit, lambda: self.templates)

    def finish_as_table(self) -> HitTable:
        return self.finish_as_heard().hits

    def finish_as_heard(self) -> Heard:
        if self._sample_count:
            self._step(np.concatenate(self._samples, axis=1))
        if self._power.shape[1] > _BEFORE_FRAMES:
            self._hear_block(self._power, is_last=True)
        sightings = np.frombuffer(bytes(self._sightings), SIGHTING)
        if self._method.fitting:
            hits, doubtful = choose_hits(sightings, self._kit.drums)
        else:
            hits, doubtful = choose_peaks(sightings), sightings[:0]
        misfit = median(hits["misfit"]) if len(hits) else 0.0
        has_moved = misfit > _POOR_MISFIT and self._adaptation.largest_move_db > _FAR_MOVE_DB
        self.kit_fits = not has_moved and misfit < _HOPELESS_MISFIT
        if not self._method.fitting:
            return Heard(as_hits(hits, self._kit), hears_graces=False)
        return Heard(as_hits(hits, self._kit), as_hits(doubtful, self._kit), self._deafness.finish())

    def _step(self, samples: Floats) -> None:
        if self._streams is None:
            self._streams = SpectrumStream(), SpectrumStream()
            lead = lead_in(samples[0], HISTORY_SAMPLES + _LEAD_SAMPLES)
            samples = np.concatenate([np.stack([lead, np.zeros_like(lead)]), samples], axis=1)
        power = np.stack([stream.feed(part) for stream, part in zip(self._streams, samples, strict=True)])
        self._power = np.concatenate([self._power, power], axis=1)
        if self._power.shape[1] >= _BLOCK_FRAMES:
            self._hear_block(self._power[:, :_BLOCK_FRAMES], is_last=False)
            self._power = self._power[:, _OWN_FRAMES:]
            self._first_frame += _OWN_FRAMES

    def _hear_block(self, frames: Floats, is_last: bool) -> None:
        first_tick = self._first_frame * TICKS_PER_FRAME
        own_tick = self._heard_ticks - first_tick
        end_frame = frames.shape[1] if is_last else _BEFORE_FRAMES + _OWN_FRAMES
        end_tick = end_frame * TICKS_PER_FRAME
        floors_db: Floats = np.full((len(self._kit.drums), frames.shape[1]), -np.inf, np.float32)
        if frames[0].max() >= SILENT_POWER:
            strokes, sightings = self._explain(frames, own_tick, end_tick, floors_db)
            ticks = strokes["tick"]
            end_tick = end_tick if is_last else _seam(ticks, end_tick)
            self._sightings += sightings[(ticks >= own_tick) & (ticks < end_tick)].tobytes()
        self._heard_ticks = first_tick + end_tick
        self._deafness.add(floors_db[:, _BEFORE_FRAMES - _EARLY_FRAMES : end_frame - _EARLY_FRAMES])

    def _explain(
        self, frames: Floats, own_tick: int, end_tick: int, floors_db: Floats
    ) -> tuple[Strokes, Sightings]:
        """Also writes `floors_db`, if it fits the strokes."""
        live = self._kit.live & live_bands(frames[0])
        first_sample = self._first_frame * HOP_SAMPLES - _LEAD_SAMPLES
        block, due = Block(frames, first_sample, self._kit, live), self._due(first_sample, frames.shape[1])
        drums = DrumSet(self._kit.drums, self._adaptation.templates, live)
        proposed = block.propose(drums, self._method, due)
        if not self._method.fitting:
            return proposed, block.describe(proposed)
        fit = block.fit(proposed, drums, is_thorough=True)
        sightings = block.describe(fit.strokes, fit.misfits(fit.strokes))
        own = (fit.strokes["tick"] >= own_tick) & (fit.strokes["tick"] < end_tick)
        known = self._adaptation.strokes_heard.copy()
        self._adaptation.learn(fit, fit.strokes[own & (sightings["clarity"] > _SURE_CLARITY)])
        if np.any((known < _FAMILIAR_STROKES) & (self._adaptation.strokes_heard >= known + 2)):
            # A drum has been heard for the first time, and its templates have moved.
            drums = DrumSet(self._kit.drums, self._adaptation.templates, live)
            fit = block.fit(fit.strokes, drums, is_thorough=True)
            sightings = block.describe(fit.strokes, fit.misfits(fit.strokes))
        floors_db[:] = block.floors_db(fit)
        return fit.strokes, sightings

    def _due(self, first_sample: int, frames: int) -> Floats | None:
        if self._due_s is None:
            return None
        times_s = (first_sample + ONSET_SAMPLES + np.arange(frames) * HOP_SAMPLES) / RATE_HZ
        notes = [np.asarray(self._due_s.get(drum, ()), np.float64) for drum in self._kit.drums]
        firsts = [np.searchsorted(due_s, times_s - _DUE_REACH_S) for due_s in notes]
        ends = [np.searchsorted(due_s, times_s + _DUE_REACH_S) for due_s in notes]
        return packed(np.less(firsts, ends))


def transcribe(blocks: Iterable[Floats], kit: Kit, method: Method = DEFAULT_METHOD) -> list[Hit]:
    """The hits in mono audio at RATE_HZ, in order of time."""
    return Listener(kit, method).hear_all(blocks)


def _seam(ticks: NDArray[np.int32], latest_tick: int) -> int:
    """The tick farthest from any stroke: the next block times its strokes a little differently."""
    choices = np.arange(latest_tick, latest_tick - _SEAM_TICKS, -1)
    distances = np.abs(choices[:, None] - ticks).min(axis=1, initial=_SEAM_TICKS)
    return int(choices[distances.argmax()])
