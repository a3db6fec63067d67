"""Listening, with the pattern following along: to an exercise on the captured drums, or to a take."""

from collections import deque
from dataclasses import replace

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.pattern import draw_pattern
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.sound import Playback, Preview
from pocketbox.coach.plan import Plan
from pocketbox.library.store.take import Take
from pocketbox.listen.captured.stems import separate
from pocketbox.music.pieces import DRUMS, LABELS, PIECES
from pocketbox.take.track import stored_song

_PREVIEW_BARS = 4


class _Hear(JobScreen[Preview | Playback]):
    ok_hint = "● Stop"

    def __init__(self, box: Box, plan: Plan) -> None:
        super().__init__(box)
        self.plan = plan

    def ok(self) -> None:
        self.box.close()

    def move(self, step: int) -> None:
        self.turn_volume(step)

    def draw_job(self, canvas: Canvas, job: Preview | Playback) -> None:
        exercise, position = self.plan.exercise, job.position
        if position is None or position.counting_in:
            widgets.heading(canvas, self.title, "count-in" if position else "")
            draw_pattern(canvas, exercise, 1)
        else:
            widgets.heading(canvas, self.title, f"bar {position.bar}/{self.plan.bars}")
            bar = (position.bar - 1) % exercise.bars + 1
            draw_pattern(canvas, exercise, bar, playhead=(position.beat - 1) / position.beats)
        widgets.hints(canvas, self.ok_hint, f"↕ Volume {self.box.deck.volume}")


class HearExercise(_Hear):
    def __init__(self, box: Box, plan: Plan) -> None:
        one_pass = plan.exercise.bars
        super().__init__(box, replace(plan, bars=max(1, _PREVIEW_BARS // one_pass) * one_pass))
        self.title = plan.exercise.name

    def make_job(self) -> Preview:
        kit, plan = self.box.kit(), self.plan
        captures = {drum: self.box.store.kits.audio(kit, drum) for drum in kit.captures} if kit else {}
        return Preview(plan, captures, stored_song(self.box.store, plan))


class HearTake(_Hear):
    """OK solos each drum that was heard in turn, and then plays them all again."""

    def __init__(self, box: Box, plan: Plan, take: Take, start_s: float) -> None:
        super().__init__(box, plan)
        self._take, self._start_s = take, start_s
        self._hits = take.result.hits if take.result else ()
        heard = {hit.drum for hit in self._hits}
        self._solos = deque([None, *(drum for drum in DRUMS if drum in heard and len(heard) > 1)])
        self._name_solo()

    def ok(self) -> None:
        if len(self._solos) == 1:
            self.box.close()
        else:
            self.leave()
            self._solos.rotate(-1)
            self._name_solo()

    def _name_solo(self) -> None:
        solo, following = self._solos[0], self._solos[1 % len(self._solos)]
        self.title = widgets.sentence(LABELS[solo]) if solo else f"Take {self._take.id}"
        if len(self._solos) > 1:
            self.ok_hint = f"● Solo {PIECES[following].letters}" if following else "● All drums"

    def make_job(self) -> Playback | None:
        plan, solo = self.plan, self._solos[0]
        ears = self.box.learned.step(self._take.setup.kit) if solo else None
        if solo and not ears:
            return None
        blocks = self.box.store.takes.audio(self._take)
        if solo and ears:
            drum = ears.sounds().drums.index(solo)
            blocks = (stems[drum] for stems in separate(blocks, ears.sounds(), self._hits))
        return Playback(blocks, plan, self._start_s, stored_song(self.box.store, plan))
