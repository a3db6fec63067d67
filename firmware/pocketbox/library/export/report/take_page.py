"""One take's page. A mode with no notes due gets the roll, the audio and its own score's plain figures."""

from collections.abc import Iterator, Sequence

from pocketbox.coach.figures import GraceFigures
from pocketbox.coach.limb_gaps import Gap
from pocketbox.coach.result import Result
from pocketbox.coach.score import Score
from pocketbox.library.export.events import GRACE, UNSURE, Event
from pocketbox.library.export.report import charts
from pocketbox.library.export.report.finding_section import finding_section
from pocketbox.library.export.report.length_section import length_section
from pocketbox.library.export.report.markup import (
    Markup,
    chips,
    drum_name,
    figure,
    page,
    section,
    signed,
    tag,
)
from pocketbox.library.export.report.stage_section import tempo_section
from pocketbox.library.export.report.teacher_section import teacher_section
from pocketbox.library.export.report.timeline import Timeline, scale_ms
from pocketbox.library.store.take import MARKS, Take
from pocketbox.library.store.teacher_marks import Opinion
from pocketbox.music.instruments import instrument_for_kit, instrument_of
from pocketbox.music.pieces import top_down
from pocketbox.words import counted

_FILES = {
    ".wav": ("Audio", "WAV, 48 kHz"),
    ".mid": ("MIDI", "As played, for a DAW"),
    ".csv": ("Spreadsheet", "CSV, a row a hit"),
    "-labels.txt": ("Labels", "Audacity, Sonic Visualiser"),
    ".json": ("Data", "JSON, the whole take"),
}


def take_page(
    take: Take,
    events: Sequence[Event],
    stem: str,
    has_audio: bool,
    opinions: Sequence[Opinion] = (),
) -> bytes:
    """`stem` begins the names of the take's files, which lie beside the page."""
    mode, score, finding = take.summary.mode_kind, take.score, take.finding
    check = take.result.stage if take.result else None
    files = (
        tag("a.card.file", tag("b", name), tag("span", about), href=stem + ending)
        for ending, (name, about) in _FILES.items()
        if has_audio or ending != ".wav"
    )
    return page(
        f"Take {take.id}: {take.summary.title}",
        tag("a", "← All takes", href="../../index.html"),
        _hero(take, score),
        teacher_section(opinions) if opinions else None,
        finding_section(mode, finding, score.window_ms) if finding and score else None,
        tempo_section(check, take.audio.duration_s) if check else None,
        _gaps(check.gaps, "played") if check and check.gaps else None,
        _playing(take, score, events, f"{stem}.wav" if has_audio else None),
        _drums(score) if score else _plain_figures(take.result) if take.result and not check else None,
        length_section(score, score.lengths) if score and score.lengths else None,
        _graces(score.graces) if score and score.graces else None,
        _gaps(score.gaps) if score and score.gaps and mode.has_limb_gaps else None,
        section("Files", "", tag("div.files", files), id="files"),
    )


def _hero(take: Take, score: Score | None) -> Markup:
    summary, latency = take.summary, take.setup.origin.latency
    facts = chips(
        summary.player,
        summary.shown_date,
        f"{summary.bpm:.4g} bpm" if summary.bpm else None,
        counted(score.bars, "bar") if score else None,
        f"{score.level.capitalize()}: within {score.window_ms} ms" if score else None,
        summary.kit.capitalize() if instrument_for_kit(summary.kit).own_kit else f"Kit: {summary.kit}",
        f"Latency {latency.ms:.1f} ms ({latency.source})" if latency else None,
    )
    warnings = [MARKS[mark][1] if mark in MARKS else mark for mark in take.marks]
    if score:
        warnings += [f"{drum_name(drum)} notes were played on the {drum_name(kin).lower()}."
                     for drum, kin in score.folded.items() if drum not in score.left_out]  # fmt: skip
        warnings += [
            f"{drum_name(drum)} is not in the kit, and is not scored."
            for drum in score.left_out or score.not_scored
        ]
        if score.unsure:
            warnings.append(
                f"The box is unsure of {counted(len(score.unsure), 'note')}, left out of the score."
            )
        if score.clock_ppm:
            warnings.append(f"The recorder's clock was {score.clock_ppm:+.0f} ppm off, which is allowed for.")
    advice = take.result.advice if take.result else "This take has not been scored."
    words = tag(
        "div",
        tag("p.eyebrow", f"Take {take.id}"),
        tag("h1", summary.title),
        tag("p.advice", advice) if advice else None,
    )
    ring = None if summary.accuracy is None else charts.ring(summary.accuracy, summary.grade or "")
    if score and (lengths := score.lengths):
        grades = ((ring, "Timing"), (charts.ring(lengths.accuracy, lengths.grade), "Length"))
        ring = tag("div.rings", (tag("div", each, tag("p.eyebrow", name)) for each, name in grades))
    return tag("section", tag("div.hero", words, ring, facts), (tag("p.warning", text) for text in warnings))


def _playing(take: Take, score: Score | None, events: Sequence[Event], wav: str | None) -> Markup:
    """The browser's own controls play the audio until the script puts ours in their place."""
    player = (
        tag("audio", src=wav, controls=True, preload="metadata"),
        tag("button.play", type="button", aria_label="Play", hidden=True),
        tag("span.clock"),
        tag("input.seek", type="range", max=f"{take.audio.duration_s:.2f}", step=0.01, value=0,
            aria_label="Position", hidden=True),
        tag("label.find", f"This browser will not open the audio by itself. Choose {wav}: ",
            tag("input", type="file", accept=".wav,audio/*"), hidden=True),
    )  # fmt: skip
    zoom = tag(
        "span.zoom",
        tag("button", "−", type="button", data_zoom=0.5, aria_label="Zoom out"),
        tag("button", "+", type="button", data_zoom=2, aria_label="Zoom in"),
        hidden=True,
    )
    outcomes: tuple[str, ...] = ("due", "in time", "early", "late", "missed", "extra") if score else ()
    outcomes += tuple(each for each in (GRACE, UNSURE) if any(event.outcome == each for event in events))
    key = [tag("span", tag(f"i.{each.replace(' ', '-')}"), each.capitalize()) for each in outcomes]
    card = tag(
        "div.card.flush",
        tag(
            "div.transport",
            player if wav else tag("span.clock", "The audio was not kept."),
            zoom if events else None,
        ),
        Timeline(take, events).draw() if events else None,
        tag("div.key", key, tag("output")) if events else None,
    )
    if score is None:
        return section("What was played", "", card, id="playing")
    lede = "A dot is a hit, larger when louder. Below, each hit's offset: up is late, down is early."
    if score.lengths:
        lede = (
            "A bar is a note as it was held, and its outline as it was written. Blue is early or short, "
            "and orange late or long."
        )
    return section("Played against due", lede, card, id="playing")


def _drums(score: Score) -> Markup:
    def cards() -> Iterator[Markup]:
        for drum in top_down(score.drums):
            each = score.drums[drum]
            offsets_ms = [n.offset_ms for n in score.notes if n.drum == drum and n.offset_ms is not None]
            counts = f"{each.in_window} of {each.due} in time · {each.missed} missed · {each.extra} extra"
            heading = tag("h3", drum_name(drum)), tag("p.lede", counts)
            if each.mean_ms is None:
                yield tag("div.card", heading)
                continue
            figures = tag(
                "div.figures",
                figure(signed(each.mean_ms), "lean, ms"),
                figure("–" if each.sd_ms is None else f"±{each.sd_ms:.1f}", "spread, ms"),
                figure(f"{each.mean_abs_ms:.1f}", "mean error, ms"),
            )
            drawing = charts.histogram(offsets_ms, each.mean_ms, score.window_ms, scale_ms(score))
            yield tag("div.card", heading, drawing, figures)

    lede = f"How the hits fell around their notes. The shaded band is in time: within {score.window_ms} ms."
    return section(
        "Timing" if instrument_of(score.drums).holds_notes else "Each drum",
        lede,
        tag("div.cards", cards()),
        id="drums",
    )


def _graces(graces: GraceFigures) -> Markup:
    figures = (
        figure("–" if graces.gap_ms is None else f"{graces.gap_ms:.1f}", "gap, ms"),
        figure("–" if graces.sd_ms is None else f"±{graces.sd_ms:.1f}", "its spread, ms"),
        figure(f"{graces.flat} of {graces.played}", "came out flat"),
    )
    lede = "How far the last grace stroke of each flam or drag lay before its main stroke."
    return section("Grace strokes", lede, tag("div.card.figures", figures), id="graces")


def _gaps(gaps: Sequence[Gap], together: str = "due") -> Markup:
    edge_ms = max(10, *(abs(gap.mean_ms) + (gap.sd_ms or 0) for gap in gaps))

    def row(gap: Gap) -> Markup:
        relation = "with" if abs(gap.mean_ms) < 0.05 else "before" if gap.mean_ms < 0 else "after"
        words = f"{drum_name(gap.drum)} {relation} {drum_name(gap.other).lower()}"
        spread = "" if gap.sd_ms is None else f"±{gap.sd_ms:.1f} ms over "
        name = tag("div", tag("b", words), tag("span", spread + counted(gap.count, "note")))
        return tag("div.gap", name, charts.gap_bar(gap, edge_ms), tag("strong", f"{abs(gap.mean_ms):.1f} ms"))

    lede = f"Where two drums were {together} together, how far apart they landed. Latency has no part in it."
    return section("Gaps between limbs", lede, tag("div.card.flush", map(row, gaps)), id="gaps")


def _plain_figures(result: Result) -> Markup | None:
    figures = [
        figure(f"{value:.5g}" if isinstance(value, float) else str(value), key.replace("_", " "))
        for key, value in result.plain_figures.items()
    ]
    return section("Result", "", tag("div.card.figures", figures), id="result") if figures else None
