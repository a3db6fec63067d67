"""A take in a training mode: the practice take, with what each mode shows or hides as it is played."""

import random

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.pacer import Pacer
from pocketbox.box.plan import Plan
from pocketbox.box.recorder import Recorder
from pocketbox.box.screens.take import TakeScreen
from pocketbox.box.sound import PracticeTake
from pocketbox.box.training import training_plan
from pocketbox.coach.modes import FreePlay, Mode, QuietCount, SpeedBuilder
from pocketbox.coach.running import RunningScore
from pocketbox.library.store.kits import StoredKit
from pocketbox.listen.ears import AnyKit


def start_training(box: Box, kind: type[Mode], kit: StoredKit) -> "TrainingTake":
    """Each take is arranged afresh, so that what is random cannot be learned."""
    plan = training_plan(
        box, kind, seed=round(1000 * box.now_s()) if box.is_simulated else random.getrandbits(32)
    )
    return _SCREENS.get(kind, TrainingTake)(box, plan, kit)


class TrainingTake(TakeScreen):
    @property
    def plan(self) -> Plan:
        """As it stands now."""
        return self._recorder.plan if self._recorder else self._plan

    def again(self) -> TakeScreen:
        return start_training(self.box, type(self._plan.mode), self._kit)


class QuietTake(TrainingTake):
    def draw_job(self, canvas: Canvas, job: PracticeTake) -> None:
        """Lamps, markers or a bar's number would be a click for the eyes."""
        position = job.position
        if position and not position.counting_in and position.bar in job.clicks.silent_bars:
            widgets.heading(canvas, QuietCount.title)
            widgets.headline(canvas, 25, "Keep going")
            widgets.hints(canvas, "◀ Stop")
        else:
            super().draw_job(canvas, job)


class _RunningGrid(RunningScore):
    def accuracy(self, now_s: float) -> float | None:
        """A place on the grid that was left empty is no miss."""
        played = self._extras + sum(map(len, self._taken.values()))
        return 100 * self._in_window / played if played else None


class FreeTake(TrainingTake):
    running_kind = _RunningGrid


class SpeedTake(TrainingTake):
    _pacer: Pacer
    _mode: SpeedBuilder

    def watch(self, recorder: Recorder, kit: AnyKit) -> None:
        assert isinstance(recorder.plan.mode, SpeedBuilder)
        self._mode = recorder.plan.mode
        self._pacer = Pacer(self._mode, recorder, kit, self.box.deck)

    def tick(self) -> None:
        super().tick()
        if self.job and not self.job.done:
            self._pacer.tick()
            self.running = self._pacer.running

    def running_s(self, job: PracticeTake) -> float:
        return self._pacer.round_now_s

    def cue(self, bar: int) -> str:
        done = (bar - 1) // self._mode.round_bars
        return f"{self._mode.round_bpm(self.plan.exercise, done):.0f} bpm"


_SCREENS: dict[type[Mode], type[TrainingTake]] = {
    QuietCount: QuietTake,
    FreePlay: FreeTake,
    SpeedBuilder: SpeedTake,
}
