"""From a recording and the notes that were due in it, a capture of each piece."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pocketbox.errors import InputError
from pocketbox.listen.captured.capture import Capture, is_clipped, is_silent, study_capture
from pocketbox.listen.dsp.spectrum import FRAME_S
from pocketbox.listen.native import Floats
from pocketbox.listen.played.checks import NOT_THE_EXERCISE, check_fit, hardly_heard, never_apart
from pocketbox.listen.played.recording import Recording, frames_at
from pocketbox.listen.played.strokes import capture_of
from pocketbox.listen.played.unmixing import Mixture
from pocketbox.music.arrays import Doubles
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.pieces import LABELS

_LEAST_ONSETS = 4
_LEAST_COVERED = 0.4  # of the onsets: the rest may be a count-in, or trying the drums
_UNMIXING_SHARE = 0.6  # of the work


@dataclass(frozen=True)
class Lesson:
    audio: dict[str, Floats]
    """By piece: its clearest strokes, alone. This is what a kit keeps."""
    captures: dict[str, Capture]
    warnings: tuple[str, ...]


def _while_playing(recording: Recording, due_s: Mapping[str, Doubles], reach_s: float) -> dict[str, Doubles]:
    """The notes of the stretch in which most have an onset: the player may start late, or stop early."""
    times_s = np.unique(np.concatenate(list(due_s.values())))
    due, reach = frames_at(times_s), reach_s / FRAME_S
    first, end = (np.searchsorted(recording.onsets, due + step) for step in (-reach, reach))
    balance = np.append(0, np.cumsum(np.where(end > first, 1, -1)))
    stop = int((balance - np.minimum.accumulate(balance)).argmax())
    start = int(balance[: stop + 1].argmin())
    sharpness = recording.sharpness
    if start == stop or sharpness[first[start] : end[stop - 1]].sum() < _LEAST_COVERED * sharpness.sum():
        raise InputError(NOT_THE_EXERCISE)
    kept = {piece: own[(own >= times_s[start]) & (own <= times_s[stop - 1])] for piece, own in due_s.items()}
    return {piece: own for piece, own in kept.items() if len(own)}


def _around_peak(audio: Floats) -> Floats:
    peak = int(audio.argmax() if audio.max() > -audio.min() else audio.argmin())
    return audio[max(0, peak - 2 * RATE_HZ) : peak + 2 * RATE_HZ]


def learn_from_notes(
    audio: Floats,
    due_s: Mapping[str, Doubles],
    reach_s: float,
    on_progress: Callable[[float], None] = lambda _share: None,
) -> Lesson:
    """`due_s` has each piece's notes in order. A stroke may be `reach_s` from its note, or be left out."""
    if is_silent(audio):
        raise InputError("the recording is silent; check the microphone and its gain")
    if len(audio) < RATE_HZ or len((recording := Recording(audio)).onsets) < _LEAST_ONSETS:
        raise InputError("the recording has too few strokes to learn from")
    inside_s = {piece: own[(own > -reach_s) & (own < len(audio) / RATE_HZ)] for piece, own in due_s.items()}
    inside_s = {piece: own.clip(min=0) for piece, own in inside_s.items()}
    mixture = Mixture(recording, _while_playing(recording, inside_s, reach_s), reach_s)
    mixture.fit(lambda share: on_progress(_UNMIXING_SHARE * share))
    warnings = ["the recording is clipped: turn the gain down"] * is_clipped(_around_peak(audio))
    warnings += [*check_fit(mixture), *never_apart(mixture), *hardly_heard(mixture)]

    heard = np.unique(mixture.piece[mixture.was_played]).tolist()
    alone, captures = {mixture.pieces[piece]: capture_of(mixture, piece) for piece in heard}, {}
    del mixture, recording  # the box has no memory to spare

    for done, (name, strokes) in enumerate(alone.items()):
        on_progress(_UNMIXING_SHARE + (1 - _UNMIXING_SHARE) * (done + 1) / (len(alone) + 1))
        with suppress(InputError):  # it is lost in the room's noise, and is named below
            captures[name] = study_capture(name, strokes)
    if not captures:
        raise InputError("no drum stands out from the room's noise; move the microphone closer")
    warnings += [
        f"the {LABELS[name]} was not heard, so it is left out" for name in due_s if name not in captures
    ]
    if murky := [LABELS[name] for name, capture in captures.items() if capture.is_murky]:
        warnings.append(f"the room is noisy beside the {' and the '.join(murky)}: move the microphone closer")
    return Lesson({name: alone[name] for name in captures}, captures, tuple(warnings))
