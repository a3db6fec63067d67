"""Turns the measurements of evaluate.py into docs/how-it-works/evaluation.md and its plots."""

from pathlib import Path
from string import Template

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from pocketbox.music.pieces import LABELS

DOCS = Path(__file__).resolve().parents[1] / "docs" / "how-it-works"
INK, PALE = "#0b5cad", "#a9c8e8"
PLOTTED_VARIANTS = (
    "NMF, fixed",
    "NMFD, adaptive",
    "NMFD, semi-adaptive",
    "NMFD, fixed",
    "Fitting after NMFD (the default)",
)

matplotlib.rcParams.update(
    {
        "svg.fonttype": "none",
        "svg.hashsalt": "pocketbox",
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.grid.axis": "y",
        "axes.axisbelow": True,
        "grid.color": "#e4e4e4",
    }
)


def _save(figure, name):
    (DOCS / "evaluation").mkdir(exist_ok=True)
    figure.savefig(DOCS / "evaluation" / f"{name}.svg", metadata={"Date": None, "Creator": None})


def _table(headings, rows):
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _draw_ranges(axes, samples_by_label):
    """The median as a dot, the middle 90 % as a bar, and the whole range as a line."""
    least, low, middle, high, most = np.array(
        [np.percentile(each, [0, 5, 50, 95, 100]) for each in samples_by_label.values()]
    ).T
    places = np.arange(len(middle))
    axes.vlines(places, least, most, color=PALE, linewidth=1)
    axes.vlines(places, low, high, color=PALE, linewidth=9)
    axes.plot(places, middle, "o", color=INK, markersize=4)
    labels = [str(label) for label in samples_by_label]
    slant = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > 4 else {}
    axes.set_xticks(places, labels, **slant)
    axes.set_xlim(-0.5, len(labels) - 0.5)


def _timing(timing):
    figure = Figure((9, 5.6), layout="constrained")
    grid = figure.subplot_mosaic(
        [
            ["Pattern"] * 3 + ["Kit"] * 3,
            [name for name in timing if name not in ("Pattern", "Kit") for _ in "12"],
        ],
        sharey=True,
    )
    rows = []
    for factor, axes in grid.items():
        totals = {value: agreement.total for value, agreement in timing[factor].items()}
        _draw_ranges(axes, {value: total.errors_ms for value, total in totals.items()})
        axes.set(title=factor, ylim=(-5, 5))
        axes.set_ylabel("heard − played, ms" if axes.get_subplotspec().is_first_col() else "")
        errors_ms = np.concatenate([total.errors_ms for total in totals.values()])
        worst = min(totals, key=lambda value: totals[value].f_measure)
        spread = (f"{value:.2f}" for value in np.percentile(np.abs(errors_ms), [50, 95]))
        extremes = f"{errors_ms.min():+.1f} to {errors_ms.max():+.1f}"
        rows.append([factor, len(errors_ms), *spread, extremes, f"{totals[worst].f_measure:.3f} ({worst})"])
    _save(figure, "timing")
    return _table(["Against", "Hits", "Median error, ms", "p95, ms", "Range, ms", "Lowest F"], rows)


def _gaps(limb_gaps):
    figure, rows = Figure((9, 2.8), layout="constrained"), []
    for axes, (pair, heard) in zip(figure.subplots(1, 3, sharey=True), limb_gaps.items(), strict=True):
        title = " and ".join(LABELS[drum] for drum in pair).capitalize()
        _draw_ranges(axes, heard)
        axes.set(title=title, xlabel="gap played, ms", yticks=list(heard), ylim=(-3, 8))
        rows.append(
            [title, *(f"{np.mean(gaps):.2f} ± {np.std(gaps):.2f} ({len(gaps)})" for gaps in heard.values())]
        )
    figure.axes[0].set_ylabel("gap heard, ms")
    _save(figure, "gaps")
    return _table(["Drums", *(f"{gap_ms:g} ms" for gap_ms in heard)], rows)


def _lines(name, agreements_by_line, plotted, across):
    figure = Figure((9, 3.2), layout="constrained")
    axes, columns = figure.subplots(), [str(column) for column in next(iter(agreements_by_line.values()))]
    scores = {
        line: [each.total.f_measure for each in row.values()] for line, row in agreements_by_line.items()
    }
    for line in plotted:
        axes.plot(columns, scores[line], "o-", markersize=4, label=line)
    axes.set(xlabel=across, ylabel="F")
    figure.legend(loc="outside right center", frameon=False)
    _save(figure, name)
    return _table(
        [across.capitalize(), *columns], [[line, *(f"{f:.3f}" for f in row)] for line, row in scores.items()]
    )


def write_page(timing, limb_gaps, variants, drift, stems):
    by_variant, by_tolerance = variants
    drifts = [
        [
            name,
            f"{agreement.total.f_measure:.3f}",
            f"{np.percentile(np.abs(agreement.total.errors_ms), 95):.1f}",
            f"{fits.count(False)} of {len(fits)}",
        ]
        for name, (agreement, fits) in drift.items()
    ]
    ratios = [
        [LABELS[drum].capitalize(), *(f"{db:.1f}" for db in np.mean(each, axis=0))]
        for drum, each in stems.items()
    ]
    text = Template(Path(__file__).with_name("evaluate_page.md").read_text()).substitute(
        kits=", ".join(timing["Kit"]),
        timing=_timing(timing),
        gaps=_gaps(limb_gaps),
        tolerance=_lines("tolerance", by_tolerance, by_tolerance, "tolerance, ms"),
        variants=_lines("variants", by_variant, PLOTTED_VARIANTS[::-1], "noise"),
        drift=_table(["Change", "F", "p95 error, ms", "Told to capture again"], drifts),
        stems=_table(["Drum", "The take, dB", "Its stem, dB"], ratios),
    )
    (DOCS / "evaluation.md").write_text(text)
    return DOCS / "evaluation.md"
