"""A score for the terminal: the verdict, a table, and lanes that show early and late."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterator

from pocketbox.cli.output import printable
from pocketbox.cli.score_lanes import Look, landing_lanes, take_lanes
from pocketbox.coach.figures import DrumFigures
from pocketbox.coach.lengths import TOLERANCES, LengthFigures
from pocketbox.coach.score import Score
from pocketbox.music.pieces import LABELS, top_down
from pocketbox.words import counted

_MIN_WIDTH, _MAX_WIDTH = 32, 80
_HEADINGS = ("lean", "spread", "error", "in time", "missed", "extra", "evenness", "accents")
_LENGTH_HEADINGS = ("mean", "spread", "error", "right", "short", "long", "rests kept")


def render_score(score: Score) -> str:
    """Text that suits standard output's width and encoding, with colour if it is a terminal."""
    encoding = getattr(sys.stdout, "encoding", None) or "ascii"
    look = Look(
        width=max(_MIN_WIDTH, min(_MAX_WIDTH, shutil.get_terminal_size().columns)),
        colour=sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb",
        unicode=encoding.lower().startswith("utf"),
    )
    sections = (
        _verdict(score, look),
        _table(score, look),
        _lengths(score.lengths, look) if score.lengths else [],
        landing_lanes(score, look),
        take_lanes(score, look),
        [line for remark in _remarks(score) for line in textwrap.wrap(remark, look.width)],
    )
    text = "\n\n".join("\n".join(line.rstrip() for line in lines) for lines in sections if lines)
    return text.encode(encoding, errors="replace").decode(encoding)


def _verdict(score: Score, look: Look) -> list[str]:
    title = f"{printable(score.exercise_name)}: {counted(score.bars, 'bar')} at {round(score.bpm, 2):g} bpm"
    result = f"{score.accuracy:.1f} %  {score.grade}  ({score.level}: within {score.window_ms} ms)"
    results, advice = [result], [score.advice]
    if lengths := score.lengths:
        least_ms, share = TOLERANCES[score.level]
        within = f"within {least_ms} ms or {100 * share:.0f} % of the note"
        results = [f"Timing  {result}", f"Length  {lengths.accuracy:.1f} %  {lengths.grade}  ({within})"]
        advice += [lengths.fault] if lengths.fault and lengths.fault != score.advice else []
    return [
        *textwrap.wrap(title, look.width),
        *(look.paint(line, "strong") for each in results for line in textwrap.wrap(each, look.width)),
        *textwrap.wrap(" ".join(f"{each}." for each in advice), look.width),
    ]


def _table(score: Score, look: Look) -> list[str]:
    drums = top_down(score.drums)
    rows = {"timing" if score.lengths else LABELS[drum]: _cells(score.drums[drum]) for drum in drums}
    return _columns(_HEADINGS, rows, look)


def _lengths(lengths: LengthFigures, look: Look) -> list[str]:
    cells = (
        _figure(lengths.mean_ms, "ms", "+"),
        _figure(lengths.sd_ms, "ms"),
        _figure(lengths.mean_abs_ms, "ms"),
        f"{lengths.count('right')}/{lengths.played_count}",
        str(lengths.count("short")),
        str(lengths.count("long")),
        f"{lengths.rests_kept}/{lengths.rests}" if lengths.rests else "-",
    )
    return _columns(_LENGTH_HEADINGS, {"length": cells}, look)


def _columns(headings: tuple[str, ...], cells: dict[str, tuple[str, ...]], look: Look) -> list[str]:
    """Columns that do not fit the width go on in a second table."""
    labels = ["", *cells]
    label_width = max(map(len, labels))
    tables: list[list[str]] = []
    for column in zip(headings, *cells.values(), strict=True):
        if column[0] == "accents" and set(column[1:]) == {"-"}:
            continue
        width = max(map(len, column)) + 2
        if not tables or len(tables[-1][0]) + width > look.width:
            tables.append([label.ljust(label_width) for label in labels])
        tables[-1] = [line + cell.rjust(width) for line, cell in zip(tables[-1], column, strict=True)]
    return [line for heading, *rows in tables for line in ("", look.paint(heading, "faint"), *rows)][1:]


def _figure(value: float | None, unit: str, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign}z.1f} {unit}"


def _cells(drum: DrumFigures) -> tuple[str, ...]:
    return (
        _figure(drum.mean_ms, "ms", "+"),
        _figure(drum.sd_ms, "ms"),
        _figure(drum.mean_abs_ms, "ms"),
        f"{drum.in_window}/{drum.due}",
        str(drum.missed),
        str(drum.extra),
        _figure(drum.level_sd_db, "dB"),
        _figure(drum.accent.value if drum.accent else None, "dB", "+"),
    )


def _remarks(score: Score) -> Iterator[str]:
    for gap in score.gaps:
        pair = f"{LABELS[gap.drum].capitalize()} and {LABELS[gap.other]}"
        pair += f", due together {counted(gap.count, 'time')}"
        side = "earlier" if gap.mean_ms < 0 else "later"
        yield f"{pair}: {LABELS[gap.drum]} {abs(gap.mean_ms):.1f} ms {side}."
    if drift := score.drift:
        doubt = "" if drift.beyond_chance else ", which could be chance"
        way = "earlier" if drift.value < 0 else "later"
        yield f"Drift: {abs(drift.value):.1f} ms {way} in the last bar than in the first{doubt}."
    if score.clock_ppm:
        yield f"An even drift of {score.clock_ppm:+.0f} ppm is the recorder's clock, and is allowed for."
    if (graces := score.graces) and not (graces.gap_ms or graces.flat):
        yield "Grace strokes could not be heard, and were not judged."
    elif graces:
        ahead = (
            f"{_figure(graces.gap_ms, 'ms')} ahead, give or take {_figure(graces.sd_ms, 'ms')}"
            if graces.gap_ms
            else "none heard"
        )
        yield f"Grace strokes: {ahead}; {graces.flat} of {graces.played} came out flat."
    for drum, count in score.too_soft.items():
        yield f"{LABELS[drum].capitalize()}: {counted(count, 'note')} unsure, and left out of the score."
    for drum, kin in score.folded.items():
        fate = (
            "notes not heard on the {} are left out"
            if drum in score.left_out
            else "its notes were scored on the {}"
        )
        yield f"The kit has no {LABELS[drum]}: {fate.format(LABELS[kin])}."
    for drum, notes in score.not_scored.items():
        yield f"The kit has no {LABELS[drum]}: {counted(notes, 'note')} not scored."
    if score.hits_outside:
        outside = counted(score.hits_outside, "hit")
        yield f"Not counted: {outside} before the first beat or after the last bar."
    if score.start_found and any(note.offset_ms is not None for note in score.notes):
        compared = "notes" if score.lengths else "drums"
        yield (
            f"The first beat ({score.start_s:.3f} s) was found from the playing, so early and late compare "
            f"the {compared} with each other, not with the click. Give --start to score against the click."
        )
