"""The pages of the teachers' marks for a take. Each draws everything but the hints."""

from collections.abc import Sequence
from functools import partial

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.fonts import BOLD, LARGE
from pocketbox.box.draw.score_pages import Page
from pocketbox.coach.teacher import MIN_TAKES
from pocketbox.library.store.teacher_marks import Opinion, Standard


def teacher_pages(opinions: Sequence[Opinion], standards: Sequence[Standard]) -> list[Page]:
    """One for each opinion, or else one that says why there is none."""
    by_teacher = {standard.teacher: standard for standard in standards}
    pages: list[Page] = [partial(_opinion, each, by_teacher[each.teacher]) for each in opinions]
    return pages or [partial(_no_opinion, max(standards, key=lambda each: len(each.marks), default=None))]


def _opinion(opinion: Opinion, standard: Standard, canvas: Canvas) -> None:
    is_given = opinion.error is None
    widgets.heading(canvas, opinion.teacher, "gave" if is_given else "would give")
    error = "" if is_given else f" {opinion.error_figure}"
    left = widgets.MIDDLE - (LARGE.width(opinion.figure) + BOLD.width(error)) // 2
    width = canvas.text(left, 15, opinion.figure, LARGE)
    canvas.text(left + width + 2, 15 + LARGE.cap_height - BOLD.cap_height, error, BOLD)
    basis = _outlook(standard) if is_given else f"Predicted from {opinion.takes} marked takes"
    widgets.paragraph(canvas, basis, first_line=2, lines=2)


def _no_opinion(standard: Standard | None, canvas: Canvas) -> None:
    widgets.heading(canvas, "Teacher's mark", "none")
    first = f"From {MIN_TAKES} marked takes, the box learns to predict a teacher's mark."
    widgets.paragraph(canvas, f"{_outlook(standard)}." if standard else first)


def _outlook(standard: Standard) -> str:
    if not standard.fit:
        return f"Mark {standard.marks_wanted} more, and the box tries to predict"
    if standard.predicts:
        return f"Other takes are predicted from {standard.fit.takes} marks"
    return "Predictions do not yet beat guessing the mean"
