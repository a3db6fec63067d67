"""A practice take's audio to its hits, with the click taken out: live, or again from the store."""

from collections.abc import Iterable, Sequence

import numpy as np

from pocketbox.coach.click import BAR, BEAT
from pocketbox.coach.modes import Course
from pocketbox.errors import InputError
from pocketbox.library.store.records import Json
from pocketbox.library.store.take import CLIPPED, KIT_CHANGED, LOUD_TRACK, Setup
from pocketbox.listen import transcribe
from pocketbox.listen.dsp.leak import CHECK_FRAMES, Clicks, Leak
from pocketbox.listen.dsp.levels import is_clipped
from pocketbox.listen.dsp.track_leak import TrackLeak
from pocketbox.listen.ears import AnyKit, kit_fits, make_ear
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ, Hit, HitTable
from pocketbox.take.backing import BackedTrack, Backing, click_track
from pocketbox.take.click_sound import LEAD_FRAMES, ClickTrack, voices

_FORMAT = 1
"""Stands for the click's voices and pattern."""
_MOST_COUNT_IN_CLICKS = 8
_OPENING_FRAMES = RATE_HZ * 3 // 2


def click_details(track: ClickTrack) -> Json:
    return {"click": {"format": _FORMAT, "first_beat_frame": track.zero_frame}}


def opening_frames(track: ClickTrack) -> int:
    """The count-in and the first strokes, which are studied before anything is heard."""
    return track.zero_frame + _OPENING_FRAMES


def learn_leak(opening: Samples, track: ClickTrack) -> Leak:
    count_in = track.clicks(0, track.zero_frame)[:_MOST_COUNT_IN_CLICKS]
    heard, sounds = opening[: opening_frames(track)], {voice: voices()[voice] for voice in (BAR, BEAT)}
    if isinstance(track, BackedTrack):
        return TrackLeak(heard, count_in, sounds, track.song, LEAD_FRAMES)
    return Leak(heard, count_in, sounds)


def clicks_heard(track: ClickTrack, leak: Leak, first: int, end: int) -> Clicks:
    """The clicks whose leak may be in these frames of the microphone."""
    return track.clicks(first - leak.reach_frames, end + RATE_HZ // 100)


class Hearing:
    def __init__(self, kit: AnyKit, track: ClickTrack, leak: Leak) -> None:
        self.ear, self._track, self.leak = make_ear(kit), track, leak
        self._held: Samples = np.zeros(0, np.float32)  # the start of a click waits until it can be checked
        self._passed_frames = 0
        self.marks: set[str] = set()
        """What the audio gives cause to doubt. Some are known only after `finish`."""

    def feed(self, samples: Samples) -> None:
        first = self._passed_frames + len(self._held)
        if is_clipped(samples[max(0, self._track.zero_frame - first) :]):
            self.marks.add(CLIPPED)
        rest = self.leak.subtract(
            samples, first, clicks_heard(self._track, self.leak, first, first + len(samples))
        )
        self._held = np.concatenate([self._held, rest])
        self._pass_on(len(self._held) - CHECK_FRAMES)

    def finish(self) -> HitTable:
        self._pass_on(len(self._held))
        hits = self.ear.finish_as_table()
        if not kit_fits(self.ear) and CLIPPED not in self.marks:
            self.marks.add(KIT_CHANGED)
        if isinstance(self.leak, TrackLeak) and self.leak.is_loud:
            self.marks.add(LOUD_TRACK)
        return hits

    def _pass_on(self, frames: int) -> None:
        if frames > 0:
            first, end = self._passed_frames, self._passed_frames + frames
            mask = self.leak.mask(self._held, first, end, clicks_heard(self._track, self.leak, first, end))
            self.ear.feed(self._held[:frames], mask)
            self._held, self._passed_frames = self._held[frames:], end


def hear_again(
    blocks: Iterable[Samples], kit: AnyKit, setup: Setup, backing: Backing | None = None
) -> tuple[Sequence[Hit], set[str]]:
    """The hits and marks of a stored take, as the box heard them."""
    click = setup.details.get("click")
    if not (click and setup.exercise and setup.bpm and setup.repeats):
        return transcribe(blocks, kit), set()
    if click["format"] > _FORMAT:
        raise InputError("this take was recorded by a newer Pocketbox")
    clicks = setup.training.clicks(Course(Exercise.from_json(setup.exercise), setup.bpm, setup.repeats))
    track = click_track(clicks, click["first_beat_frame"], backing and backing._replace(has_probe=True))
    blocks = iter(blocks)
    opening: Samples = np.zeros(0, np.float32)
    while len(opening) < opening_frames(track) and (block := next(blocks, None)) is not None:
        opening = np.concatenate([opening, block])
    hearing = Hearing(kit, track, learn_leak(opening, track))
    hearing.feed(opening)
    for block in blocks:
        hearing.feed(block)
    return hearing.finish(), hearing.marks
