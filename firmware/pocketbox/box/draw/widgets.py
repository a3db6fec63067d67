"""The layout that every screen shares: a heading, a body of four lines, and hints for the buttons."""

from collections.abc import Sequence
from functools import lru_cache

from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, DIGITS, LARGE, SMALL

MIDDLE = WIDTH // 2
BODY_TOP, BODY_BOTTOM = 12, 52
LINE_HEIGHT = 10
BODY_LINES = 4
_HINTS_TOP = 55
_LEAST_GAP = 5


def heading(canvas: Canvas, title: str, note: str = "") -> None:
    note_width = canvas.text(WIDTH, 0, SMALL.fit(note, MIDDLE), align="right")
    canvas.text(0, 0, BOLD.fit(title, WIDTH - note_width - _LEAST_GAP * bool(note)), BOLD)
    canvas.fill(0, 10, WIDTH, 1)


def hints(canvas: Canvas, *labels: str) -> None:
    """Each label starts with its button: ● is OK, ◀ is Back, and ↕ is Up and Down. OK's comes first."""
    canvas.dots(0, _HINTS_TOP - 2, WIDTH, 1)
    gap = (WIDTH - sum(map(SMALL.width, labels))) / max(1, len(labels) - 1)
    x = 0.0
    for label in labels:
        x += canvas.text(round(x), _HINTS_TOP, label) + gap


def line_top(line: int) -> int:
    return BODY_TOP + 1 + line * LINE_HEIGHT


@lru_cache(maxsize=16)
def _balanced(text: str) -> tuple[str, ...]:
    """As few lines as can be, and no wider than they must be, so that no word is left alone on the last."""
    lines = SMALL.wrap(text, WIDTH)
    for width in range(WIDTH - 8, MIDDLE, -8):
        narrower = SMALL.wrap(text, width)
        if len(narrower) > len(lines) or " ".join(narrower) != " ".join(lines):
            break
        lines = narrower
    return tuple(lines)


def fitted(text: str, lines: int) -> list[str]:
    """What does not fit ends in an ellipsis."""
    wrapped = list(_balanced(text))
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [SMALL.fit(" ".join(wrapped[lines - 1 :]), WIDTH)]
    return wrapped


def paragraph(canvas: Canvas, text: str, first_line: int = 0, lines: int = BODY_LINES) -> None:
    """Centred in `lines` lines of the body."""
    wrapped = fitted(text, lines)
    top = line_top(first_line) + (lines - len(wrapped)) * LINE_HEIGHT // 2
    for index, line in enumerate(wrapped):
        canvas.text(MIDDLE, top + index * LINE_HEIGHT, line, align="centre")


def figure_rows(canvas: Canvas, *rows: tuple[str, str], first_line: int = 0) -> None:
    """Each name on the left, and its figure in bold on the right."""
    for line, (name, value) in enumerate(rows, first_line):
        width = canvas.text(WIDTH, line_top(line), value, BOLD, "right")
        canvas.text(0, line_top(line), SMALL.fit(name, WIDTH - width - 3))


def headline(canvas: Canvas, y: int, text: str) -> None:
    """Centred, and large if it fits."""
    font = LARGE if LARGE.width(text) <= WIDTH else BOLD
    canvas.text(MIDDLE, y + (LARGE.cap_height - font.cap_height) // 2, font.fit(text, WIDTH), font, "centre")


def figure(canvas: Canvas, y: int, digits: str, unit: str, label: str = "") -> None:
    """Big digits, centred, between a label and a unit on their baseline."""
    left = MIDDLE - (DIGITS.width(digits) + BOLD.width(unit) - BOLD.width(label)) // 2
    width, words_y = canvas.text(left, y, digits, DIGITS), y + DIGITS.cap_height - BOLD.cap_height
    canvas.text(left - 4, words_y, label, BOLD, "right")
    canvas.text(left + width + 4, words_y, unit, BOLD)


def bar(canvas: Canvas, y: int, height: int, fraction: float) -> None:
    canvas.frame(0, y, WIDTH, height)
    canvas.fill(2, y + 2, round((WIDTH - 4) * min(max(fraction, 0.0), 1.0)), height - 4)


def scrollbar(canvas: Canvas, first: int, shown: int, total: int) -> None:
    if total > shown:
        track = BODY_BOTTOM - BODY_TOP
        length = max(4, track * shown // total)
        canvas.dots(WIDTH - 1, BODY_TOP, 1, track)
        canvas.fill(WIDTH - 2, BODY_TOP + (track - length) * first // (total - shown), 2, length)


def beat_lamps(canvas: Canvas, y: int, height: int, groups: Sequence[int], lit: int | None) -> None:
    """A lamp for each beat of the bar, with a wider space between groups. `lit` counts from 0."""
    count = sum(groups)
    if count > 16:
        bar(canvas, y, height, 0 if lit is None else (lit + 1) / count)
        return
    group_gap = 3 if 1 < len(groups) < count else 0
    pitch = (WIDTH + 2 - group_gap * (len(groups) - 1)) // count
    x, beat = (WIDTH + 2 - pitch * count - group_gap * (len(groups) - 1)) // 2, 0
    for size in groups:
        for _ in range(size):
            canvas.frame(x, y, pitch - 2, height)
            if beat == lit:
                canvas.fill(x + 1, y + 1, pitch - 4, height - 2)
            x, beat = x + pitch, beat + 1
        x += group_gap


def sentence(text: str) -> str:
    """With a capital first letter, and the rest as it was."""
    return text[:1].upper() + text[1:]


def meter(canvas: Canvas, y: int, height: int, level_db: float, peak_db: float | None = None) -> None:
    """A segment for each 2 dB up to full scale, and one more lit at the peak."""

    def segments(decibels: float) -> int:
        return round(min(max(decibels + 64, 0), 64) / 2)

    for segment in range(32):
        is_lit = segment < segments(level_db) or (peak_db is not None and segment + 1 == segments(peak_db))
        canvas.fill(4 * segment, y if is_lit else y + height // 2, 3, height if is_lit else 1)
