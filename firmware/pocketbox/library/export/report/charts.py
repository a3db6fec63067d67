"""The small drawings: the accuracy ring, a histogram, a gap between limbs, and accuracy over takes."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pocketbox.coach.limb_gaps import Gap
from pocketbox.library.export.events import outcome_of
from pocketbox.library.export.report.markup import Markup, percent, tag
from pocketbox.library.store.series import Series
from pocketbox.words import counted

_MOST_BINS_A_SIDE = 16
_MOST_POINTS = 60


def ring(accuracy: float, grade: str) -> Markup:
    arc = tag("circle.arc", cx=60, cy=60, r=54, pathLength=100, stroke_dasharray=f"{accuracy:g} 100")
    drawing = tag("svg", tag("circle", cx=60, cy=60, r=54), arc if accuracy else None, viewBox="0 0 120 120")
    return tag("div.ring", drawing, tag("b", f"{accuracy:g}", tag("small", "%")), tag("span", grade))


def histogram(offsets_ms: Sequence[float], mean_ms: float, window_ms: int, edge_ms: int) -> Markup:
    """A bin's edge falls on the window's, so that no bin is part in time and part not."""
    bin_ms = next((size for size in (1, 2, 2.5, 5) if edge_ms / size <= _MOST_BINS_A_SIDE), 10)
    # Counted outwards from zero, since a hit on the window's edge is in time on either side.
    counts = Counter(math.copysign(max(1, math.ceil(abs(ms) / bin_ms)) - 0.5, ms) for ms in offsets_ms)
    base = 104

    def x(offset_ms: float) -> str:
        return percent(0.5 + offset_ms / edge_ms / 2)

    def bars() -> Iterator[Markup]:
        for middle, count in sorted(counts.items()):
            height, low_ms = round(84 * count / max(counts.values()), 1), (middle - 0.5) * bin_ms
            yield tag(
                f"rect.bin.{outcome_of(middle * bin_ms, window_ms).replace(' ', '-')}",
                tag("title", f"{low_ms:+g} to {low_ms + bin_ms:+g} ms: {counted(count, 'hit')}"),
                x=x(low_ms + 0.07 * bin_ms),
                y=round(base - height, 1),
                width=percent(0.43 * bin_ms / edge_ms),
                height=height,
                rx=2,
            )

    return tag(
        "svg.histogram",
        tag("rect.window", x=x(-window_ms), width=percent(window_ms / edge_ms), height=base),
        tag("line.zero", x1="50%", x2="50%", y2=base + 4),
        bars(),
        tag("line.zero", x2="100%", y1=base, y2=base),
        tag("text.mean.middle", "▼", tag("title", "Mean"), x=x(mean_ms), y=13),
        tag("text", f"−{edge_ms} early", y=base + 18),
        tag("text.middle", "0", x="50%", y=base + 18),
        tag("text.end", f"+{edge_ms} late", x="100%", y=base + 18),
        width="100%",
        height=base + 24,
        role="img",
        aria_label="Histogram of the offsets",
    )


def gap_bar(gap: Gap, edge_ms: float) -> Markup:
    """The mean as a dot, with a standard deviation to each side."""

    def x(gap_ms: float) -> str:
        return percent(0.5 + 0.48 * gap_ms / edge_ms)

    kind, spread_ms = "early" if gap.mean_ms < 0 else "late", gap.sd_ms or 0
    return tag(
        "svg",
        tag("line.grid", x2="100%", y1=14, y2=14),
        tag("line.zero", x1="50%", x2="50%", y2=28),
        tag(f"line.held.{kind}", x1=x(gap.mean_ms - spread_ms), x2=x(gap.mean_ms + spread_ms), y1=14, y2=14),
        tag(f"circle.hit.{kind}", cx=x(gap.mean_ms), cy=14, r=7),
        width="100%",
        height=28,
        aria_hidden="true",
    )


def accuracy_chart(series: Series, pages: Mapping[int, str]) -> Markup:
    """Every take is on the line. The best and the latest ones are dots that open their pages."""
    takes, values, best = series.at_level, series.values, series.best
    (floor, ceiling), unit = series.span, series.measure.suffix

    def share(index: int) -> float:
        return 0.02 + 0.96 * index / (len(takes) - 1) if takes[1:] else 0.5

    def y(value: float) -> float:
        return round(10 + 120 * (ceiling - value) / (ceiling - floor), 1)

    def marks() -> Iterator[Markup]:
        for level in (floor, (floor + ceiling) // 2, ceiling):
            yield tag("line.grid", x2="100%", y1=y(level), y2=y(level))
            yield tag("text.end", f"{level}{unit * (unit == '%')}", x=-6, y=y(level) + 4)
        points = " ".join(f"{100 * share(at):.2f},{y(value)}" for at, value in enumerate(values))
        line = tag("polyline", points=points)
        yield tag("svg", line, viewBox="0 0 100 156", preserveAspectRatio="none", height=156)
        if trend := series.trend:
            yield tag("line.trend", x1="2%", x2="98%", y1=y(trend.first), y2=y(trend.last))
        for at, take in enumerate(takes):
            if take is best or len(takes) <= _MOST_POINTS or take is takes[-1]:
                words = tag("title", f"Take {take.id}: {values[at]:g}{unit}")
                name = "circle.point.best" if take is best else "circle.point"
                dot = tag(name, words, cx=percent(share(at)), cy=y(values[at]), r=6 if take is best else 4)
                yield tag("a", dot, href=pages[take.id]) if take.id in pages else dot
        ends = {"text": (takes[0], "0%"), "text.end": (takes[-1], "100%")} if takes[1:] else {}
        for name, (take, x) in ends.items():
            yield tag(name, take.shown_date[:10] or f"Take {take.id}", x=x, y=151)

    return tag("div.chart", tag("svg", marks(), width="100%", height=156, aria_label="Take by take"))
