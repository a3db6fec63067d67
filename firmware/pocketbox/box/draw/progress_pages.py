"""The pages of a series' progress. Each draws everything but the hints."""

from collections.abc import Sequence
from functools import partial

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, LARGE, SMALL
from pocketbox.box.draw.score_pages import Page
from pocketbox.coach.progress import GROUP, Change
from pocketbox.coach.tally import LEVELS
from pocketbox.library.store.series import Series
from pocketbox.music.pieces import LABELS
from pocketbox.words import counted

_CHART_LEFT, _CHART_TOP, _CHART_BOTTOM = 48, 14, 49
_MOST_DOTS = 20
_CHANGES_A_PAGE = 2


def progress_pages(series: Series, changes: Sequence[Change]) -> list[Page]:
    pages: list[Page] = [partial(_trend, series)]
    for first in range(0, len(changes), _CHANGES_A_PAGE):
        pages.append(partial(_changes, changes[first : first + _CHANGES_A_PAGE]))
    if series.best and series.takes_until_compared:
        pages.append(partial(_too_soon, series.takes_until_compared))
    return pages


def new_best(series: Series, canvas: Canvas) -> None:
    widgets.heading(canvas, "Progress", series.level)
    widgets.headline(canvas, 15, "New best!")
    (*earlier, latest), measure = series.values, series.measure
    way, before = ("up", max(earlier)) if measure.sense > 0 else ("down", min(earlier))
    text = f"{latest:g} {measure.unit}, {way} from {before:g} {measure.unit}"
    widgets.paragraph(canvas, text, first_line=2, lines=2)


def level_earned(level: str, canvas: Canvas) -> None:
    widgets.heading(canvas, "Next level earned")
    widgets.headline(canvas, 15, widgets.sentence(level))
    text = f"{GROUP} Distinctions in a row. Now try within {LEVELS[level]} ms."
    widgets.paragraph(canvas, text, first_line=2, lines=2)


def _trend(series: Series, canvas: Canvas) -> None:
    """A dot for each take, and the trend as a line."""
    values, trend, measure = series.values, series.trend, series.measure
    widgets.heading(canvas, series.latest.title, f"{series.bpm:.0f} bpm" if series.bpm else "")
    if not series.best:
        widgets.paragraph(canvas, f"{counted(len(series.takes), 'take')}, and none with a score to rank.")
        return
    canvas.text(0, 13, f"Best, {measure.unit}")
    canvas.text(0, 24, measure.digits(series.best.value), LARGE)
    canvas.text(0, 42, f"Last {measure.digits(values[-1])}")
    floor, ceiling = series.span
    width = WIDTH - _CHART_LEFT - 7

    def point(share: float, value: float) -> tuple[int, int]:
        y = _CHART_TOP + (_CHART_BOTTOM - 1 - _CHART_TOP) * (ceiling - value) / (ceiling - floor)
        return _CHART_LEFT + 4 + round(width * share), round(y)

    canvas.fill(_CHART_LEFT, _CHART_TOP - 1, 1, _CHART_BOTTOM - _CHART_TOP + 3)
    canvas.fill(_CHART_LEFT, _CHART_BOTTOM + 2, WIDTH - _CHART_LEFT, 1)
    for at, value in enumerate(values):
        x, y = point(at / (len(values) - 1) if values[1:] else 0.5, value)
        size = 3 if len(values) <= _MOST_DOTS else 1
        canvas.fill(x - size // 2, y - size // 2, size, size)
    if trend:
        for share in (step / width for step in range(width + 1)):
            canvas.fill(*point(share, trend.first + (trend.last - trend.first) * share), 1, 1)


def _changes(changes: Sequence[Change], canvas: Canvas) -> None:
    widgets.heading(canvas, "Error", "first 3, last 3")
    for at, change in enumerate(changes):
        y = widgets.line_top(2 * at)
        width = canvas.text(WIDTH, y, f"{change.first_ms:.1f} to {change.last_ms:.1f} ms", align="right")
        name = widgets.sentence(LABELS.get(change.drum, change.drum))
        canvas.text(0, y, SMALL.fit(name, WIDTH - width - 3))
        font = SMALL if change.verdict == "unclear" else BOLD
        canvas.text(WIDTH, y + widgets.LINE_HEIGHT, change.words, font, "right")


def _too_soon(takes: int, canvas: Canvas) -> None:
    widgets.heading(canvas, "Getting better?")
    widgets.paragraph(
        canvas, f"After {counted(takes, 'more take')}, your last 3 are set against your first 3."
    )
