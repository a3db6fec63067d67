"""Jobs that only play: an exercise on the captured drums or a plain bass, and a take against its click."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.coach.click import Position
from pocketbox.coach.plan import Mode, Plan
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import ACCENT_VELOCITY
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import LEAD_FRAMES
from pocketbox.take.instruments import module_of
from pocketbox.take.instruments.interface import RING_S
from pocketbox.take.track import SongReader, Track

_CLICK_GAIN = 0.35
_TAKE_PEAK, _MOST_BOOST = 0.6, 30
_UNWRITTEN_BEATS = 0.125  # how long a note is held that has no length
_EARLY_FRAMES = RATE_HZ // 10  # grace strokes come before their note


class ExerciseJob(Job):
    """A job that follows a plan's bars, and lasts `length_frames`."""

    def __init__(self, track: Track) -> None:
        super().__init__()
        self.track, self.length_frames = track, track.length_frames

    @property
    def position(self) -> Position | None:
        return self.track.plan.clicks.position(self.track.time_s(self.heard_frames))

    @property
    def progress(self) -> float:
        return min(1, max(0, self.track.time_s(self.heard_frames) / self.track.plan.clicks.length_s))

    def hear(self, samples: Samples) -> None:
        self.done = self.heard_frames >= self.length_frames


def _limited(sound: Samples) -> Samples:
    """Nearly untouched below half of full scale, and never over it."""
    return np.asarray(sound / (1 + np.square(np.square(sound))) ** 0.25, np.float32)


def _accompaniment(track: Track, first: int, end: int) -> Samples:
    return _CLICK_GAIN * track.quiet_click(first, end) + track.song(first, end)


class Preview(ExerciseJob):
    """Whole passes of the plan."""

    def __init__(self, plan: Plan, captures: Mapping[str, Samples], song: SongReader | None = None) -> None:
        super().__init__(Track(replace(plan, mode=Mode()), song, LEAD_FRAMES))
        exercise, bpm = plan.exercise, plan.bpm
        self._voice = module_of(exercise.played_on).voice({note.piece for note in exercise.notes}, captures)
        self._notes, self._repeats = exercise.notes, plan.bars // exercise.bars
        self._times_s = [exercise.seconds_at(note.beat, bpm) for note in exercise.notes]
        ends_s = (
            exercise.seconds_at(n.beat + (n.length_beats or _UNWRITTEN_BEATS), bpm) for n in self._notes
        )
        self._held_s = [end_s - time_s for time_s, end_s in zip(self._times_s, ends_s, strict=True)]
        self._ring_frames = round(max(RING_S, *self._held_s) * RATE_HZ)

    @property
    def position(self) -> Position | None:
        return super().position if self.heard_frames >= LEAD_FRAMES else None

    def sound(self, first: int, end: int) -> Samples:
        sound = _accompaniment(self.track, first, end)
        sound[: max(0, LEAD_FRAMES - first)] = 0  # no count-in
        from_s, to_s = self.track.time_s(first - self._ring_frames), self.track.time_s(end + _EARLY_FRAMES)
        pass_s = self.track.plan.clicks.length_s / self._repeats
        for done in range(max(0, int(from_s // pass_s)), min(self._repeats, int(to_s // pass_s) + 1)):
            began_s = done * pass_s
            for n in range(*(bisect_left(self._times_s, edge_s - began_s) for edge_s in (from_s, to_s))):
                note, at = self._notes[n], LEAD_FRAMES + round((began_s + self._times_s[n]) * RATE_HZ)
                stroke = self._voice(note, self._held_s[n], first - at, end - at)
                sound += (note.velocity / ACCENT_VELOCITY) ** 2 * stroke
        return _limited(sound)


class Playback(ExerciseJob):
    """Starts a little before the first beat. The audio is read as it is needed."""

    def __init__(
        self, blocks: Iterable[Samples], plan: Plan, start_s: float, song: SongReader | None = None
    ) -> None:
        lead_frames = LEAD_FRAMES + round(2 * 60 / plan.bpm * RATE_HZ)
        super().__init__(Track(replace(plan, mode=Mode()), song, lead_frames))
        self._blocks = iter(blocks)
        self._held: Samples = np.zeros(0, np.float32)
        self._held_first = lead_frames - round(start_s * RATE_HZ)
        self._read_to(lead_frames + 4 * RATE_HZ)
        self._boost = _TAKE_PEAK / max(float(np.abs(self._held).max(initial=0)), _TAKE_PEAK / _MOST_BOOST)

    def sound(self, first: int, end: int) -> Samples:
        self._read_to(end)
        played = excerpt(self._held, first - self._held_first, end - first)
        return _limited(self._boost * played + _accompaniment(self.track, first, end))

    def _read_to(self, end: int) -> None:
        while self._held_first + len(self._held) < end:
            if (block := next(self._blocks, None)) is None:
                self.length_frames = min(self.length_frames, self._held_first + len(self._held) + LEAD_FRAMES)
                return
            held = np.concatenate([self._held, block])
            spent = min(len(held), max(0, self.writable_frame - self._held_first))
            self._held, self._held_first = held[spent:], self._held_first + spent
