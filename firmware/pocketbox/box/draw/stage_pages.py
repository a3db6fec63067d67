"""The stage check: its live tempo, and the pages of its result. Each draws everything but the hints."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, DIGITS, HUGE_DIGITS, LARGE
from pocketbox.box.draw.score_pages import Page, gap_row, remark_pages
from pocketbox.box.draw.widgets import BODY_BOTTOM, BODY_TOP
from pocketbox.coach.limb_gaps import Gap
from pocketbox.coach.stage import StageSummary, pace_against
from pocketbox.coach.stage_chart import scale_bpm, stretches
from pocketbox.words import minutes

_PANEL_LEFT = 78
_PANEL_MIDDLE = (_PANEL_LEFT + WIDTH) // 2
_DIGITS_TOP = 13
_CHART_LEFT, _CHART_TOP, _CHART_BOTTOM = 20, BODY_TOP + 1, BODY_BOTTOM - 2


def live_tempo(canvas: Canvas, bpm: float | None, target_bpm: float | None, level_db: float) -> None:
    """Off tempo, the target's panel lights up, which can be seen from the corner of an eye."""
    if bpm is None:
        _unsure(canvas, target_bpm, level_db)
    elif target_bpm is None:
        width = canvas.text(widgets.MIDDLE - 8, _DIGITS_TOP, str(round(bpm)), HUGE_DIGITS, "centre")
        canvas.text(widgets.MIDDLE - 4 + width // 2, 42, "bpm", BOLD)
    else:
        canvas.text(_PANEL_LEFT // 2 - 1, _DIGITS_TOP, str(round(bpm)), HUGE_DIGITS, "centre")
        pace, off_bpm = pace_against(bpm, target_bpm), max(1, round(abs(bpm - target_bpm)))
        sign = {"rushing": f"▲{off_bpm}", "dragging": f"▼{off_bpm}"}.get(pace, "✓")
        canvas.text(_PANEL_MIDDLE, 14, f"aim {target_bpm:g}", align="centre")
        canvas.text(_PANEL_MIDDLE, 25, sign if off_bpm < 100 else sign[0], LARGE, "centre")
        canvas.text(_PANEL_MIDDLE, 42, widgets.sentence(pace), align="centre")
        if pace != "on tempo":
            canvas.invert(_PANEL_LEFT, BODY_TOP, WIDTH - _PANEL_LEFT, BODY_BOTTOM - BODY_TOP)


def _unsure(canvas: Canvas, target_bpm: float | None, level_db: float) -> None:
    """Dashes stand where the tempo would, so that the target is not taken for it."""
    middle = _PANEL_LEFT // 2 - 1 if target_bpm else widgets.MIDDLE
    for dash in (-1, 0, 1):
        canvas.fill(middle - 8 + 22 * dash, 21, 16, 5)
    canvas.text(middle, 32, "listening", align="centre")
    if target_bpm:
        digits = f"{target_bpm:g}"
        canvas.text(_PANEL_MIDDLE, 14, "aim", align="centre")
        canvas.text(_PANEL_MIDDLE, 25, digits, LARGE if digits.isdigit() else BOLD, "centre")
    widgets.meter(canvas, 45, 6, level_db)


def stage_pages(title: str, summary: StageSummary, remarks: Sequence[str]) -> list[Page]:
    return [
        partial(_tempo, title, summary),
        partial(_curve, summary),
        partial(_steadiness, summary),
        partial(_gaps, summary.gaps),
        *remark_pages(remarks),
    ]


def _tempo(title: str, summary: StageSummary, canvas: Canvas) -> None:
    widgets.heading(canvas, title)
    whole, _, tenths = f"{summary.bpm:.1f}".partition(".")
    width = canvas.text(0, 12, whole, DIGITS)
    canvas.text(width + 2, 28, f".{tenths}", LARGE)
    canvas.text(WIDTH, 13, widgets.sentence(summary.pace or ""), BOLD, "right")
    canvas.text(WIDTH, 24, f"aim {summary.target_bpm:g}" if summary.pace else "", align="right")
    canvas.text(width + 6 + LARGE.width(f".{tenths}"), 35, "bpm")
    canvas.text(0, 44, widgets.sentence(summary.steadiness or ""))


def _curve(summary: StageSummary, canvas: Canvas) -> None:
    """The dotted line is the target, or with none the middle tempo."""
    (low, high), first_s = scale_bpm(summary), summary.curve[0][0]
    span_s = max(1.0, summary.curve[-1][0] - first_s)

    def x(time_s: float) -> int:
        return _CHART_LEFT + 2 + round((WIDTH - _CHART_LEFT - 3) * (time_s - first_s) / span_s)

    def y(bpm: float) -> int:
        return round(_CHART_TOP + (_CHART_BOTTOM - 1 - _CHART_TOP) * (high - bpm) / (high - low))

    widgets.heading(canvas, "Tempo", f"over {minutes(span_s)}")
    for bpm, top in (
        (high, _CHART_TOP),
        ((low + high) // 2, y((low + high) / 2) - 3),
        (low, _CHART_BOTTOM - 6),
    ):
        canvas.text(_CHART_LEFT - 2, top, str(bpm), align="right")
    canvas.fill(_CHART_LEFT, _CHART_TOP, 1, _CHART_BOTTOM - _CHART_TOP + 1)
    canvas.dots(_CHART_LEFT, y(summary.target_bpm or summary.bpm or low), WIDTH - _CHART_LEFT, 1, step=3)
    for stretch in stretches(summary.curve):
        for (from_s, from_bpm), (to_s, to_bpm) in pairwise([stretch[0], *stretch]):
            steps = max(1, x(to_s) - x(from_s), abs(y(to_bpm) - y(from_bpm)))
            for share in (step / steps for step in range(steps + 1)):
                canvas.fill(
                    x(from_s + share * (to_s - from_s)), y(from_bpm + share * (to_bpm - from_bpm)), 1, 2
                )


def _steadiness(summary: StageSummary, canvas: Canvas) -> None:
    widgets.heading(canvas, "Steadiness")
    if summary.steadiness is None:
        widgets.paragraph(canvas, "Too short to say. Play for twenty seconds or more.")
        return
    widgets.headline(canvas, 13, widgets.sentence(summary.steadiness))
    rows = ("Spread", f"{summary.spread_percent:.1f} %"), ("Start to end", f"{summary.drift_bpm:+z.1f} bpm")
    widgets.figure_rows(canvas, *rows, first_line=2)


def _gaps(gaps: Sequence[Gap], canvas: Canvas) -> None:
    widgets.heading(canvas, "Limb gaps", "ms")
    if not gaps:
        widgets.paragraph(canvas, "No two drums were heard together often enough.")
    widest = sorted(gaps, key=lambda gap: -abs(gap.mean_ms))[: widgets.BODY_LINES]
    widgets.figure_rows(canvas, *(gap_row(gap.drum, gap.other, gap.mean_ms) for gap in widest))
