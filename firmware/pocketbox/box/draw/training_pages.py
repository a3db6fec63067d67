"""The pages of what a training mode found. Each draws everything but the hints."""

from collections.abc import Sequence
from functools import partial

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, DIGITS, SMALL
from pocketbox.box.draw.score_pages import Page, below_figure, pagefuls, summary
from pocketbox.box.draw.widgets import BODY_BOTTOM, BODY_TOP
from pocketbox.coach.finding import ACCURACY, Finding, Measure
from pocketbox.coach.score import Score

_LEFT, _TOP, _BOTTOM = 28, BODY_TOP + 1, BODY_BOTTOM - 2
_COLUMN_GAP = 7
_MOST_PITCH = 18


def finding_summary(
    canvas: Canvas, score: Score, finding: Finding, measure: Measure | None, footing: str, is_doubtful: bool
) -> None:
    """The mode's own figure leads, if it has one."""
    if measure is None or (finding.figure is None and not measure.sense):
        summary(canvas, score, footing, is_doubtful, finding.advice)
        return
    whole, _, tenths = measure.digits(finding.figure).partition(".")
    width = canvas.text(0, 0, whole, DIGITS)
    if tenths:
        canvas.fill(width + 2, DIGITS.cap_height - 5, 5, 5)
        width += 9 + canvas.text(width + 9, 0, tenths, DIGITS)
    canvas.text(width + 4, 0, f"{measure.unit} {measure.label}", BOLD)
    canvas.text(WIDTH, 10, ACCURACY.words(score.accuracy), align="right")
    below_figure(canvas, width, footing, is_doubtful, finding.advice)


def finding_pages(finding: Finding, window_ms: int) -> list[Page]:
    pages: list[Page] = []
    if sum(point.value is not None for point in finding.points) > 1:
        pages.append(partial(_chart, finding, window_ms))
    return pages + [
        partial(_table, finding.headings, finding.rows[rows]) for rows in pagefuls(len(finding.rows))
    ]


def _chart(finding: Finding, window_ms: int, canvas: Canvas) -> None:
    """A column for each point: solid if it was good, hollow if not, and a cross if it has no value."""
    values = [point.value for point in finding.points if point.value is not None]
    if finding.unit == "ms":
        high = max(window_ms, *map(abs, values))
        low, base = -high, 0.0
        note, labels = f"±{high:.0f} ms", ("late", "early")
    else:
        high = max(values)
        low = base = min(values) - max(1, (high - min(values)) / 4)
        note, labels = finding.unit, (f"{high:.0f}", f"{min(values):.0f}" * (min(values) < high))

    def y(value: float) -> int:
        return round(_TOP + (_BOTTOM - _TOP) * (high - value) / (high - low))

    widgets.heading(canvas, finding.chart, note)
    canvas.text(0, _TOP, labels[0])
    canvas.text(0, _BOTTOM - 8, labels[1])
    canvas.dots(_LEFT - 2, y(base), WIDTH - _LEFT + 2, 1)
    pitch = min(_MOST_PITCH, (WIDTH - _LEFT) // len(finding.points))
    left, width = _LEFT + (WIDTH - _LEFT - pitch * len(finding.points)) // 2, max(1, pitch - 1 - pitch // 6)
    for at, point in enumerate(finding.points):
        x = left + at * pitch
        if point.value is None:
            for step in range(-2, 3):
                canvas.fill(x + width // 2 + step, y(base) + step, 1, 1)
                canvas.fill(x + width // 2 + step, y(base) - step, 1, 1)
            continue
        top, bottom = sorted((y(point.value), y(base)))
        canvas.fill(x, top, width, bottom - top + 1)
        if not point.is_good:
            canvas.fill(x + 1, top + 1, max(1, width - 2), bottom - top - 1, lit=False)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], canvas: Canvas) -> None:
    widgets.heading(canvas, headings[0])
    right = WIDTH
    for column in range(len(headings) - 1, 0, -1):
        widths = [canvas.text(right, 0, headings[column], align="right")]
        for line, row in enumerate(rows):
            widths.append(canvas.text(right, widgets.line_top(line), row[column], align="right"))
        right -= max(widths) + _COLUMN_GAP
    for line, row in enumerate(rows):
        canvas.text(0, widgets.line_top(line), SMALL.fit(row[0], right + _COLUMN_GAP - 3))
