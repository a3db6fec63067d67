"""Jobs that only play: an exercise on the captured drums or a plain bass, and a take against its click."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.coach.click import ExerciseClicks, Position
from pocketbox.errors import InputError
from pocketbox.listen import study_capture
from pocketbox.listen.captured import synth
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import ACCENT_VELOCITY, Exercise
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BASS
from pocketbox.music.pieces import with_stand_ins
from pocketbox.take.backing import Backing, click_track
from pocketbox.take.click_sound import LEAD_FRAMES

_CLICK_GAIN = 0.35
_DRUMS_PEAK = 0.6
_QUIETEST_DRUM = 0.25  # of the loudest, however far from the microphone it stood
_MOST_BOOST = 30
_TAIL_FRAMES = RATE_HZ // 2
_STROKE_FRAMES = RATE_HZ
_ATTACK_FRAMES = RATE_HZ // 500  # kept from before the onset
_BASS_PITCH, _BASS_BEATS = 33, 0.125  # where none is written
_BASS_PARTIALS = (0.25, 0.22, 0.13, 0.08, 0.04)  # small headphones play little of the first
_BASS_EDGE_S, _BASS_FADE_S = 0.004, 0.6


class ExerciseJob(Job):
    """A job that follows an exercise's bars, and lasts `length_frames`."""

    def __init__(self, clicks: ExerciseClicks, first_beat_frame: int, backing: Backing | None = None) -> None:
        super().__init__()
        self.clicks = clicks
        self.track = click_track(clicks, first_beat_frame, backing)
        self._fit_length()

    def follow(self, exercise: Exercise, bpm: float, repeats: int) -> None:
        """Only what lies beyond `writable_frame` may differ."""
        self.clicks.follow(exercise, bpm, repeats)
        self._fit_length()
        self.has_changed = True

    def _fit_length(self) -> None:
        self.length_frames = self.track.zero_frame + round(self.clicks.length_s * RATE_HZ) + _TAIL_FRAMES

    @property
    def position(self) -> Position | None:
        return self.clicks.position(self.track.time_s(self.heard_frames))

    @property
    def progress(self) -> float:
        return min(1, max(0, self.track.time_s(self.heard_frames) / self.clicks.length_s))

    def hear(self, samples: Samples) -> None:
        self.done = self.heard_frames >= self.length_frames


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


def _bass_note(pitch: int, held_s: float, first: int, end: int) -> Samples:
    """Between two frames, counted from its start. It fades a little, so that a repeated note is heard."""
    times_s = np.arange(first, end).clip(0) / RATE_HZ
    phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * times_s
    tone = sum(size * np.sin(partial * phase) for partial, size in enumerate(_BASS_PARTIALS, 1))
    gate = (np.minimum(times_s, held_s - times_s) / _BASS_EDGE_S).clip(0, 1)
    return np.asarray(tone * gate * (0.4 + 0.6 * np.exp(-times_s / _BASS_FADE_S)), np.float32)


def _limited(sound: Samples) -> Samples:
    """Nearly untouched below half of full scale, and never over it."""
    return np.asarray(sound / (1 + np.square(np.square(sound))) ** 0.25, np.float32)


def _raised(backing: Backing | None) -> Backing | None:
    """So that a song is not turned down with the click."""
    return backing and backing._replace(peak=backing.peak * _CLICK_GAIN)


class Preview(ExerciseJob):
    def __init__(
        self,
        exercise: Exercise,
        bpm: float,
        captures: Mapping[str, Samples],
        repeats: int = 1,
        backing: Backing | None = None,
    ) -> None:
        super().__init__(ExerciseClicks(exercise, bpm, repeats), LEAD_FRAMES, _raised(backing))
        self._strokes = _strokes({note.drum for note in exercise.notes} - {BASS}, captures)
        self._notes, self._repeats = exercise.notes, repeats
        self._times_s = [exercise.seconds_at(note.beat, bpm) for note in exercise.notes]
        ends_s = (exercise.seconds_at(n.beat + (n.length_beats or _BASS_BEATS), bpm) for n in exercise.notes)
        self._held_s = [end_s - time_s for time_s, end_s in zip(self._times_s, ends_s, strict=True)]
        self._ring_frames = round(max(self._held_s) * RATE_HZ) if exercise.is_bass else _STROKE_FRAMES

    @property
    def position(self) -> Position | None:
        return super().position if self.heard_frames >= LEAD_FRAMES else None

    def sound(self, first: int, end: int) -> Samples:
        sound = _CLICK_GAIN * self.track.sound(first, end)
        sound[: max(0, LEAD_FRAMES - first)] = 0  # no count-in
        from_s, to_s = self.track.time_s(first - self._ring_frames), self.track.time_s(end + _ATTACK_FRAMES)
        pass_s = self.clicks.length_s / self._repeats
        for done in range(max(0, int(from_s // pass_s)), min(self._repeats, int(to_s // pass_s) + 1)):
            began_s = done * pass_s
            for n in range(*(bisect_left(self._times_s, edge_s - began_s) for edge_s in (from_s, to_s))):
                note, at = self._notes[n], LEAD_FRAMES + round((began_s + self._times_s[n]) * RATE_HZ)
                if note.drum != BASS:
                    stroke = excerpt(self._strokes[note.drum], first - at + _ATTACK_FRAMES, end - first)
                elif first - at < self._held_s[n] * RATE_HZ:
                    stroke = _bass_note(note.pitch or _BASS_PITCH, self._held_s[n], first - at, end - at)
                else:
                    continue
                sound += (note.velocity / ACCENT_VELOCITY) ** 2 * stroke
        return _limited(sound)


class Playback(ExerciseJob):
    """Starts a little before the first beat. The audio is read as it is needed."""

    def __init__(
        self,
        blocks: Iterable[Samples],
        exercise: Exercise,
        bpm: float,
        repeats: int,
        start_s: float,
        backing: Backing | None = None,
    ) -> None:
        lead_frames = LEAD_FRAMES + round(2 * 60 / bpm * RATE_HZ)
        super().__init__(ExerciseClicks(exercise, bpm, repeats), lead_frames, _raised(backing))
        self._blocks = iter(blocks)
        self._held: Samples = np.zeros(0, np.float32)
        self._held_first = lead_frames - round(start_s * RATE_HZ)
        self._read_to(lead_frames + 4 * RATE_HZ)
        self._boost = _DRUMS_PEAK / max(float(np.abs(self._held).max(initial=0)), _DRUMS_PEAK / _MOST_BOOST)

    def sound(self, first: int, end: int) -> Samples:
        self._read_to(end)
        played = excerpt(self._held, first - self._held_first, end - first)
        return _limited(self._boost * played + _CLICK_GAIN * self.track.sound(first, end))

    def _read_to(self, end: int) -> None:
        while self._held_first + len(self._held) < end:
            if (block := next(self._blocks, None)) is None:
                self.length_frames = min(self.length_frames, self._held_first + len(self._held) + LEAD_FRAMES)
                return
            held = np.concatenate([self._held, block])
            spent = min(len(held), max(0, self.writable_frame - self._held_first))
            self._held, self._held_first = held[spent:], self._held_first + spent
