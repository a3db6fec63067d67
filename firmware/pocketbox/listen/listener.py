"""Follows a take through overlapping blocks, so that memory stays flat however long it is."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.adaptation import Adaptation
from pocketbox.listen.candidates import propose_strokes
from pocketbox.listen.fitting import Fit, band_trust, fit_strokes
from pocketbox.listen.kit import Kit
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.spectrum import BANDS, HISTORY_SAMPLES, HOP_SAMPLES, SpectrumStream, lead_in, live_bands
from pocketbox.listen.templates import ONSET_SAMPLES, TICK_SAMPLES, TICKS_PER_FRAME
from pocketbox.listen.verdict import SIGHTING, Sightings, choose_hits

_BEFORE_FRAMES = 96  # earlier strokes ring into a block
_OWN_FRAMES = 768
_AFTER_FRAMES = 48  # and its last stroke is judged by what follows
_BLOCK_FRAMES = _BEFORE_FRAMES + _OWN_FRAMES + _AFTER_FRAMES
_SEAM_TICKS = 16 * TICKS_PER_FRAME
_LEAD_SAMPLES = _BEFORE_FRAMES * HOP_SAMPLES
_STEP_SAMPLES = 64 * HOP_SAMPLES
_FIRST_STEP_SAMPLES = 4 * _STEP_SAMPLES  # enough to hold a quiet moment for the lead-in
_SILENT_POWER = 1e-16
_SURE_CLARITY = 500  # a stroke this clear may teach the templates
_FAMILIAR_STROKES = 4
_UNWANTED_MARGIN = 4


class Listener:
    """Hears one take. The hits do not depend on how the audio is cut into pieces."""

    def __init__(self, kit: Kit) -> None:
        self._kit = kit
        self._adaptation = Adaptation(kit)
        self._samples: list[Floats] = []  # each is [microphone and unwanted, samples]
        self._sample_count = 0
        self._streams: tuple[SpectrumStream, SpectrumStream] | None = None
        self._power: Floats = np.zeros((2, 0, BANDS), np.float32)
        self._first_frame = 0  # of _power, counted from the start of the lead-in
        self._heard_ticks = (_BEFORE_FRAMES - 2) * TICKS_PER_FRAME
        self._sightings: list[Sightings] = [np.zeros(0, SIGHTING)]

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        """`samples` is mono at RATE_HZ. `unwanted`, as long, is a sound that may be in it, such as the
        click: nothing that is about as loud, at those times and pitches, is taken for a stroke."""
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

    def finish(self) -> list[Hit]:
        """Call once, at the end of the take."""
        if self._sample_count:
            self._step(np.concatenate(self._samples, axis=1))
        if self._power.shape[1] > _BEFORE_FRAMES:
            self._hear_block(self._power, is_last=True)
        return [
            Hit(self._kit.drums[hit["drum"]], max(0.0, float(hit["time_s"])), float(hit["level_db"]))
            for hit in choose_hits(np.concatenate(self._sightings))
        ]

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

    def _hear_block(self, block: Floats, is_last: bool) -> None:
        kit, first_tick = self._kit, self._first_frame * TICKS_PER_FRAME
        end_tick = (block.shape[1] if is_last else _BEFORE_FRAMES + _OWN_FRAMES) * TICKS_PER_FRAME
        if block[0].max() < _SILENT_POWER:
            self._heard_ticks = first_tick + end_tick
            return
        live = kit.live & live_bands(block[0])
        power, unwanted = block * live / kit.band_scale
        scale = float(power.mean(axis=1).max()) + _SILENT_POWER
        power, unwanted = power / scale + 1e-9, _UNWANTED_MARGIN * unwanted / scale

        def hear() -> tuple[Fit, Floats]:
            templates = self._adaptation.templates
            proposed = propose_strokes(np.maximum(power - unwanted, power / 100), templates * live)
            fit = fit_strokes(power, proposed, kit.drums, templates, band_trust(live), unwanted)
            return fit, fit.clarity()

        fit, clarity = hear()
        own = (fit.strokes["tick"] >= self._heard_ticks - first_tick) & (fit.strokes["tick"] < end_tick)
        known = self._adaptation.strokes_heard.copy()
        self._adaptation.learn(fit, fit.strokes[own & (clarity > _SURE_CLARITY)])
        if np.any((known < _FAMILIAR_STROKES) & (self._adaptation.strokes_heard >= known + 2)):
            fit, clarity = hear()  # a drum has been heard for the first time, and its templates have moved

        ticks = fit.strokes["tick"]
        if not is_last:
            end_tick = _seam(ticks, end_tick)
        own = (ticks >= self._heard_ticks - first_tick) & (ticks < end_tick)
        self._sightings.append(self._describe(fit, clarity, scale)[own])
        self._heard_ticks = first_tick + end_tick

    def _describe(self, fit: Fit, clarity: Floats, scale: float) -> Sightings:
        strokes, levels_db = fit.strokes, self._kit.levels_db[fit.strokes["drum"]]
        ticks = self._first_frame * TICKS_PER_FRAME + strokes["tick"].astype(np.float64) + strokes["fraction"]
        sightings = np.zeros(len(strokes), SIGHTING)
        sightings["drum"] = strokes["drum"]
        sightings["time_s"] = (ticks * TICK_SAMPLES + ONSET_SAMPLES - _LEAD_SAMPLES) / RATE_HZ
        power = scale * (strokes["gains"] * 10 ** (levels_db / 10)).sum(axis=1, dtype=np.float64)
        sightings["level_db"] = 10 * np.log10(power + 1e-30)
        sightings["force_db"] = sightings["level_db"] - levels_db[:, -1]
        sightings["clarity"] = clarity
        return sightings


def _seam(ticks: NDArray[np.int32], latest_tick: int) -> int:
    """The tick farthest from any stroke: the next block times its strokes a little differently."""
    choices = np.arange(latest_tick, latest_tick - _SEAM_TICKS, -1)
    distances = np.abs(choices[:, None] - ticks).min(axis=1, initial=_SEAM_TICKS)
    return int(choices[distances.argmax()])


def transcribe(blocks: Iterable[Floats], kit: Kit) -> list[Hit]:
    """The hits in mono audio at RATE_HZ, in order of time."""
    listener = Listener(kit)
    for block in blocks:
        listener.feed(block)
    return listener.finish()
