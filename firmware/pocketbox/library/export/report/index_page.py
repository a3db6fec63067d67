"""The report's front page: progress for each series, and a list of every take."""

from collections.abc import Iterator, Mapping, Sequence

from pocketbox.coach.progress import Change
from pocketbox.library.export.report import charts
from pocketbox.library.export.report.markup import Markup, chips, drum_name, figure, page, section, tag
from pocketbox.library.store.folder import Store
from pocketbox.library.store.series import Series, all_series, personal_bests
from pocketbox.library.store.take import MARKS, Summary
from pocketbox.words import counted, hours_and_minutes

MOST_SERIES = 24
"""Each costs the reading of six takes, on every export."""


def index_page(store: Store, history: Sequence[Summary], pages: Mapping[int, str]) -> bytes:
    """`pages` has the link to each take that is on the stick."""
    ranked = [series for series in all_series(history) if series.best]
    exercises = len({take.exercise for take in history if take.exercise_key} - {None})
    totals = tag(
        "div.figures.totals",
        figure(f"{len(history):,}", "take" if len(history) == 1 else "takes"),
        figure(hours_and_minutes(sum(take.duration_s for take in history)), "played"),
        figure(str(exercises), "exercise" if exercises == 1 else "exercises"),
    )
    hero = tag("div.hero", tag("div", tag("p.eyebrow", "Practice report"), tag("h1", "Your takes")), totals)
    corner = tag("span", f"Box {store.box_id[:8]}")
    if not history:
        return page("Your takes", corner, tag("h1", "No takes yet"), tag("p.advice", "Play one, and export."))
    search = tag("input.search", type="search", placeholder="Filter by player, exercise or tempo",
                 aria_label="Filter", hidden=True)  # fmt: skip
    lede = "Accuracy or a mode's own figure, take by take, with its trend. The gold dot is the personal best."
    if ranked[MOST_SERIES:]:
        lede += f" These are the {MOST_SERIES} played last, of {len(ranked)}."
    cards = tag("div.cards.wide", (_card(store, series, pages) for series in ranked[:MOST_SERIES]))
    return page(
        "Your takes",
        corner,
        tag("section", hero, search),
        section("Progress", lede, cards, id="progress") if ranked else None,
        section("All takes", "", tag("div.card.flush", _table(history, pages)), id="takes"),
    )


def _card(store: Store, series: Series, pages: Mapping[int, str]) -> Markup:
    latest, trend, best, unit = series.latest, series.trend, series.best, series.measure.suffix
    assert best, "only a ranked series is shown"
    figures = tag(
        "div.figures",
        figure(f"{best.value:g}{unit}", "personal best"),
        figure(f"{series.values[-1]:g}{unit}", "latest"),
        figure(f"{trend.first:.0f} → {trend.last:.0f}" if trend else "–", "trend"),
    )
    facts = chips(
        latest.player,
        f"{series.bpm:.4g} bpm" if series.bpm else None,
        series.level.capitalize(),
        counted(len(series.takes), "take"),
        None if series.is_calibrated else "Uncalibrated",
    )
    if changes := series.changes(store.takes.get, store.report):
        heading = tag("tr", tag("th", "Error, ms"), tag("th", "First 3"), tag("th", "Last 3"), tag("th"))
        comparison = tag("table.changes", heading, map(_change, changes))
    else:
        more = series.takes_until_compared
        comparison = tag("p.lede", f"{counted(more, 'more take')} until the first 3 and last 3 are compared.")
    return tag(
        "article.card",
        tag("h3", latest.title),
        facts,
        charts.accuracy_chart(series, pages),
        figures,
        comparison if changes or series.takes_until_compared else None,
        series.next_level and tag("p.earned", f"Next level earned: try it at {series.next_level}."),
        data_filter=True,
    )


def _change(change: Change) -> Markup:
    cells = (drum_name(change.drum), f"{change.first_ms:.1f}", f"{change.last_ms:.1f}")
    return tag("tr", (tag("td", cell) for cell in cells), tag(f"td.{change.verdict}", change.words))


def _table(history: Sequence[Summary], pages: Mapping[int, str]) -> Markup:
    bests = personal_bests(history)
    has_dates, has_players = any(take.date for take in history), any(take.player for take in history)

    def rows() -> Iterator[Markup]:
        for take in reversed(history):
            notes = [MARKS[mark][0] if mark in MARKS else mark for mark in take.marks]
            notes += filter(None, [take.finding])
            if take.length_accuracy is not None:
                notes.append(f"lengths {take.length_accuracy:g}% ({take.length_grade})")
            notes += ["not on this stick"] * (take.id not in pages)
            name = tag("a", take.title, href=pages[take.id]) if take.id in pages else take.title
            who = tag("small.narrow", take.player) if take.player else None
            star = tag("span.star", "★ ", title="Personal best") if take.id in bests else None
            yield tag(
                "tr",
                tag("td", str(take.id)),
                tag("td", name, who, tag("small", ", ".join(notes)) if notes else None),
                tag("td.broad", take.player) if has_players else None,
                tag("td.broad", take.shown_date) if has_dates else None,
                tag("td.number", f"{take.bpm:.4g}" if take.bpm else ""),
                tag("td.broad", None if take.accuracy is None else take.level.capitalize()),
                tag("td.number", star, "–" if take.accuracy is None else f"{take.accuracy:.1f}%"),
                tag("td.broad", take.grade),
                data_filter=True,
            )

    headings = (
        tag("th", "Take"),
        tag("th", "Exercise"),
        tag("th.broad", "Player") if has_players else None,
        tag("th.broad", "Date") if has_dates else None,
        tag("th.number", "bpm"),
        tag("th.broad", "Level"),
        tag("th.number", "Accuracy"),
        tag("th.broad", "Grade"),
    )
    return tag("table.takes", tag("thead", tag("tr", headings)), tag("tbody", rows()))
