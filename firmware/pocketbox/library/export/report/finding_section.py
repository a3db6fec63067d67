"""What a training mode found in a take: its figure, its chart and its table."""

from collections.abc import Iterator

from pocketbox.coach.finding import Finding
from pocketbox.coach.plan import Mode
from pocketbox.library.export.report.markup import Markup, figure, percent, section, signed, tag

_TOP, _BOTTOM = 18, 150
_MOST_LABELS = 8


def finding_section(mode: type[Mode], finding: Finding, window_ms: int) -> Markup:
    measure = mode.measure
    lead = measure and figure(
        f"{measure.digits(finding.figure)} {measure.unit}" if finding.figure is not None else "–",
        measure.label.lower(),
    )
    table = tag(
        "table.changes",
        tag("tr", (tag("th", heading) for heading in finding.headings)),
        (tag("tr", (tag("td", cell) for cell in row)) for row in finding.rows),
    )
    has_chart = any(point.value is not None for point in finding.points)
    cards = tag(
        "div.cards.wide",
        tag("div.card", tag("h3", finding.chart), _chart(finding, window_ms)) if has_chart else None,
        tag("div.card", lead and tag("div.figures", lead), table if finding.rows else None),
    )
    return section(mode.title, f"{mode.about} {mode.remark}", cards, id="training")


def _chart(finding: Finding, window_ms: int) -> Markup:
    points, is_offset = finding.points, finding.unit == "ms"
    values = [point.value for point in points if point.value is not None]
    high = max(window_ms, *map(abs, values)) if is_offset else max(values)
    low = -high if is_offset else min(values) - max(1, (high - min(values)) / 4)
    base = 0 if is_offset else low

    def y(value: float) -> float:
        return round(_TOP + (_BOTTOM - _TOP) * (high - value) / (high - low), 1)

    def marks() -> Iterator[Markup]:
        if is_offset:
            yield tag(
                "rect.window", y=y(window_ms), width="100%", height=round(y(-window_ms) - y(window_ms), 1)
            )
        for level in (high, 0, low) if is_offset else {high, min(values)}:
            words = f"{level:+.0f}".replace("-", "−") if is_offset and level else f"{level:.0f}"
            yield tag("text.end", words, x=-6, y=y(level) + 4)
        for at, point in enumerate(points):
            middle = percent((at + 0.5) / len(points))
            if at % (1 + (len(points) - 1) // _MOST_LABELS) == 0:
                yield tag("text.middle", point.label.partition(":")[0], x=middle, y=_BOTTOM + 18)
            if point.value is None:
                yield tag("text.middle", "✕", x=middle, y=y(base) - 4)
                continue
            kind = "in-time" if point.is_good else "early" if point.value < 0 else "late"
            yield tag(
                f"rect.bin.{kind}",
                tag(
                    "title",
                    f"{point.label}: {signed(point.value) if is_offset else point.value} {finding.unit}",
                ),
                x=percent((at + 0.15) / len(points)),
                y=min(y(point.value), y(base)),
                width=percent(0.7 / len(points)),
                height=max(1.5, round(abs(y(point.value) - y(base)), 1)),
                rx=2,
            )
        yield tag("line.zero", x2="100%", y1=y(base), y2=y(base))
        yield tag("text", "ms, late is up" if is_offset else f"{finding.unit}, clean rounds in green", y=10)

    drawing = tag("svg", marks(), width="100%", height=_BOTTOM + 24, role="img", aria_label=finding.chart)
    return tag("div.chart", drawing)
