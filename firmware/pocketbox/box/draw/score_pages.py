"""The pages of a score. Each draws everything but the hints."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, DIGITS, SMALL
from pocketbox.box.draw.widgets import BODY_BOTTOM, BODY_LINES, BODY_TOP
from pocketbox.coach.figures import DrumFigures, GraceFigures
from pocketbox.coach.finding import signed_ms
from pocketbox.coach.limb_gaps import Gap
from pocketbox.coach.score import Score
from pocketbox.music.exercise import Meter
from pocketbox.music.pieces import PIECES

Page = Callable[[Canvas], None]

_NAMES = {name: piece.short_label or piece.label for name, piece in PIECES.items()}
_SCALE_MIDDLE, _SCALE_REACH = 66, 24
_CHART_LEFT, _CHART_MIDDLE, _CHART_REACH = 28, 31, 18


def summary(canvas: Canvas, score: Score, footing: str, is_doubtful: bool, advice: str = "") -> None:
    # Rounded down, so that the number never claims a grade, or a perfect take, that was not earned.
    width = canvas.text(0, 0, str(math.floor(score.accuracy)), DIGITS)
    canvas.text(width + 2, 0, "%", BOLD)
    canvas.text(WIDTH, 0, score.grade, BOLD, "right")
    canvas.text(WIDTH, 10, f"within {score.window_ms} ms", align="right")
    below_figure(canvas, width, footing, is_doubtful, advice or score.advice)


def below_figure(canvas: Canvas, figure_width: int, footing: str, is_doubtful: bool, advice: str) -> None:
    footing = SMALL.fit(footing, WIDTH - figure_width - 5)
    footing_width = canvas.text(WIDTH - 2 * is_doubtful, 21, footing, align="right")
    if is_doubtful:
        canvas.invert(WIDTH - footing_width - 4, 20, footing_width + 4, 10)
    widgets.paragraph(canvas, advice, first_line=2, lines=2)


def detail_pages(
    score: Score, meter: Meter, remarks: Sequence[str], has_gaps: bool = True, lengths: Sequence[Page] = ()
) -> list[Page]:
    due = [(drum, figures) for drum, figures in score.drums.items() if figures.due]
    gaps = sorted(score.gaps if has_gaps else (), key=lambda gap: -abs(gap.mean_ms))
    counted = list(score.drums.items())
    return [
        *(partial(_leans, score, due[rows]) for rows in pagefuls(len(due))),
        *(partial(_along_bar, score, drum, meter) for drum, figures in due if figures.missed < figures.due),
        *lengths,
        *([partial(_graces, score.graces)] if score.graces else []),
        *(partial(_gaps, gaps[rows]) for rows in pagefuls(len(gaps))),
        *(partial(_counts, counted[rows]) for rows in pagefuls(len(counted))),
        *remark_pages(remarks),
    ]


def remark_pages(remarks: Sequence[str]) -> list[Page]:
    lines = [line for remark in remarks for line in SMALL.wrap(remark, WIDTH)]
    return [partial(_remarks, lines[rows]) for rows in pagefuls(len(lines))]


def pagefuls(count: int) -> list[slice]:
    return [slice(first, first + BODY_LINES) for first in range(0, count, BODY_LINES)]


def _lean_text(figures: DrumFigures) -> str:
    if figures.mean_ms is None:
        return "missed"
    text = signed_ms(figures.mean_ms)
    with_spread = text if figures.sd_ms is None else f"{text}±{figures.sd_ms:.0f}"
    return with_spread if SMALL.width(with_spread) < WIDTH - _SCALE_MIDDLE - _SCALE_REACH - 2 else text


def _leans(score: Score, drums: Sequence[tuple[str, DrumFigures]], canvas: Canvas) -> None:
    """A block at each drum's mean, with a whisker of one standard deviation. Dots bound the window."""
    widgets.heading(canvas, "Lean", "ms")
    canvas.text(_SCALE_MIDDLE - 3, 0, "early", align="right")
    canvas.text(_SCALE_MIDDLE + 5, 0, "late")
    widest_ms = max(abs(each.mean_ms or 0) + (each.sd_ms or 0) for each in score.drums.values())
    per_ms = (_SCALE_REACH - 1) / max(1.1 * score.window_ms, widest_ms)
    canvas.fill(_SCALE_MIDDLE, 0, 1, BODY_BOTTOM)
    for side in (-1, 1):
        x = _SCALE_MIDDLE + side * round(score.window_ms * per_ms)
        canvas.dots(x, BODY_TOP, 1, BODY_BOTTOM - BODY_TOP, step=3)
    for line, (drum, figures) in enumerate(drums):
        y = widgets.line_top(line)
        canvas.text(0, y, widgets.sentence(_NAMES[drum]))
        canvas.text(WIDTH, y, _lean_text(figures), align="right")
        if figures.mean_ms is not None:
            x, spread = _SCALE_MIDDLE + round(figures.mean_ms * per_ms), round((figures.sd_ms or 0) * per_ms)
            canvas.fill(x - spread, y + 2, 2 * spread + 1, 3)
            canvas.fill(x - 1, y, 3, 7)


def _along_bar(score: Score, drum: str, meter: Meter, canvas: Canvas) -> None:
    offsets_ms = [(note.beat, note.offset_ms) for note in score.notes if note.drum == drum]
    title = "Start" if score.lengths else widgets.sentence(_NAMES[drum])
    along_bar(title, ("late", "due", "early"), offsets_ms, score.window_ms, meter, canvas)
    for note in (note for note in score.unsure if note.drum == drum):
        canvas.frame(_beat_x(note.beat, meter) - 1, BODY_TOP + 3, 3, 3)


def _beat_x(beat: float, meter: Meter) -> int:
    return min(max(_CHART_LEFT + round((WIDTH - _CHART_LEFT) * beat / meter.beats), _CHART_LEFT), WIDTH - 3)


def along_bar(
    title: str,
    sides: tuple[str, str, str],
    errors_ms: Sequence[tuple[float, float | None]],
    window_ms: float,
    meter: Meter,
    canvas: Canvas,
) -> None:
    """Every bar laid over the first: a dash for each beat and error, and a cross under each miss."""
    span_ms = max(1.25 * window_ms, *(abs(error_ms or 0) for _, error_ms in errors_ms))
    per_ms, width = (_CHART_REACH - 3) / span_ms, WIDTH - _CHART_LEFT
    widgets.heading(canvas, title, "along the bar")
    for y, word in zip((BODY_TOP + 1, _CHART_MIDDLE - 3, BODY_BOTTOM - 9), sides, strict=True):
        canvas.text(0, y, word)
    canvas.dots(_CHART_LEFT - 2, _CHART_MIDDLE, width + 2, 1, step=3)
    for side in (-1, 1):
        y = _CHART_MIDDLE + side * round(window_ms * per_ms)
        canvas.dots(_CHART_LEFT, y, width, 1, step=6)
    for count in range(0, meter.count, 1 + meter.count // 17):
        canvas.fill(_CHART_LEFT + round(width * count / meter.count), BODY_TOP - 1, 1, 3)
    for beat, error_ms in errors_ms:
        x = _beat_x(beat, meter)
        if error_ms is None:
            canvas.dots(x - 1, BODY_BOTTOM - 3, 3, 3)
            canvas.fill(x, BODY_BOTTOM - 2, 1, 1)
        else:
            canvas.fill(x - 2, _CHART_MIDDLE - round(error_ms * per_ms), 5, 1)


def _graces(graces: GraceFigures, canvas: Canvas) -> None:
    widgets.heading(canvas, "Grace strokes", f"{graces.played} played")
    widgets.figure_rows(
        canvas,
        ("Gap", "-" if graces.gap_ms is None else f"{graces.gap_ms:.0f} ms"),
        ("Evenness", "-" if graces.sd_ms is None else f"±{graces.sd_ms:.0f} ms"),
        ("Came out flat", str(graces.flat)),
    )


def _gaps(gaps: Sequence[Gap], canvas: Canvas) -> None:
    widgets.heading(canvas, "Limb gaps", "ms")
    widgets.figure_rows(canvas, *(gap_row(gap.drum, gap.other, gap.mean_ms) for gap in gaps))


def gap_row(drum: str, other: str, later_ms: float) -> tuple[str, str]:
    first, second = (drum, other) if later_ms < 0 else (other, drum)
    size_ms = round(abs(later_ms))
    text = f"{_NAMES[first]} {'before' if size_ms else 'with'} {_NAMES[second]}"
    return widgets.sentence(text), str(size_ms)


def _counts(drums: Sequence[tuple[str, DrumFigures]], canvas: Canvas) -> None:
    widgets.heading(canvas, "Notes", "extra")
    canvas.text(74, 0, "in time", align="right")
    canvas.text(99, 0, "miss", align="right")
    for line, (drum, figures) in enumerate(drums):
        y, in_time = widgets.line_top(line), f"{figures.in_window}/{figures.due}"
        width = canvas.text(74, y, in_time, align="right")
        canvas.text(0, y, SMALL.fit(widgets.sentence(_NAMES[drum]), 72 - width))
        canvas.text(99, y, SMALL.fit(str(figures.missed), 20), align="right")
        canvas.text(WIDTH, y, str(figures.extra), align="right")


def _remarks(lines: Sequence[str], canvas: Canvas) -> None:
    widgets.heading(canvas, "This take")
    for line, text in enumerate(lines):
        canvas.text(0, widgets.line_top(line), text)
