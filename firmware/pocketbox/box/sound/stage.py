"""The stage check: follows the band's tempo in silence, and tells one song from the next."""

import math
from collections import deque

import numpy as np

from pocketbox.box.sound.job import Job
from pocketbox.coach.stage import summarise_stage
from pocketbox.coach.stage_plan import StagePlan
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.take import CLIPPED, XRUN
from pocketbox.listen.dsp.levels import FLOOR_DB, input_with_signal, is_clipped, peak_db
from pocketbox.listen.generic import GenericListener
from pocketbox.listen.tempo.follower import TempoFollower, TempoPoint
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import GENERIC
from pocketbox.take.pipeline import Pipeline
from pocketbox.take.sources import Source
from pocketbox.take.stage_keeper import LONGEST_SONG_S, StageKeeper

SONG_OVER_S = 20
"""With no tempo for this long, the song has ended."""
_BLOCK_FRAMES = RATE_HZ // 8
_LEAD_IN_FRAMES = 12 * RATE_HZ  # a song has begun some seconds before its tempo is sure
_PEAK_FALL_DB_A_SECOND = 4
_CLIP_SHOWN_S = 3
_REAIM_OCTAVES = 0.15


class StageCheck(Job):
    def __init__(self, target: StagePlan, keeper: StageKeeper, player: str | None = None) -> None:
        super().__init__()
        self.target, self._keeper, self._player = target, keeper, player
        self._waiting: list[Samples] = []
        self._peaks_db: list[float] = []
        self._frames = 0  # passed on
        self._sure_frame = self._clipped_frame = self._xrun_frame = -math.inf  # the latest of each
        self._followed_bpm: float | None = None
        self._lead_in: deque[Samples] = deque()
        self._first_frame = 0  # of the song, or else of the lead-in
        self._points: list[TempoPoint] = []  # timed from the job's start
        self._song: Pipeline | None = None
        self._follow_afresh()

    @property
    def bpm(self) -> float | None:
        return self._follower.bpm

    @property
    def is_clipping(self) -> bool:
        return self._frames - self._clipped_frame < _CLIP_SHOWN_S * RATE_HZ

    def aim(self, bpm: float) -> None:
        """Changes the target of the song that is being played."""
        self.target, followed = self.target._replace(bpm=bpm), self._followed_bpm or self.bpm
        if followed and abs(math.log2(bpm / followed)) < _REAIM_OCTAVES:
            self._followed_bpm = followed
        else:  # it may have to be counted another way
            self._follow_afresh()

    def next_song(self, target: StagePlan) -> None:
        self._end_song()
        self.target = target
        self._follow_afresh()

    def hear(self, samples: Samples) -> None:
        self._waiting.append(samples)
        if self.heard_frames - self._frames >= _BLOCK_FRAMES:
            inputs, self._waiting = np.concatenate(self._waiting), []
            self._choose_input(inputs)
            self._pass_on(inputs[:, self.channel].copy())

    def cut_short(self) -> None:
        self._end_song()

    def _follow_afresh(self) -> None:
        self._follower, self._followed_bpm = TempoFollower(self.target.bpm), self.target.bpm
        self._followed_from_s = self._frames / RATE_HZ

    def _choose_input(self, inputs: Samples) -> None:
        fall_db = _PEAK_FALL_DB_A_SECOND * len(inputs) / RATE_HZ
        held_db = self._peaks_db or [FLOOR_DB] * inputs.shape[1]
        self._peaks_db = [max(peak_db(x), db - fall_db) for x, db in zip(inputs.T, held_db, strict=True)]
        if self.bpm is None:
            self.channel = input_with_signal(self._peaks_db, self.channel)

    def _pass_on(self, block: Samples) -> None:
        self._frames += len(block)
        if is_clipped(block):
            self._clipped_frame = self._frames
        if self.had_xrun:
            self._xrun_frame, self.had_xrun = self._frames, False
        self._points += [TempoPoint(self._followed_from_s + s, bpm) for s, bpm in self._follower.feed(block)]
        if self.bpm:
            self._sure_frame = self._frames
        if self._song is None:
            self._await_song(block)
            return
        self._song.source.add(block)
        self._song.pump()
        is_over = self._frames - self._sure_frame > SONG_OVER_S * RATE_HZ
        if is_over or self._frames - self._first_frame >= LONGEST_SONG_S * RATE_HZ:
            self._end_song()

    def _await_song(self, block: Samples) -> None:
        """Nothing is kept until there is a tempo, so talk and tuning cost no room on the card."""
        self._lead_in.append(block)
        while self._frames - self._first_frame > _LEAD_IN_FRAMES and len(self._lead_in) > 1:
            self._first_frame += len(self._lead_in.popleft())
        self._points = [point for point in self._points if point.time_s >= self._first_frame / RATE_HZ]
        if summarise_stage(self._points).bpm:
            setup = Setup(self.target, StoredKit(GENERIC), player=self._player)
            self._keeper.begin(setup)
            self._song = Pipeline(setup, Source(list(self._lead_in)), GenericListener(), self._keeper)
            self._lead_in.clear()
            self._song.pump()

    def _end_song(self) -> None:
        song, first, points = self._song, self._first_frame, self._points
        self._song, self._first_frame, self._points = None, self._frames, []
        self._lead_in.clear()
        if song:
            latest = {CLIPPED: self._clipped_frame, XRUN: self._xrun_frame}
            song.source.marks = [mark for mark, frame in latest.items() if frame > first]
            # The tempo was being followed before the song was known to have begun.
            song.ear.tempo = [(time_s - first / RATE_HZ, bpm) for time_s, bpm in points]
            song.follow(self.target)
            song.finish()
