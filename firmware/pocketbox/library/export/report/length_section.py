"""What a take's page says of how long the notes were held."""

from pocketbox.coach.lengths import TOLERANCES, LengthFigures
from pocketbox.coach.score import Score
from pocketbox.library.export.report.markup import Markup, figure, percent, section, signed, tag

HUES = {"short": "early", "right": "in-time", "long": "late"}
"""The style for each verdict on a length."""


def length_section(score: Score, lengths: LengthFigures) -> Markup:
    least_ms, share = TOLERANCES[score.level]
    lede = (
        f"Time held less time written. Right is within {least_ms} ms, or {100 * share:.0f} % of a long note."
    )
    errors = tag(
        "div.figures",
        figure("–" if lengths.mean_ms is None else signed(lengths.mean_ms), "mean, ms"),
        figure("–" if lengths.sd_ms is None else f"±{lengths.sd_ms:.1f}", "spread, ms"),
        figure("–" if lengths.mean_abs_ms is None else f"{lengths.mean_abs_ms:.1f}", "mean error, ms"),
    )
    figures = score.drums[score.notes[0].drum]
    touch = tag(
        "div.figures",
        figure(f"{lengths.rests_kept} of {lengths.rests}" if lengths.rests else "–", "rests kept"),
        figure(signed(figures.accent.value) if figures.accent else "–", "accents, dB"),
        figure("–" if figures.level_sd_db is None else f"±{figures.level_sd_db:.1f}", "evenness, dB"),
    )
    about = "A rest is kept if the note before stops in time, and none starts in it."
    cards = tag(
        "div.cards",
        tag(
            "div.card",
            tag("h3", "Length error"),
            tag("p.lede", f"{lengths.advice}."),
            _shares(lengths),
            errors,
        ),
        tag("div.card", tag("h3", "Rests and accents"), tag("p.lede", about), touch),
    )
    return section("Note lengths", lede, cards, id="lengths")


def _shares(lengths: LengthFigures) -> Markup:
    rows = []
    for row, (verdict, words) in enumerate(zip(HUES, ("clipped short", "right", "held over"), strict=True)):
        count, y = lengths.count(verdict), 14 + 32 * row
        width = percent(count / max(1, lengths.played_count))
        rows.append(tag("text", f"{count} {words}", y=y + 8))
        rows.append(tag("rect.window", y=y + 13, width="100%", height=8, rx=2))
        rows.append(tag(f"rect.bin.{HUES[verdict]}", y=y + 13, width=width, height=8, rx=2))
    return tag("svg", rows, width="100%", height=104, role="img", aria_label="Notes by their length")
