"""Runs one job at a time on the card, and keeps its sound written well ahead."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from pocketbox.box.sound.job import NO_AUDIO, Job
from pocketbox.hardware.audio import AudioCard, Heard
from pocketbox.music.hits import RATE_HZ

AnyJob = TypeVar("AnyJob", bound=Job)

_AHEAD_FRAMES = 4 * RATE_HZ  # the loop may stand still for nearly this long and the click not notice
_CHUNK_FRAMES = RATE_HZ // 4


class Deck:
    def __init__(self, card: AudioCard) -> None:
        self._card = card
        self.status = card.status()
        self.volume = 7
        self.channel = 0
        self.job: Job | None = None
        self._origin = 0  # the card's frame at the job's start
        self._written_frames = 0
        self._gain = 0.0

    def start(self, job: AnyJob) -> AnyJob:
        self.stop()
        self.poll()
        if self.status.state != "running":
            job.cut_short()
            job.fail(NO_AUDIO)
            return job
        self.job, job.channel = job, self.channel
        self._origin, self._written_frames = self._card.earliest_frame(), 0
        with self._dropping_on_error():
            job.begin(self._origin, self.status.separate_clocks)
            self._play(job)
        return job

    def poll(self) -> None:
        self.status = self._card.status()
        heard, job = self._card.read(), self.job
        if job is None:
            return
        with self._dropping_on_error():
            if self.status.state != "running":
                self.job = None  # nothing to silence: the frames that it wrote went with the stream
                job.fail(NO_AUDIO)
                job.cut_short()
                return
            self._play(job)
            if heard:
                self._hand_over(job, heard)
            if job.done:
                self._drop()

    def stop(self) -> None:
        if job := self.job:
            self._drop()
            job.cut_short()

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self._card.close()

    def _hand_over(self, job: Job, heard: Heard) -> None:
        first = heard.first_frame - self._origin
        samples = heard.samples[max(0, job.heard_frames - first) :]
        if not len(samples):
            return
        job.had_xrun |= heard.xrun
        if first > job.heard_frames:  # silence for what was lost keeps the rest in its place
            samples = np.pad(samples, ((first - job.heard_frames, 0), (0, 0)))
        if job.channel >= samples.shape[1]:
            job.channel = 0
        job.heard_frames += len(samples)
        job.bar.feed(samples[:, job.channel])
        job.hear(samples)
        self.channel = job.channel

    def _play(self, job: Job) -> None:
        writable, gain = self._card.earliest_frame() - self._origin, job.gain(self.volume)
        job.had_xrun |= 0 < self._written_frames < writable
        first = self._written_frames
        end = max(first, (writable + _AHEAD_FRAMES) // _CHUNK_FRAMES * _CHUNK_FRAMES)
        if first and (job.has_changed or gain != self._gain or first < writable):
            first = writable
        job.writable_frame, job.has_changed, self._gain = writable, False, gain
        self._written_frames = end
        for at in range(first, end, _CHUNK_FRAMES):
            self._card.write(
                self._origin + at, job.sound(at, min(end, at + _CHUNK_FRAMES)) * np.float32(gain)
            )

    def _drop(self) -> None:
        if self.job:
            self.job.done, self.job = True, None
            first = self._card.earliest_frame()
            unplayed = max(0, self._origin + self._written_frames - first)
            self._card.write(first, np.zeros(unplayed, np.float32))

    @contextmanager
    def _dropping_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._drop()
            raise
