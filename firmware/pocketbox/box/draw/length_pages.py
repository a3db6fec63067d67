"""The pages that a bass take adds to a score's. Each draws everything but the hints."""

import math
from functools import partial

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, LARGE, SMALL
from pocketbox.box.draw.score_pages import Page, along_bar
from pocketbox.coach.lengths import LengthFigures
from pocketbox.coach.score import Score
from pocketbox.music.exercise import Meter


def two_grades(score: Score, lengths: LengthFigures, advice: str, doubt: str, canvas: Canvas) -> None:
    """The first page. A `doubt` takes the place of the advice."""
    for left, name, result in ((0, "TIMING", score), (widgets.MIDDLE + 3, "LENGTH", lengths)):
        canvas.text(left, 0, name)
        # Rounded down, so that the number never claims a grade that was not earned.
        width = canvas.text(left, 8, str(math.floor(result.accuracy)), LARGE)
        canvas.text(left + width + 2, 8, "%")
        font = BOLD if BOLD.width(result.grade) < widgets.MIDDLE - 3 else SMALL
        canvas.text(left, 24, result.grade, font)
    canvas.dots(widgets.MIDDLE - 1, 0, 1, 32)
    if doubt:
        width = canvas.text(widgets.MIDDLE, 40, SMALL.fit(doubt, WIDTH - 6), align="centre")
        canvas.invert(widgets.MIDDLE - width // 2 - 3, 38, width + 6, 11)
    else:
        for line, text in enumerate(widgets.fitted(advice, 2)):
            canvas.text(widgets.MIDDLE, 34 + widgets.LINE_HEIGHT * line, text, align="centre")


def length_pages(score: Score, lengths: LengthFigures, meter: Meter) -> list[Page]:
    if not lengths.played_count:
        return []
    return [
        partial(_lengths, lengths),
        partial(_chart, score, lengths, meter),
        partial(_touch, score, lengths),
    ]


def _chart(score: Score, lengths: LengthFigures, meter: Meter, canvas: Canvas) -> None:
    errors_ms = [
        (note.beat, held and held.error_ms) for note, held in zip(score.notes, lengths.notes, strict=True)
    ]
    tolerance_ms = float(lengths.played_tolerances_ms.min())
    along_bar("Length", ("long", "due", "short"), errors_ms, tolerance_ms, meter, canvas)


def _lengths(lengths: LengthFigures, canvas: Canvas) -> None:
    widgets.heading(canvas, "Length", f"{lengths.played_count} played")
    spread = "" if lengths.sd_ms is None else f"±{lengths.sd_ms:.0f}"
    widgets.figure_rows(
        canvas,
        ("Error, ms", f"{lengths.mean_ms or 0:+z.0f}{spread}"),
        ("Right", str(lengths.count("right"))),
        ("Clipped short", str(lengths.count("short"))),
        ("Held over", str(lengths.count("long"))),
    )


def _touch(score: Score, lengths: LengthFigures, canvas: Canvas) -> None:
    figures = score.drums[score.notes[0].drum]
    widgets.heading(canvas, "Rests and accents")
    widgets.figure_rows(
        canvas,
        ("Rests kept", f"{lengths.rests_kept}/{lengths.rests}" if lengths.rests else "no rests"),
        ("Accents", f"{figures.accent.value:+z.1f} dB" if figures.accent else "-"),
        ("Evenness", "-" if figures.level_sd_db is None else f"±{figures.level_sd_db:.1f} dB"),
    )
