"""A stage check in the report: the tempo curve, its figures, and the gaps between the limbs."""

from collections.abc import Iterator

from pocketbox.coach.stage import ON_TEMPO_PERCENT, StageSummary, pace_against
from pocketbox.coach.stage_chart import scale_bpm, stretches
from pocketbox.library.export.report.markup import Markup, figure, percent, section, signed, tag
from pocketbox.words import minutes

_TOP, _BOTTOM, _HEIGHT = 20, 220, 244
_TICKS_S = (5, 10, 15, 30, 60, 120, 300)
_MOST_TICKS = 6
_MOST_DOTS = 120
_HUES = {"rushing": "early", "on tempo": "in-time", "dragging": "late"}


def tempo_section(summary: StageSummary, duration_s: float) -> Markup:
    bpm, target_bpm, steadiness = summary.bpm or 0.0, summary.target_bpm, summary.steadiness
    figures = [figure(f"{bpm:.1f}", "median, bpm")]
    if target_bpm:
        figures.append(figure(signed(bpm - target_bpm), f"against {target_bpm:g}: {summary.pace}"))
    if steadiness and summary.drift_bpm is not None:
        figures.append(figure(f"{summary.spread_percent:.1f} %", f"spread: {steadiness}"))
        figures.append(figure(signed(summary.drift_bpm), "start to end, bpm"))
    lede = "The line breaks where the tempo was not sure."
    if target_bpm:
        lede += f" The shaded band is on tempo: within {ON_TEMPO_PERCENT:g}\u00a0% of the target."
    card = tag("div.card", tag("div.chart", _curve(summary, duration_s)), tag("div.figures", figures))
    return section("Tempo", lede, card, id="tempo")


def _curve(summary: StageSummary, duration_s: float) -> Markup:
    (low, high), target_bpm = scale_bpm(summary), summary.target_bpm
    span_s = max(duration_s, summary.curve[-1][0])

    def y(bpm: float) -> float:
        return round(_TOP + (_BOTTOM - _TOP) * (high - min(max(bpm, low), high)) / (high - low), 1)

    def marks() -> Iterator[Markup]:
        yield tag("text", "bpm", y=10)
        for level in (low, (low + high) // 2, high):
            yield tag("line.grid", x2="100%", y1=y(level), y2=y(level))
            yield tag("text.end", str(level), x=-6, y=y(level) + 4)
        tick_s = next((tick for tick in _TICKS_S if span_s / tick <= _MOST_TICKS), _TICKS_S[-1])
        for at_s in range(0, int(0.97 * span_s) + 1, tick_s):
            yield tag("text.middle", minutes(at_s), x=percent(at_s / span_s), y=_BOTTOM + 18)
        if target_bpm:
            top, bottom = (y(target_bpm * (1 + side * ON_TEMPO_PERCENT / 100)) for side in (1, -1))
            yield tag("rect.window", y=top, width="100%", height=round(bottom - top, 1))
            yield tag("line.trend", x2="100%", y1=y(target_bpm), y2=y(target_bpm))
        lines = (
            tag(
                "polyline",
                style="stroke:var(--soft)",
                points=" ".join(f"{100 * s / span_s:.2f},{y(bpm)}" for s, bpm in stretch),
            )
            for stretch in stretches(summary.curve)
        )
        yield tag("svg", lines, viewBox=f"0 0 100 {_HEIGHT}", preserveAspectRatio="none", height=_HEIGHT)
        for time_s, bpm in summary.curve[:: 1 + len(summary.curve) // _MOST_DOTS]:
            hue = _HUES[pace_against(bpm, target_bpm or bpm)]
            words = tag("title", f"{minutes(time_s)}: {bpm:.1f} bpm")
            yield tag(f"circle.hit.{hue}", words, cx=percent(time_s / span_s), cy=y(bpm), r=2.5)

    return tag(
        "svg", marks(), width="100%", height=_HEIGHT, role="img", aria_label="The tempo along the song"
    )
