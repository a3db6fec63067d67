"""The marks that teachers gave a take, or would likely give it."""

from collections.abc import Sequence

from pocketbox.library.export.report.markup import Markup, figure, section, tag
from pocketbox.library.store.teacher_marks import Opinion


def teacher_section(opinions: Sequence[Opinion]) -> Markup:
    return section("Teachers' marks", "", tag("div.cards", map(_card, opinions)), id="teachers")


def _card(opinion: Opinion) -> Markup:
    if opinion.error is None:
        figures, basis = [figure(opinion.figure, "mark given")], None
    else:
        figures = [
            figure(opinion.figure, "predicted mark"),
            figure(opinion.error_figure, "cross-validated error"),
        ]
        basis = tag(
            "p.lede", f"Not a real mark: it is fitted to {opinion.takes} takes that this teacher marked."
        )
    return tag("div.card", tag("h3", opinion.teacher), tag("div.figures", figures), basis)
