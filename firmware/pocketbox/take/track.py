"""What is played to the drummer during a take, and how that leaks into the microphone."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pocketbox.coach.click import BAR, BEAT
from pocketbox.coach.plan import Plan
from pocketbox.library.store.folder import Store
from pocketbox.library.store.songs import Songs
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.listen.dsp.leak import Clicks, Leak
from pocketbox.listen.dsp.track_leak import PROBE_FRAMES, TrackLeak, probe
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import LEAD_FRAMES, ClickTrack, voices

CLICK_FORMAT = 1
"""Stands for the click's voices and pattern."""
SongReader = Callable[[int, int], Samples]
"""A song between two frames, counted from the take's first beat, with its peak at 1."""

_PRELUDE_FRAMES = PROBE_FRAMES + RATE_HZ // 2  # the probe, and time for that to die away
_OPENING_FRAMES = RATE_HZ * 3 // 2
_TAIL_FRAMES = RATE_HZ // 2
_MOST_COUNT_IN_CLICKS = 8
_SONG_PEAK = 0.5
_FADE_IN_FRAMES, _FADE_OUT_FRAMES = RATE_HZ // 50, RATE_HZ // 2


def stored_song(store: Store, plan: Plan) -> SongReader | None:
    """One that has since been removed is silent."""
    if not (part := plan.song):
        return None
    read, shift = partial(Songs(store.home, store.report).read, part.stem), part.first_beat_frame
    return lambda first, end: read(first + shift, end + shift) / np.float32(part.peak)


class Track(ClickTrack):
    """A plan's click, and its song if it has one."""

    def __init__(self, plan: Plan, song: SongReader | None = None, zero_frame: int | None = None) -> None:
        """With no `zero_frame`, the first beat is where a take needs it."""
        count_in_frames = _PRELUDE_FRAMES * bool(song) + round(plan.clicks.count_in_s * RATE_HZ)
        super().__init__(plan.clicks, zero_frame or LEAD_FRAMES + count_in_frames)
        self.plan, self._song = plan, song

    def follow(self, plan: Plan) -> None:
        self.plan, self.pattern = plan, plan.clicks

    @property
    def opening_frames(self) -> int:
        """The count-in and the first strokes, which are studied before anything is heard."""
        return self.zero_frame + _OPENING_FRAMES

    @property
    def length_frames(self) -> int:
        return self.zero_frame + round(self.plan.clicks.length_s * RATE_HZ) + _TAIL_FRAMES

    def sound(self, first: int, end: int) -> Samples:
        """For a take: a song then has a probe before it, by which its leak is learned."""
        return self.quiet_click(first, end) + self._probed_song(first, end)

    def quiet_click(self, first: int, end: int) -> Samples:
        """With room for the song: nothing may be limited or clipped, or the leak could not be subtracted."""
        is_under_song = self._song and not self.plan.clicks.silent_bars
        return super().sound(first, end) * np.float32(1 - _SONG_PEAK if is_under_song else 1)

    def song(self, first: int, end: int) -> Samples:
        """From the first beat to the last bar line."""
        if not self._song:
            return np.zeros(end - first, np.float32)
        frames, last_line_frame = np.arange(first, end), self.length_frames - _TAIL_FRAMES
        fade_in = 1 + (frames - self.zero_frame + _FADE_IN_FRAMES) / _FADE_IN_FRAMES
        fade = np.minimum(fade_in, 1 - (frames - last_line_frame) / _FADE_OUT_FRAMES).clip(0, 1)
        song = self._song(first - self.zero_frame, end - self.zero_frame)
        return np.asarray(song * fade * _SONG_PEAK, np.float32)

    def _probed_song(self, first: int, end: int) -> Samples:
        sound = self.song(first, end)
        if self._song and first < LEAD_FRAMES + PROBE_FRAMES:
            sound += excerpt(probe(), first - LEAD_FRAMES, end - first)
        return sound

    def learn_leak(self, opening: Samples) -> "Spill":
        count_in = self.clicks(0, self.zero_frame)[:_MOST_COUNT_IN_CLICKS]
        given = opening[: self.opening_frames], count_in, {voice: voices()[voice] for voice in (BAR, BEAT)}
        return Spill(self, TrackLeak(*given, self._probed_song, LEAD_FRAMES) if self._song else Leak(*given))


class Spill:
    """One track, as it comes back on one input."""

    def __init__(self, track: Track, leak: Leak) -> None:
        self.track, self.leak = track, leak

    @property
    def delay_ms(self) -> float | None:
        return None if self.leak.delay_frames is None else 1000 * self.leak.delay_frames / RATE_HZ

    def subtract(self, samples: Samples, first: int) -> Samples:
        return self.leak.subtract(samples, first, self._clicks(first, first + len(samples)))

    def mask(self, rest: Samples, first: int, end: int) -> Samples | None:
        return self.leak.mask(rest, first, end, self._clicks(first, end))

    def _clicks(self, first: int, end: int) -> Clicks:
        return self.track.clicks(first - self.leak.reach_frames, end + RATE_HZ // 100)
