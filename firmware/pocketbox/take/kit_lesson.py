"""Learns a kit from someone playing an exercise, whether a file or the box's microphone heard it."""

from collections.abc import Callable, Iterable

import numpy as np

from pocketbox.coach.alignment import find_start_s
from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.errors import InputError
from pocketbox.library.store.records import OnProgress
from pocketbox.listen import MAX_CAPTURE_S
from pocketbox.listen.ears import Ear
from pocketbox.listen.generic import GenericListener
from pocketbox.listen.played.lesson import Lesson, learn_from_notes
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.hits import RATE_HZ, HitTable
from pocketbox.music.instruments import BUILT_IN_KITS, GENERIC
from pocketbox.take.sources import reporting

_TEACHING_NOTES = tuple(
    Note(piece, step / 2) for step, piece in enumerate(("kick", "hihat", "snare", "hihat") * 2)
)
TEACHING_PLAN = Plan(Exercise("Teaching beat", 90, Meter(4, 4), _TEACHING_NOTES, bars=1), bpm=90, bars=8)
"""What the box asks for. No two limbs play together, so it is easy, and every stroke is heard alone."""

_LEAD_S = 1.0  # kept from before the first beat: the room is heard there
_FINDING_SHARE = 0.3  # of the work


class Tape(Ear):
    """Keeps what a take hears, with the click taken out, for a kit that has no ear yet."""

    def __init__(self, most_frames: int) -> None:
        self._audio, self._frames = np.zeros(most_frames, np.float32), 0

    def feed(self, samples: Samples, unwanted: Samples | None = None) -> None:
        self._audio[self._frames :][: len(samples)] = samples
        self._frames += len(samples)

    def take_out(self) -> Samples:
        """The tape is then empty, so the audio lives no longer than its user."""
        audio, self._audio = self._audio[: self._frames], np.zeros(0, np.float32)
        return audio

    def finish_as_table(self) -> HitTable:
        return HitTable.of([])


def _find_start_s(blocks: Iterable[Samples], plan: Plan, first_beat: FirstBeat) -> float:
    """The generic kit hears too roughly to teach, but well enough to tell where the bars lie."""
    try:
        plan = plan.on(BUILT_IN_KITS[GENERIC])
    except InputError:
        raise InputError("the start must be given, as the exercise has no kick, snare or cymbal") from None
    hits = HitTable.of(GenericListener().hear_all(blocks)).in_order()
    if first_beat.click_s is not None:
        return plan.placed(hits, first_beat).likeliest_s
    return find_start_s(hits, plan.schedule, plan.bars)


def _stretch(blocks: Iterable[Samples], first: int, most_frames: int) -> Samples:
    """Audio that comes in one block is not copied: the box has no memory to spare."""
    parts, at = [], -first
    for block in blocks:
        if at + len(block) > 0:
            parts.append(block[max(0, -at) : most_frames - at])
        if (at := at + len(block)) >= most_frames:
            break
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.float32), *parts])


def learn_by_playing(
    blocks: Callable[[], Iterable[Samples]],
    length_s: float,
    plan: Plan,
    first_beat: FirstBeat,
    on_progress: OnProgress,
) -> Lesson:
    """`blocks` gives the audio afresh each time. No more of it is used than a capture may hold."""
    if plan.exercise.played_on.own_kit:
        raise InputError(
            f"{plan.exercise.name} is for the {plan.exercise.instrument}, which needs no learning"
        )
    if (start_s := first_beat.at_s) is None:
        heard = reporting(blocks(), length_s * RATE_HZ, lambda share: on_progress(_FINDING_SHARE * share))
        start_s = _find_start_s(heard, plan, first_beat)
    first = round(max(0.0, start_s - _LEAD_S) * RATE_HZ)
    audio = _stretch(blocks(), first, MAX_CAPTURE_S * RATE_HZ)
    schedule, start_s = plan.schedule, start_s - first / RATE_HZ
    bars = plan.bars or max(schedule.bars, schedule.whole_bars_in(len(audio) / RATE_HZ - start_s) + 1)
    due_s = {piece: np.array(times_s) for piece, times_s in schedule.times_by_drum(bars, start_s).items()}
    return learn_from_notes(
        audio,
        due_s,
        schedule.reach_s,
        lambda share: on_progress(_FINDING_SHARE + (1 - _FINDING_SHARE) * share),
    )
