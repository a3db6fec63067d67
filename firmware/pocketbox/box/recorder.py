"""One take's way to the card: its audio while it is played, then its score."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pocketbox.box.context import Box
from pocketbox.box.plan import Plan
from pocketbox.box.sound import PracticeTake
from pocketbox.coach.modes import Played
from pocketbox.coach.schedule import make_schedule
from pocketbox.errors import InputError
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.stored_exercise import ExerciseWriter
from pocketbox.library.store.take import INTERRUPTED, Result, Setup, Take
from pocketbox.library.store.takes import Recording
from pocketbox.listen.ears import AnyKit
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import GENERIC
from pocketbox.take.backing import stored_backing


class Saved(NamedTuple):
    plan: Plan
    """What was scored, which is less than was planned if the take was stopped."""
    take: Take


class Recorder:
    _recording: Recording

    def __init__(self, box: Box, plan: Plan, kit: StoredKit, learned: AnyKit) -> None:
        make_schedule(plan.exercise, learned.drums, plan.bpm)  # refuses a kit that can play none of it
        self._takes, self.plan, self._kit = box.store.takes, plan, kit
        self._drums, self._exercise_writer = learned.drums, ExerciseWriter()
        self._player, self._choices = box.choices.player, box.choices
        self.on_audio: Callable[[Samples], None] | None = None
        self.job = PracticeTake(
            plan.exercise,
            plan.bpm,
            plan.repeats,
            learned,
            keep=self._keep,
            stored_round_trip_ms=box.stored_round_trip_ms(),
            microphone_m=0 if plan.exercise.is_bass else box.choices.microphone_cm / 100,
            silent_bars=plan.mode.silent_bars(plan.bars),
            backing=stored_backing(box.store, plan.details),
            live_kit=box.learned.live_kit if kit.name == GENERIC else None,
        )
        self.job.bass_input, self.job.usual_bass_input = box.choices.bass_input, box.choices.last_bass_input

    def begin(self) -> None:
        """Call before the job starts."""
        self._recording = self._takes.start(self._setup(self.plan))

    def save(self, *, is_heard: bool) -> Saved | None:
        """Call once the job has stopped. None if it stopped inside its first bar, which leaves nothing.

        If scoring fails, or the card has no room for the score, the take is kept without it.
        """
        job = self.job
        self._choices.last_bass_input = job.usual_bass_input
        with self._recording as recording:
            if not job.bars_played:
                recording.discard()
                return None
            marks = job.marks if job.bars_played == self.plan.bars else (*job.marks, INTERRUPTED)
            plan = self._part_played()
            finish = partial(recording.finish, marks=marks, setup=self._setup(plan or self.plan))
            if not (plan and is_heard):
                return Saved(plan or self.plan, finish())
            try:
                return Saved(plan, finish(Result.new(job.hits, plan.mode.score(job.hits, self.played(plan)))))
            except Exception:
                finish()
                raise

    def _part_played(self) -> Plan | None:
        """None if those bars hold nothing to score."""
        try:
            plan = self.plan.cut_to(self.job.bars_played)
            make_schedule(plan.exercise, self._drums, plan.bpm)
        except InputError:
            return None
        return plan

    def played(self, plan: Plan) -> Played:
        return Played(
            plan.course, self._drums, plan.level, self.job.start_s, self.job.track.zero_frame / RATE_HZ
        )

    def follow(self, exercise: Exercise) -> None:
        """Change the tempos that lie ahead."""
        self.plan = replace(self.plan, exercise=exercise)
        self.job.follow(*self.plan.course)
        self._recording.revise(self._setup(self.plan))

    def _keep(self, block: Samples) -> None:
        self._recording.append(block)
        if self.on_audio:
            self.on_audio(block)

    def _setup(self, plan: Plan) -> Setup:
        return Setup(
            self._kit,
            self._exercise_writer.to_json(plan.exercise),
            bpm=plan.bpm,
            start_s=self.job.start_s,
            repeats=plan.repeats,
            level=plan.level,
            latency=self.job.latency,
            player=self._player,
            mode=plan.mode.key,
            details=plan.details | self.job.details,
        )
