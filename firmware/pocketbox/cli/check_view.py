"""A stage check for the terminal: the tempo, its curve, and the gaps between the limbs."""

import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from pocketbox.coach.stage import Curve, StageSummary
from pocketbox.music.pieces import LABELS
from pocketbox.words import minutes

_MIN_WIDTH, _MAX_WIDTH = 32, 80
_MOST_ROWS = 11
_LEAST_ROWS = 5
_ROW_STEPS_BPM = (0.5, 1, 2, 5, 10, 20, 50)
_LABEL_WIDTH = 7
_JOINED_S = 2.5


def render_check(summary: StageSummary, duration_s: float) -> str:
    width = max(_MIN_WIDTH, min(_MAX_WIDTH, shutil.get_terminal_size().columns))
    sections = (
        [line for remark in _verdict(summary) for line in textwrap.wrap(remark, width)],
        _chart(summary, duration_s, width - _LABEL_WIDTH),
        [line for remark in _gaps(summary) for line in textwrap.wrap(remark, width)],
    )
    return "\n\n".join("\n".join(line.rstrip() for line in lines) for lines in sections if lines)


def _verdict(summary: StageSummary) -> Iterator[str]:
    if summary.bpm is None:
        yield "No steady tempo was heard. It takes about six seconds of playing in time."
        return
    if summary.target_bpm:
        off_bpm = summary.bpm - summary.target_bpm
        yield f"{summary.bpm:.1f} bpm: {summary.pace} ({off_bpm:+z.1f} against {summary.target_bpm:g})"
    else:
        yield f"{summary.bpm:.1f} bpm"
    if summary.steadiness and summary.drift_bpm is not None:
        yield (
            f"{summary.steadiness.capitalize()}: a spread of {summary.spread_percent:.1f} %, "
            f"and {summary.drift_bpm:+z.1f} bpm from start to end."
        )


def _column_tempos(curve: Curve, column_s: float) -> dict[int, float]:
    """The mean in each column. Points that are near each other are joined."""
    by_column = defaultdict(list)
    for (time_s, bpm), (next_s, _) in pairwise((*curve, curve[-1])):
        until_s = next_s if next_s - time_s < _JOINED_S else time_s
        for column in range(int(time_s / column_s), int(until_s / column_s) + 1):
            by_column[column].append(bpm)
    return {column: fmean(tempos) for column, tempos in by_column.items()}


def _chart(summary: StageSummary, duration_s: float, columns: int) -> list[str]:
    """A column is blank where the tempo was not sure. A dashed row is the target."""
    if not summary.curve:
        return []
    tempos = _column_tempos(summary.curve, duration_s / columns)
    shown = [*tempos.values(), *([summary.target_bpm] if summary.target_bpm else [])]
    step = next(step for step in _ROW_STEPS_BPM if max(shown) - min(shown) <= step * (_MOST_ROWS - 2))
    low, high = round(min(shown) / step), round(max(shown) / step)
    spare = max(0, _LEAST_ROWS - (high - low)) // 2
    lines = []
    for row in range(high + spare, low - spare - 1, -1):
        blank = "-" if summary.target_bpm and round(summary.target_bpm / step) == row else " "
        marks = ("*" if c in tempos and round(tempos[c] / step) == row else blank for c in range(columns))
        lines.append(f"{row * step:5.{int(step < 1)}f} |{''.join(marks)}")
    end = minutes(duration_s)
    return [*lines, "  bpm +" + "-" * columns, " " * _LABEL_WIDTH + "0:00 " + end.rjust(columns - 5)]


def _gaps(summary: StageSummary) -> Iterator[str]:
    for gap in summary.gaps:
        side = "before" if gap.mean_ms < 0 else "after"
        where = f"{abs(gap.mean_ms):.0f} ms {side}" if abs(gap.mean_ms) >= 1 else "with"
        yield (
            f"{LABELS[gap.drum].capitalize()} {where} the {LABELS[gap.other]} "
            f"(spread {gap.sd_ms:.0f} ms, {gap.count} times together)."
        )
