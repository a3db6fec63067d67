"""Lifts a piece's clearest strokes out of the mixture, and lays them out as if it had been played alone."""

import numpy as np

from pocketbox.listen.dsp.spectrum import HOP_SAMPLES
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.played.frames import bins_of, in_bands, sound_of
from pocketbox.listen.played.recording import MARGIN_FRAMES
from pocketbox.listen.played.unmixing import ATTACK, Mixture

_MOST_STROKES = 8
_STROKE_FRAMES = 120
_FADE_FRAMES = 20
_GAP_FRAMES = 8
_ROOM_FRAMES = 80
_JUDGED_FRAMES = 24
_MOST_SURPLUS = 10.0  # more than this, against the model, is a stroke that was not written


def _clarity(mixture: Mixture, note: int) -> float:
    """From 0 to 1: how much of the stroke's start is uncovered, and is as its piece usually sounds."""
    where, own = mixture.own(note)
    own, model, power = (x[:_JUDGED_FRAMES] for x in (own, mixture.model[where], mixture.power[where]))
    agreement = 2 * np.sqrt(model * power) / (model + power)
    is_heard = np.arange(len(own)) < mixture.recording.end - where.start
    return float((own / model * agreement**2 * is_heard[:, None]).sum() / (_JUDGED_FRAMES * own.shape[1]))


def _noise(power: Floats, rng: np.random.Generator) -> Floats:
    """Of this power in each frame and band."""
    white = bins_of(rng.standard_normal((len(power) + 4) * HOP_SAMPLES, np.float32), 2, len(power))
    return sound_of(white, np.sqrt(power / in_bands(white).mean()))


def _lifted(mixture: Mixture, note: int, rng: np.random.Generator) -> Floats:
    """Where another sound covers the ring, noise of the ring's own power stands in for what is lost."""
    where, own = mixture.own(note)
    own = np.pad(own, ((0, _STROKE_FRAMES), (0, 0)))[:_STROKE_FRAMES]
    where = slice(where.start, where.start + _STROKE_FRAMES)
    model, power = mixture.model[where], mixture.power[where]
    share = own / np.maximum(model, power / _MOST_SURPLUS)
    share[max(0, mixture.recording.end - where.start) :] = 0
    lags = np.arange(_STROKE_FRAMES)[:, None]
    in_ring = np.clip((lags - ATTACK.stop / 2) / (ATTACK.stop / 2), 0, 1)
    fade = np.minimum(1, (_STROKE_FRAMES - lags) / _FADE_FRAMES)
    heard = sound_of(
        bins_of(mixture.recording.audio, where.start - MARGIN_FRAMES, _STROKE_FRAMES), packed(share * fade)
    )
    return heard + _noise(packed(in_ring * own * (1 - share) * fade**2 * mixture.recording.scale), rng)


def capture_of(mixture: Mixture, piece: int) -> Floats:
    """The piece must have been played."""
    notes = np.flatnonzero((mixture.piece == piece) & mixture.was_played)
    clarities = np.array([_clarity(mixture, note) for note in notes.tolist()])
    # The clearest of each level, or the loud strokes would be the only ones.
    usable = np.flatnonzero(clarities >= 0.5 * np.percentile(clarities, 80))
    by_level = np.array_split(
        usable[np.argsort(mixture.gain[notes[usable]])], min(len(usable), _MOST_STROKES)
    )
    chosen = [notes[alike[clarities[alike].argmax()]] for alike in by_level]

    rng, pitch_frames = np.random.default_rng(piece), _STROKE_FRAMES + _GAP_FRAMES
    room = _noise(np.tile(mixture.room * mixture.recording.scale, (_ROOM_FRAMES, 1)), rng)
    out = np.tile(room, 1 + -(-len(chosen) * pitch_frames // _ROOM_FRAMES))
    for place, note in enumerate(chosen):
        stroke = _lifted(mixture, note, rng)
        out[(_ROOM_FRAMES + place * pitch_frames) * HOP_SAMPLES :][: len(stroke)] += stroke
    return packed(out)
