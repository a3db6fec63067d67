"""A click track with a song in it, read from the card as it is needed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pocketbox.coach.click import ExerciseClicks
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import Json
from pocketbox.library.store.songs import Songs
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.listen.dsp.track_leak import PROBE_FRAMES, probe
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import LEAD_FRAMES, ClickTrack

PRELUDE_FRAMES = PROBE_FRAMES + RATE_HZ // 2
"""What a take with a song has before its count-in: the probe, and time for that to die away."""

_SONG_PEAK = 0.5
_FADE_IN_FRAMES, _FADE_OUT_FRAMES = RATE_HZ // 50, RATE_HZ // 2


class Backing(NamedTuple):
    read: Callable[[int, int], Samples]
    """The song between two frames, counted from the take's first beat."""
    peak: float
    has_probe: bool = False


def stored_backing(store: Store, details: Json) -> Backing | None:
    """From a take's details. A song that has since been removed is silent."""
    if not (backing := details.get("backing")):
        return None
    songs, shift = Songs(store.home, store.report), backing["first_beat_frame"]
    return Backing(
        lambda first, end: songs.read(backing["stem"], first + shift, end + shift), backing["peak"]
    )


class BackedTrack(ClickTrack):
    def __init__(self, clicks: ExerciseClicks, zero_frame: int, backing: Backing) -> None:
        super().__init__(clicks, zero_frame)
        self._backing = backing
        self._end_frame = zero_frame + round(clicks.length_s * RATE_HZ)
        # Nothing may be limited or clipped, or the leak could not be subtracted.
        self._click_gain = np.float32(1 if clicks.silent_bars else 1 - _SONG_PEAK)

    def song(self, first: int, end: int) -> Samples:
        """From the first beat to the last bar line, and the probe."""
        frames = np.arange(first, end)
        fade_in = 1 + (frames - self.zero_frame + _FADE_IN_FRAMES) / _FADE_IN_FRAMES
        fade = np.minimum(fade_in, 1 - (frames - self._end_frame) / _FADE_OUT_FRAMES).clip(0, 1)
        song = self._backing.read(first - self.zero_frame, end - self.zero_frame)
        sound = np.asarray(song * fade * (_SONG_PEAK / self._backing.peak), np.float32)
        if self._backing.has_probe and first < LEAD_FRAMES + PROBE_FRAMES:
            sound += excerpt(probe(), first - LEAD_FRAMES, end - first)
        return sound

    def sound(self, first: int, end: int) -> Samples:
        return self._click_gain * super().sound(first, end) + self.song(first, end)


def click_track(clicks: ExerciseClicks, zero_frame: int, backing: Backing | None) -> ClickTrack:
    return BackedTrack(clicks, zero_frame, backing) if backing else ClickTrack(clicks, zero_frame)
