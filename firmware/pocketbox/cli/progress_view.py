"""A series' progress, for the terminal and as JSON."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from pocketbox.cli.output import printable
from pocketbox.coach.progress import Change
from pocketbox.library.store.series import Series
from pocketbox.music.pieces import LABELS
from pocketbox.words import counted

_BLOCKS = "▁▂▃▄▅▆▇█"
_MOST_BLOCKS = 40


def progress_lines(series: Series, changes: Sequence[Change]) -> Iterator[str]:
    latest, best = series.latest, series.best
    assert best, "only a ranked series is shown"
    tempo = f" at {series.bpm:.4g} bpm" if series.bpm else ""
    player = f", {latest.player}" if latest.player else ""
    footing = "" if series.is_calibrated else " (uncalibrated)"
    yield printable(f"{latest.title}{tempo}{player}: {counted(len(series.takes), 'take')}{footing}")
    unit = series.measure.unit
    yield f"  best   {best.value:.1f} {unit} at {series.level}, take {best.id}"
    if trend := series.trend:
        blocks = _sparkline(series.values, series.span[1])
        yield f"  trend  {blocks}  {trend.first:.0f} {unit} to {trend.last:.0f} {unit}"
    if changes:
        yield "  mean error, first 3 takes to last 3:"
    for change in changes:
        name = printable(LABELS.get(change.drum, change.drum))
        yield f"    {name:12}{change.first_ms:5.1f} to {change.last_ms:4.1f} ms  {change.words}"
    if more := series.takes_until_compared:
        yield f"  {counted(more, 'more take')} until the first 3 and the last 3 are compared"
    if series.next_level:
        yield f"  next level earned: try it at {series.next_level}"


def _sparkline(values: Sequence[float], most: float) -> str:
    """From 0 to `most`. A long history has several takes to a block."""
    size = -(-len(values) // _MOST_BLOCKS)
    means = (fmean(values[at : at + size]) for at in range(0, len(values), size))
    return "".join(_BLOCKS[round(mean / most * (len(_BLOCKS) - 1))] for mean in means)


def progress_json(series: Series, changes: Sequence[Change]) -> dict[str, object]:
    best, trend = series.best, series.trend
    own_figure = {"figure": best.figure} if best and best.figure is not None else {}
    return {
        **{key: getattr(series.latest, key) for key in ("player", "mode", "exercise", "bpm")},
        "level": series.level,
        "calibrated": series.is_calibrated,
        "takes": [take.id for take in series.takes],
        "best": {"id": best.id, "accuracy": best.accuracy, **own_figure} if best else None,
        "trend": {"first": round(trend.first, 1), "last": round(trend.last, 1)} if trend else None,
        "changes": {
            change.drum: {key: round(getattr(change, key), 2) for key in ("first_ms", "last_ms", "change_ms")}
            | {"pairs": change.pairs, "verdict": change.verdict}
            for change in changes
        },
        "next_level": series.next_level,
    }
