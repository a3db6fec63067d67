"""The pictures in a score: for each drum, where its strokes landed and how the take went."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

from pocketbox.coach.score import Score
from pocketbox.music.hits import SAME_STROKE_S
from pocketbox.music.pieces import LABELS, top_down

_MARKS = {"early": "<", "in time": "o", "late": ">", "missed": "x", "extra": "+"}
# Cyan against yellow stays apart for colour-blind eyes, and no meaning rests on colour alone.
_ANSI = {"early": 36, "in time": 32, "late": 33, "missed": 31, "extra": 35, "strong": 1, "faint": 2}
_LENGTH = "length"
_LENGTH_MARKS = {"short": ("-", "early"), "right": ("=", "in time"), "long": ("~", "late")}
_MAX_SYSTEMS = 4


@dataclass(frozen=True)
class Look:
    width: int
    colour: bool
    unicode: bool

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{_ANSI[style]}m{text}\x1b[0m" if self.colour else text


def _side(offset_ms: float | None, window_ms: float) -> str:
    if offset_ms is None:
        return "missed"
    return "in time" if abs(offset_ms) <= window_ms else "early" if offset_ms < 0 else "late"


def _labels(score: Score) -> tuple[dict[str, str], int]:
    labels = {drum: LABELS[drum] for drum in top_down(score.drums)}
    labels = {score.notes[0].drum: "start", _LENGTH: "length"} if score.lengths else labels
    width = max(map(len, labels.values())) + 2
    return {lane: label.ljust(width) for lane, label in labels.items()}, width


def landing_lanes(score: Score, look: Look) -> list[str]:
    """A histogram of each drum's offsets over three windows either way. The end columns hold the rest."""
    labels, indent = _labels(score)
    per_window = min(10, (look.width - indent - 1) // 6)
    half = 3 * per_window
    heights = "▁▂▃▄▅▆▇█" if look.unicode else ".:*#"
    guides = dict.fromkeys((-per_window, per_window), "┊" if look.unicode else "'")
    guides[0] = "│" if look.unicode else "|"
    lanes = []
    for drum, label in labels.items():
        offsets_ms = [n.offset_ms for n in score.notes if n.drum == drum and n.offset_ms is not None]
        counts = Counter(max(-half, min(half, round(ms / score.window_ms * per_window))) for ms in offsets_ms)
        if not counts:
            continue
        most = max(4, *counts.values())
        cells = [
            look.paint(heights[math.ceil(counts[at] / most * len(heights)) - 1], _side(at, per_window))
            if at in counts
            else guides.get(at, " ")
            for at in range(-half, half + 1)
        ]
        lanes.append(label + "".join(cells))
    if not lanes:
        return []
    ticks = {0: "early", 2 * half - 3: "late", half: "0"}
    if per_window >= 5:
        ticks |= {half - per_window - 2: f"-{score.window_ms}", half + per_window: f"+{score.window_ms} ms"}
    return [look.paint(" " * indent + _ruler(ticks), "faint"), *lanes]


def take_lanes(score: Score, look: Look) -> list[str]:
    """Every note in its bar; or, when that would fill the screen, the whole take on one line a drum."""
    labels, indent = _labels(score)
    room = look.width - indent - 1
    step_s, bar_columns = _grid(score)
    end = max(_column(score, time_s, step_s) for time_s in _times_s(score)) + 1
    *earlier, last = bar_columns.values()
    end = max(end, last + min((b - a for a, b in pairwise([*earlier, last])), default=0))  # a closing rest
    # One more column for each bar holds its bar line.
    systems: list[list[tuple[int, range]]] = [[]]
    for bar, (first, stop) in zip(bar_columns, pairwise([*bar_columns.values(), end]), strict=True):
        if systems[-1] and stop - systems[-1][0][1].start + len(systems[-1]) + 1 > room:
            systems.append([])
        systems[-1].append((bar, range(first, stop)))
    ends: dict[int, str] = {}
    if len(systems) > _MAX_SYSTEMS or any(len(columns) >= room for s in systems for _, columns in s):
        step_s = max(max(_times_s(score)) - score.start_s, SAME_STROKE_S) / (room - 2)
        systems, ends = [[(1, range(room - 1))]], {room + 1 - len(str(score.bars)): str(score.bars)}
    marks = _marks(score, step_s, look) | _length_marks(score, step_s, look)
    lines = []
    for system in systems:
        ticks = {columns.start - system[0][1].start + i: str(bar) for i, (bar, columns) in enumerate(system)}
        lines.append(look.paint("bar".ljust(indent) + _ruler(ticks | ends), "faint"))
        for drum, label in labels.items():
            bars = ("".join(marks.get((drum, at), " ") for at in columns) for _, columns in system)
            lines.append(f"{label}|{'|'.join(bars)}|")
    key = [f"{look.paint(mark, meaning)} {meaning}" for meaning, mark in _MARKS.items()]
    key += [f"{look.paint('?', 'faint')} unsure"] * bool(score.unsure)
    length_key = [f"{look.paint(*mark)} {verdict}" for verdict, mark in _LENGTH_MARKS.items()]
    more = [length_key] if score.lengths else []
    if room >= 48 + 11 * bool(score.unsure):
        return [*lines, *(" " * indent + "   ".join(each) for each in (key, *more))]
    return [*lines, *map("  ".join, (key[:3], key[3:], *more))]


def _times_s(score: Score) -> list[float]:
    return [note.due_s for note in score.notes] + [hit.time_s for hit in score.extras]


def _column(score: Score, time_s: float, step_s: float) -> int:
    return max(0, round((time_s - score.start_s) / step_s))


def _grid(score: Score) -> tuple[float, dict[int, int]]:
    """The time that a column stands for, and the first column of each bar that has notes."""
    beat_s = 60 / score.bpm
    steps_s = (b.due_s - a.due_s for a, b in pairwise(score.notes) if b.due_s - a.due_s >= SAME_STROKE_S)
    step_s = min(steps_s, default=beat_s)
    step_s /= max(1, round(step_s / (beat_s / 4) - 0.01))
    bar_columns = {score.notes[0].bar: 0}
    for before, note in pairwise(score.notes):
        if note.bar != before.bar:
            after_last = _column(score, before.due_s, step_s) + 1
            bar_columns[note.bar] = max(after_last, _column(score, note.due_s - note.beat * beat_s, step_s))
    return step_s, bar_columns


def _marks(score: Score, step_s: float, look: Look) -> dict[tuple[str, int], str]:
    """The mark for each drum and column. Where notes share a column, it shows what most of them did."""
    offsets_ms = defaultdict(list)
    for note in score.notes:
        offsets_ms[note.drum, _column(score, note.due_s, step_s)].append(note.offset_ms)
    meanings = {(hit.drum, _column(score, hit.time_s, step_s)): "extra" for hit in score.extras}
    for place, offsets in offsets_ms.items():
        sides = Counter(_side(offset, score.window_ms) for offset in offsets)
        if 2 * sides["in time"] > len(offsets):
            meanings[place] = "in time"
        else:
            meanings[place] = max(("early", "late", "missed"), key=lambda side: sides[side])
    unsure = {
        (note.drum, _column(score, note.due_s, step_s)): look.paint("?", "faint") for note in score.unsure
    }
    return unsure | {place: look.paint(_MARKS[meaning], meaning) for place, meaning in meanings.items()}


def _length_marks(score: Score, step_s: float, look: Look) -> dict[tuple[str, int], str]:
    verdicts: dict[int, Counter[str]] = defaultdict(Counter)
    for note, held in zip(score.notes, score.lengths.notes if score.lengths else (), strict=False):
        if held:
            verdicts[_column(score, note.due_s, step_s)][held.verdict] += 1
    return {
        (_LENGTH, column): look.paint(*_LENGTH_MARKS[counts.most_common(1)[0][0]])
        for column, counts in verdicts.items()
    }


def _ruler(ticks: dict[int, str]) -> str:
    line = ""
    for column, text in sorted(ticks.items()):
        if not line or column > len(line):
            line = line.ljust(column) + text
    return line
