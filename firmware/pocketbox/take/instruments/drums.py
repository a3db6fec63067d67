"""The drum kit: heard through the microphone, by its captures or by the generic kit."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property

import numpy as np

from pocketbox.errors import InputError
from pocketbox.listen import Capture, Kit, Listener, learn_kit, study_capture
from pocketbox.listen.captured import synth
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.listen.dsp.levels import FLOOR_DB, input_with_signal, peak_db
from pocketbox.listen.ears import Ear
from pocketbox.listen.generic import GenericListener, LiveKit
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import BUZZ, DRAG, FLAM, PLAIN, Note
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BUILT_IN_KITS, GENERIC
from pocketbox.music.pieces import with_stand_ins
from pocketbox.take.instruments.interface import RING_S, DueTimes, Ears, Inputs, Voice

_DRUMS_PEAK = 0.6
_QUIETEST_DRUM = 0.25  # of the loudest, however far from the microphone it stood
_STROKE_FRAMES = round(RING_S * RATE_HZ)
_ATTACK_FRAMES = RATE_HZ // 500  # kept from before the onset
_ORNAMENT_STROKES = {  # seconds from the note, and gain
    PLAIN: ((0.0, 1.0),),
    FLAM: ((-0.025, 0.25), (0.0, 1.0)),
    DRAG: ((-0.08, 0.22), (-0.04, 0.22), (0.0, 1.0)),
    BUZZ: tuple((0.022 * bounce, 0.7 * 0.75**bounce) for bounce in range(7)),
}


class CapturedEars(Ears):
    def __init__(self, kit: Kit) -> None:
        self._kit = kit

    def new(self, method: Method = DEFAULT_METHOD, due_s: DueTimes | None = None) -> Ear:
        return Listener(self._kit, method, due_s)

    def sounds(self) -> Kit:
        return self._kit


class GenericEars(Ears):
    name = GENERIC

    def _new(self) -> Ear:
        return GenericListener(lambda: self.live_kit)

    @cached_property
    def live_kit(self) -> LiveKit:
        """Each take leaves it ready for the next."""
        return LiveKit(self.sounds())

    def sounds(self) -> Kit:
        """Until a take has taught them, the synthesised kit's stand in."""
        return _synthesised_kit()


@cache
def _synthesised_kit() -> Kit:
    return learn_kit(study_capture(drum, synth.capture_audio(drum)) for drum in BUILT_IN_KITS[GENERIC])


def ears(captures: Sequence[Capture]) -> Ears:
    return CapturedEars(learn_kit(captures)) if captures else GenericEars()


def choose_input(inputs: Inputs, signals: Sequence[Samples], cables: Collection[int]) -> int:
    peaks_db = [FLOOR_DB if channel in cables else peak_db(signal) for channel, signal in enumerate(signals)]
    inputs.microphone = input_with_signal(peaks_db, inputs.microphone)
    return inputs.microphone


def voice(pieces: Collection[str], captures: Mapping[str, Samples]) -> Voice:
    strokes = _strokes(pieces, captures)

    def sound(note: Note, _held_s: float, first: int, end: int) -> Samples:
        parts = (
            gain * excerpt(strokes[note.piece], first + _ATTACK_FRAMES - round(at_s * RATE_HZ), end - first)
            for at_s, gain in _ORNAMENT_STROKES[note.ornament]
        )
        return np.asarray(sum(parts), np.float32)

    return sound


def _best_stroke(drum: str, audio: Samples) -> Samples:
    """The stroke that is loudest and rings longest, from just before its onset."""
    onsets = [round(onset_s * RATE_HZ) - _ATTACK_FRAMES for onset_s in study_capture(drum, audio).onsets_s]
    ends = [*onsets[1:], len(audio)]
    strokes = [
        excerpt(audio, at, min(_STROKE_FRAMES, end - at)) for at, end in zip(onsets, ends, strict=True)
    ]
    best = max(strokes, key=lambda stroke: float(np.ptp(stroke)) * len(stroke))
    places = np.arange(len(best))
    fade = np.minimum(2 * places / _ATTACK_FRAMES, 3 * (1 - places / len(best))).clip(0, 1)
    return np.asarray((best - best.mean()) * fade, np.float32)


def _strokes(drums: Iterable[str], captures: Mapping[str, Samples]) -> dict[str, Samples]:
    strokes = {}
    for drum in drums:
        kin = next((kin for kin in with_stand_ins(drum) if kin in captures), drum)
        try:
            strokes[drum] = _best_stroke(kin, captures[kin])
        except (KeyError, InputError):
            strokes[drum] = _best_stroke(drum, synth.capture_audio(drum))
    peaks = {drum: float(np.abs(stroke).max()) for drum, stroke in strokes.items()}
    loudest = max(peaks.values(), default=1)
    return {
        drum: strokes[drum] * np.float32(_DRUMS_PEAK * max(peak / loudest, _QUIETEST_DRUM) / peak)
        for drum, peak in peaks.items()
    }
