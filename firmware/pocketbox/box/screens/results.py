"""A saved take's score, page by page."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw import score_pages, widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.length_pages import length_pages, two_grades
from pocketbox.box.draw.progress_pages import level_earned, new_best, progress_pages
from pocketbox.box.draw.teacher_pages import teacher_pages
from pocketbox.box.draw.training_pages import finding_pages, finding_summary
from pocketbox.box.footing import remarks, short_footing
from pocketbox.box.screen import UP, Screen
from pocketbox.box.screens.hear import HearTake
from pocketbox.box.screens.marking import WhoMarks, marks_of
from pocketbox.coach.plan import Plan
from pocketbox.library.store.series import series_of
from pocketbox.library.store.take import INTERRUPTED, Take

HANDS_FREE_PAUSE_S = 6
_LEAST_PLAYED_SHARE = 0.25


class Results(Screen):
    def __init__(self, box: Box, take: Take, again: Callable[[], None] | None = None) -> None:
        """With no `again`, it is a take from the history."""
        super().__init__(box)
        plan = take.setup.plan
        assert take.score and isinstance(plan, Plan), "only a saved score is shown"
        self.take, self.score, self._again = take, take.score, again
        self._plan = replace(plan, bars=self.score.bars)
        self._footing = short_footing(
            take.marks, take.setup.origin.latency, take.setup.kit.name, self.score.left_out
        )
        meters = [plan.exercise.meter, *(change.meter for change in plan.exercise.meter_changes)]
        longest = max(meters, key=lambda meter: meter.beats)
        self._finding = take.finding
        self.details = finding_pages(self._finding, self.score.window_ms) if self._finding else []
        self._advice = self._finding.advice if self._finding else self.score.advice
        lines, held = remarks(take, self.score), []
        if lengths := self.score.lengths:
            lines = [f"{self._advice}."] * bool(take.marks) + lines
            held = length_pages(self.score, lengths, longest)
            if self._finding and plan.mode.measure:  # the mode's own figure has the first page
                self.details.append(partial(two_grades, self.score, lengths, lengths.advice, ""))
        self.details += score_pages.detail_pages(self.score, longest, lines, plan.mode.has_limb_gaps, held)
        self._teacher_pages: list[score_pages.Page] = []
        self._has_marks = False
        self._good_news = 0
        self._page = 0
        self._more = "▼ More"
        self._has_progress = self._is_drawn = False
        # Hands-free ends when the drummer walks away: it would fill the card with an empty room.
        played_share = self.score.played_count / len(self.score.notes)
        is_playing = played_share >= _LEAST_PLAYED_SHARE and INTERRUPTED not in take.marks
        self.busy = bool(again) and box.choices.hands_free and is_playing
        self._again_s = box.now_s() + HANDS_FREE_PAUSE_S

    def tick(self) -> None:
        if self._again and not self._is_drawn:  # the score does not wait for the later pages
            return
        if self._again and not self._has_progress:
            self._has_progress = True
            self._add_progress()
        if not self._has_marks:
            self._has_marks = True
            self._add_marks()
        if self.busy and self.box.now_s() >= self._again_s:
            self.ok()

    def _add_progress(self) -> None:
        store, summary = self.box.store, self.take.summary
        series = series_of(summary, store.takes.history())
        if summary not in series.at_level or len(series.comparable) < 2:
            return
        self.details += progress_pages(series, series.changes(store.takes.get, store.report))
        if series.next_level:
            self.details.insert(0, partial(level_earned, series.next_level))
            self._more, self._good_news = "▼ Level up", 1
        if series.best == summary and len(series.at_level) > 1:
            self.details.insert(0, partial(new_best, series))
            self._more, self._good_news = "▼ Best!", self._good_news + 1

    def _add_marks(self) -> None:
        """Near the front if there is a mark to show, and otherwise last."""
        standards, is_shown = marks_of(self.box).standards(), self._is_on_marks
        opinions = standards.opinions(self.take)
        self.details = [page for page in self.details if page not in self._teacher_pages]
        self._teacher_pages = teacher_pages(opinions, standards.of(self.take.summary))
        at = self._good_news if opinions else len(self.details)
        self.details[at:at] = self._teacher_pages
        self._page = at + 1 if is_shown else self._page
        if not self._good_news:
            self._more = "▼ Mark" if opinions else "▼ More"

    @property
    def _is_on_marks(self) -> bool:
        return self._page > 0 and self.details[self._page - 1] in self._teacher_pages

    def leave(self) -> None:
        self.busy = False

    def ok(self) -> None:
        if self._is_on_marks:
            self._has_marks = False
            self.box.open(WhoMarks(self.box, self.take))
        else:
            (self._again or self.box.close)()

    def move(self, step: int) -> None:
        self.busy = False
        if step == UP and self._page == 0:
            self.box.open(HearTake(self.box, self._plan, self.take, self.score.start_s))
        else:
            self._page = (self._page - step) % (len(self.details) + 1)

    def draw(self, canvas: Canvas) -> None:
        self._is_drawn = True
        ok = "● Mark" if self._is_on_marks else "● Again" if self._again else "● Close"
        if self._page:
            self.details[self._page - 1](canvas)
            widgets.hints(canvas, ok, self._footing, f"↕{self._page}/{len(self.details)}")
            return
        footing = self._footing, bool(self.take.marks)
        if (lengths := self.score.lengths) and not (self._finding and self._plan.mode.measure):
            two_grades(self.score, lengths, self._advice, self._footing * bool(self.take.marks), canvas)
        elif self._finding:
            finding_summary(canvas, self.score, self._finding, self._plan.mode.measure, *footing)
        else:
            score_pages.summary(canvas, self.score, *footing)
        if self.busy:
            widgets.hints(canvas, f"● Again in {math.ceil(self._again_s - self.box.now_s())}", "▼ Wait")
        else:
            widgets.hints(canvas, ok, "▲ Hear", self._more)
