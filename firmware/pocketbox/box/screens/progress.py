"""The player's history: each exercise and tempo, its progress, and its takes."""

from collections.abc import Sequence
from functools import partial

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.progress_pages import level_earned, progress_pages
from pocketbox.box.screen import Screen
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.box.screens.stage import StageResults
from pocketbox.box.screens.working import Working
from pocketbox.coach.stage_plan import STAGE_CHECK
from pocketbox.library.store.series import Series, all_series
from pocketbox.library.store.take import Summary, Take
from pocketbox.take.rescoring import score_again


def open_progress(box: Box) -> None:
    if _own_takes(box):
        box.open(ProgressList(box))
    else:
        box.open(Message(box, "Progress", "No takes yet. Each one that you play in Practice is kept here."))


def _own_takes(box: Box) -> list[Summary]:
    return [take for take in box.store.takes.history() if take.player == box.choices.player]


def _percent(take: Summary | None) -> str:
    """Or the mode's own figure."""
    if take and take.mode == STAGE_CHECK and take.bpm:
        return f"{take.bpm:.0f} bpm"
    return (
        "-" if take is None or take.value is None else take.measure.digits(take.value) + take.measure.suffix
    )


def _grades(take: Summary) -> str:
    """On the bass, timing and then length."""
    return _percent(take) + ("" if take.length_accuracy is None else f" {int(take.length_accuracy)}%")


class ProgressList(Menu):
    title = "Progress"
    hints = ("● Open", "◀ Back")

    def takes(self) -> list[Summary]:
        return _own_takes(self.box)

    def label(self, series: Series) -> str:
        return series.latest.title

    def items(self) -> list[Item]:
        box, takes = self.box, self.takes()
        self.note = box.choices.player or ""
        unscored = [take for take in takes if take.awaits_score]
        items = [
            Item(self.label(series), partial(self._open, series), _tempo(series) + _percent(series.best))
            for series in all_series(take for take in takes if take.mode != STAGE_CHECK)
        ]
        checks = [take for take in takes if take.mode == STAGE_CHECK]
        for label, some in (("Stage checks", checks), ("Not scored yet", unscored), ("All takes", takes)):
            if some:
                items.append(Item(label, partial(self._list, label, some), str(len(some))))
        return items

    def _open(self, series: Series) -> None:
        self.box.open(SeriesScreen(self.box, series))

    def _list(self, title: str, takes: Sequence[Summary]) -> None:
        self.box.open(TakeList(self.box, title, takes))


def _label(take: Summary) -> str:
    """A song's name says more than its mode, and there is no room for both."""
    return f"{take.id}  {(take.mode == STAGE_CHECK and take.exercise) or take.title}"


def _tempo(series: Series) -> str:
    return f"@{series.bpm:.0f}  " if series.bpm else ""


class SeriesScreen(Screen):
    def __init__(self, box: Box, series: Series) -> None:
        super().__init__(box)
        self._series, self._page = series, 0
        self._pages = progress_pages(series, series.changes(box.store.takes.get, box.store.report))
        self._level = series.next_level if series.next_level != box.choices.level else None
        if self._level:
            self._pages.append(partial(level_earned, self._level))

    @property
    def _offered_level(self) -> str | None:
        return self._level if self._page == len(self._pages) - 1 else None

    def move(self, step: int) -> None:
        self._page = (self._page - step) % len(self._pages)

    def ok(self) -> None:
        if level := self._offered_level:
            self.box.choices.level = level
            self.box.replace(Message(self.box, "Level", f"Your next takes are scored at {level}."))
        else:
            self.box.open(TakeList(self.box, self._series.latest.title, self._series.takes))

    def draw(self, canvas: Canvas) -> None:
        self._pages[self._page](canvas)
        footing = self._series.level if self._series.is_calibrated else "uncalibrated"
        labels = ("● Move up",) if self._offered_level else ("● Takes", footing)
        widgets.hints(canvas, *labels, f"↕{self._page + 1}/{len(self._pages)}")


class TakeList(Menu):
    hints = ("● Open", "◀ Back")

    def __init__(self, box: Box, title: str, takes: Sequence[Summary]) -> None:
        super().__init__(box)
        self.title, self._takes = title, list(reversed(takes))

    def items(self) -> list[Item]:
        return [
            Item(_label(t), partial(self._open, t), "score it" if t.awaits_score else _grades(t))
            for t in self._takes
        ]

    def _open(self, summary: Summary) -> None:
        box = self.box
        if summary.awaits_score:
            work = partial(score_again, box.store, summary.id)
            box.open(Working(box, f"Scoring take {summary.id}", work, self._scored))
        else:
            box.open(_screen_of(box, box.store.takes.get(summary.id)))

    def _scored(self, take: Take) -> None:
        self._takes[self.cursor] = take.summary
        self.box.replace(_screen_of(self.box, take))

    def draw(self, canvas: Canvas) -> None:
        self.note = self._takes[self.cursor].shown_date[:10]
        super().draw(canvas)


def _screen_of(box: Box, take: Take) -> Screen:
    summary = take.summary
    if take.score and take.setup.plan:
        return Results(box, take)
    if take.result and take.result.stage:
        return StageResults.of(box, take)
    facts = [summary.title, summary.shown_date, f"{summary.duration_s:.0f} s"]
    facts += [f"{summary.bpm:.0f} bpm"] if summary.bpm else []
    facts += [] if summary.accuracy is None else [_percent(summary)]
    return Message(box, f"Take {take.id}", ", ".join(filter(None, facts)) + ". Export it to see more.")
