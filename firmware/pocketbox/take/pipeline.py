"""A take, from end to end: source, then ear, then the plan's judgement, then keeper."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Protocol

from pocketbox.coach.plan import Plan
from pocketbox.coach.result import Result
from pocketbox.coach.score import Score
from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError
from pocketbox.library.store.collector import collector_paused
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.stored_audio import AudioFacts
from pocketbox.library.store.take import (
    CLIPPED,
    HARD_TO_HEAR,
    INTERRUPTED,
    KIT_CHANGED,
    LATENCY_CHANGED,
    LEFT_OUT,
    UNCALIBRATED,
    Take,
)
from pocketbox.listen.ears import Ear
from pocketbox.music.arrays import Samples
from pocketbox.music.heard import Heard
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.hearing import Hearing
from pocketbox.take.sources import Source


class Keeper(Protocol):
    """Where a take goes. The store's `Recording` is the usual one."""

    def append(self, block: Samples) -> None: ...

    def finish(self, result: Result | None = None, *, marks: Iterable[str], setup: Setup) -> Take: ...

    def revise(self, setup: Setup) -> None:
        return None

    def discard(self) -> None:
        return None

    def close(self) -> None:
        return None


class Unkept(Keeper):
    """Gives the take back, and stores nothing."""

    frames = 0

    def append(self, block: Samples) -> None:
        self.frames += len(block)

    def finish(self, result: Result | None = None, *, marks: Iterable[str], setup: Setup) -> Take:
        return Take(
            1, None, setup, AudioFacts("pcm24", self.frames, 0), tuple(marks), "audio_dropped", result
        )


class Pipeline:
    def __init__(self, setup: Setup, source: Source, ear: Ear, keeper: Keeper) -> None:
        assert setup.plan is not None, "a take with no plan cannot be judged"
        self.plan, self.source, self.ear = setup.plan, source, ear
        self.frames = 0
        self.on_audio: Callable[[Samples], None] | None = None
        self._setup, self._keeper = setup, keeper
        self._hearing: Hearing | None = None
        self._heard: Heard | None = None
        self._has_failed = False

    @property
    def marks(self) -> tuple[str, ...]:
        """Some are known only once it has been heard out."""
        marks = [*self.source.marks, *sorted(self._hearing.marks if self._hearing else ())]
        if not self.ear.kit_fits and CLIPPED not in marks:  # clipping changes the sound too
            marks.append(KIT_CHANGED)
        if (self._heard is not None or self._has_failed) and self._is_cut_short:
            marks.append(INTERRUPTED)
        return tuple(dict.fromkeys(marks))

    @property
    def _heard_s(self) -> float:
        return self.frames / RATE_HZ - self.source.origin.first_beat.likeliest_s

    @property
    def _is_cut_short(self) -> bool:
        return not self.source.is_whole and self.plan.outlasts(self._heard_s)

    def pump(self, is_last: bool = False) -> None:
        """Keeps and hears what the source has."""
        try:
            for block in self.source.read(is_last):
                self._keeper.append(block)
                self.frames += len(block)
                if self.source.spill and not self._hearing:
                    self._hearing = Hearing(self.ear, self.source.spill)
                (self._hearing or self.ear).feed(block)
                if self.on_audio:
                    self.on_audio(block)
        except BaseException:
            self._has_failed = True
            raise

    def follow(self, plan: Plan | StagePlan) -> None:
        """Changes what lies ahead."""
        self.plan = plan
        self._keeper.revise(self._setup_for(plan))

    def hear_out(self) -> Heard:
        if self._heard is None:
            self.pump(is_last=True)
            if self._hearing:
                self._hearing.flush()
            self._heard = self.ear.finish_as_heard()
        return self._heard

    @collector_paused()
    def finish(self) -> Take | None:
        """None if it stopped inside its first bar, which leaves nothing.

        It is kept with no result if it was not all heard, if its bars hold nothing to score, or if scoring
        fails or the card has no room for the score.
        """
        with closing(self._keeper) as keeper:
            heard = None if self._has_failed else self.hear_out()
            try:
                plan = self.plan if self.source.is_whole else self.plan.part_heard(self._heard_s)
            except InputError:
                plan, heard = self.plan, None
            if plan is None:
                keeper.discard()
                return None
            keep = partial(keeper.finish, setup=self._setup_for(plan))
            if heard is None:
                return keep(marks=self.marks)
            try:
                result = plan.judge(heard, self.source.origin.first_beat)
                marks = (*self.marks, *self._marks_of(result.score))
                # Strokes on pieces that were never taught do not fit the kit either.
                return keep(result, marks=[m for m in marks if m != KIT_CHANGED or LEFT_OUT not in marks])
            except Exception:
                keep(marks=self.marks)
                raise

    def _marks_of(self, score: Score | None) -> Iterator[str]:
        if score and score.start_found and self.source.origin.start_s is not None:
            yield from (LATENCY_CHANGED, UNCALIBRATED)
        if score and score.left_out:
            yield LEFT_OUT
        if score and score.hard_to_hear:
            yield HARD_TO_HEAR

    def _setup_for(self, plan: Plan | StagePlan) -> Setup:
        return replace(self._setup, plan=plan, origin=self.source.origin)
