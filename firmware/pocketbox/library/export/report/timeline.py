"""A take along its time: the piano roll, and under it each hit's offset, on one scrolling axis."""

import math
from collections.abc import Iterator, Sequence

from pocketbox.coach.plan import Plan
from pocketbox.coach.score import Score
from pocketbox.library.export.events import EXTRA, GRACE, MISSED, UNSURE, Event
from pocketbox.library.export.report.length_section import HUES
from pocketbox.library.export.report.markup import Markup, drum_name, percent, signed, tag
from pocketbox.library.store.take import Take
from pocketbox.music.pieces import top_down

_RULER_PX, _ROLL_PX, _TITLE_PX, _OFFSETS_PX = 28, 38, 34, 76
_PX_A_SECOND = 110
_LEAD_S = 0.25


def scale_ms(score: Score) -> int:
    """The offset at the edge of a drawing: the largest, rounded up, and always past the window."""
    widest_ms = max([1.5 * score.window_ms, *(abs(note.offset_ms or 0) for note in score.notes)])
    return 10 * math.ceil(widest_ms / 10)


class Timeline:
    def __init__(self, take: Take, events: Sequence[Event]) -> None:
        score = take.score
        self._take, self._score, self._events = take, score, events
        self._drums = top_down({event.drum for event in events})
        self._timed = top_down({event.drum for event in events if event.offset_ms is not None})
        # The count-in is left off, so that the first thing seen is the playing.
        self._from_s = min(events[0].time_s, score.start_s if score else math.inf) - _LEAD_S
        self._span_s = (
            max(e.time_s + max(e.duration_s or 0, e.written_s or 0) for e in events)
            + 2 * _LEAD_S
            - self._from_s
        )
        self._offsets_top = _RULER_PX + _ROLL_PX * len(self._drums) + _TITLE_PX * bool(self._timed)
        self._height = self._offsets_top + _OFFSETS_PX * len(self._timed)
        errors_ms = [max(abs(e.held.error_ms), e.held.tolerance_ms) for e in events if e.held]
        self._length_edge_ms = 10 * math.ceil(max(errors_ms, default=0) / 10)
        self._lengths_y = self._height + _OFFSETS_PX // 2
        self._height += _OFFSETS_PX * bool(errors_ms)

    def draw(self) -> Markup:
        label = "What was played, against what was due"
        content = (self._lanes(), self._ruler(), self._roll(), self._offsets(), self._length_errors())
        track = tag(
            "div.track",
            tag("svg", content, width="100%", height=self._height, role="img", aria_label=label),
            tag("div.cursor", hidden=True),
            style=f"width:{self._span_s * _PX_A_SECOND:.0f}px",
            data_from=f"{self._from_s:.4f}",
            data_span=f"{self._span_s:.4f}",
        )
        names = tag("svg.names", self._names(), height=self._height, aria_hidden="true")
        return tag("div.timeline", names, tag("div.scroller", track, tabindex=0))

    def _x(self, time_s: float) -> str:
        return percent((time_s - self._from_s) / self._span_s)

    def _roll_y(self, drum: str) -> int:
        return _RULER_PX + _ROLL_PX * self._drums.index(drum) + _ROLL_PX // 2

    def _offsets_y(self, drum: str) -> int:
        return self._offsets_top + _OFFSETS_PX * self._timed.index(drum) + _OFFSETS_PX // 2

    def _names(self) -> Iterator[Markup]:
        yield tag("text", "Bar" if self._score else "Time", x=12, y=18)
        for drum in self._drums:
            yield tag("text.name", drum_name(drum), x=12, y=self._roll_y(drum) + 4)
        if self._score and self._timed:
            edge_ms = scale_ms(self._score)
            yield tag("text", "Offset, ms", x=12, y=self._offsets_top - 10)
            for drum in self._timed:
                y = self._offsets_y(drum)
                yield tag("text.name", drum_name(drum), x=12, y=y + 4)
                yield tag("text.small.end", f"+{edge_ms} late", x="94%", y=y - 24)
                yield tag("text.small.end", f"−{edge_ms} early", x="94%", y=y + 31)
        if edge_ms := self._length_edge_ms:
            y = self._lengths_y
            yield tag("text.name", "Length", x=12, y=y + 4)
            yield tag("text.small.end", f"+{edge_ms} long", x="94%", y=y - 24)
            yield tag("text.small.end", f"−{edge_ms} short", x="94%", y=y + 31)

    def _lanes(self) -> Iterator[Markup]:
        for at in range(0, len(self._drums), 2):
            yield tag("rect.lane", y=_RULER_PX + _ROLL_PX * at, width="100%", height=_ROLL_PX)
        edges = [_RULER_PX + _ROLL_PX * len(self._drums)]
        for y in edges + [self._offsets_y(drum) - _OFFSETS_PX // 2 for drum in self._timed]:
            yield tag("line.grid", x2="100%", y1=y, y2=y)

    def _ruler(self) -> Iterator[Markup]:
        for time_s, text in self._bar_lines() or self._seconds():
            x = self._x(time_s)
            yield tag("line.grid", x1=x, x2=x, y1=6, y2=self._height)
            yield tag("text", text, x=x, dx=6, y=18)

    def _bar_lines(self) -> list[tuple[float, str]]:
        """Only if they agree with the notes: a mode may have changed the tempo as it went."""
        score, plan = self._score, self._take.setup.plan
        if not (score and isinstance(plan, Plan)):
            return []
        exercise = plan.exercise

        def time_s(bar: int, beat: float) -> float:
            passes, bar = divmod(bar - 1, exercise.bars)
            within_s = exercise.seconds_at(exercise.bar_lines[bar] + beat, score.bpm)
            return score.start_s + passes * exercise.seconds_at(exercise.bar_lines[-1], score.bpm) + within_s

        if any(abs(time_s(note.bar, note.beat) - note.due_s) > 0.05 for note in score.notes):
            firsts = {note.bar: note.due_s for note in reversed(score.notes)}
            return [(due_s, str(bar)) for bar, due_s in firsts.items()]
        return [(time_s(bar, 0), str(bar)) for bar in range(1, score.bars + 1)]

    def _seconds(self) -> list[tuple[float, str]]:
        seconds = range(max(0, math.ceil(self._from_s)), math.ceil(self._from_s + self._span_s), 2)
        return [(second, f"{second // 60}:{second % 60:02d}") for second in seconds]

    def _roll(self) -> Iterator[Markup]:
        for event in self._events:
            x, y, kind = self._x(event.time_s), self._roll_y(event.drum), _kind(event)
            if event.due_s is not None:
                due = self._x(event.due_s)
                yield tag("line.due", x1=due, x2=due, y1=y - 14, y2=y + 14)
                if event.written_s:
                    width = percent(event.written_s / self._span_s)
                    yield tag("rect.written", x=due, y=y - 9, width=width, height=18)
            if event.duration_s:
                end = self._x(event.time_s + event.duration_s)
                yield tag(
                    f"line.held.{HUES[event.held.verdict] if event.held else kind}", x1=x, x2=end, y1=y, y2=y
                )
            radius = 6 if event.velocity is None else round(3 + 4 * event.velocity / 127, 1)
            yield tag(f"circle.hit.{kind}", tag("title", _words(event)), cx=x, cy=y, r=radius)

    def _offsets(self) -> Iterator[Markup]:
        if not self._score:
            return
        px_a_ms = (_OFFSETS_PX / 2 - 4) / scale_ms(self._score)
        window_px = round(self._score.window_ms * px_a_ms, 1)
        for y in map(self._offsets_y, self._timed):
            yield tag("rect.window", y=round(y - window_px, 1), width="100%", height=2 * window_px)
            yield tag("line.zero", x2="100%", y1=y, y2=y)
        for event in self._events:
            if event.offset_ms is not None and event.due_s is not None:
                x, y = self._x(event.due_s), self._offsets_y(event.drum)
                end = round(y - math.copysign(max(1, abs(event.offset_ms) * px_a_ms), event.offset_ms), 1)
                yield tag(
                    f"line.offset.{_kind(event)}", tag("title", _words(event)), x1=x, x2=x, y1=y, y2=end
                )

    def _length_errors(self) -> Iterator[Markup]:
        """Each over its own tolerance, which grows with the note."""
        if not self._length_edge_ms:
            return
        y, px_a_ms = self._lengths_y, (_OFFSETS_PX / 2 - 4) / self._length_edge_ms
        yield tag("line.grid", x2="100%", y1=y - _OFFSETS_PX // 2, y2=y - _OFFSETS_PX // 2)
        yield tag("line.zero", x2="100%", y1=y, y2=y)
        for event in self._events:
            if (held := event.held) and event.due_s is not None:
                x, reach = self._x(event.due_s), round(held.tolerance_ms * px_a_ms, 1)
                end = round(y - math.copysign(max(1, abs(held.error_ms) * px_a_ms), held.error_ms), 1)
                yield tag("line.tolerance", x1=x, x2=x, y1=y - reach, y2=y + reach)
                style = f"line.offset.length.{HUES[held.verdict]}"
                yield tag(style, tag("title", _words(event)), x1=x, x2=x, y1=y, y2=end)


def _kind(event: Event) -> str:
    return event.outcome.replace(" ", "-")


def _words(event: Event) -> str:
    place = f"at {event.time_s:.2f} s" if event.bar is None else f"bar {event.bar}, beat {event.beat:.3g}"
    if event.offset_ms is not None:
        length = f", length {signed(event.held.error_ms)} ms" if event.held else ""
        rest = ", rest not kept" if event.held and event.held.rest_kept is False else ""
        return f"{drum_name(event.drum)}, {place}: {signed(event.offset_ms)} ms{length}{rest}"
    return f"{drum_name(event.drum)}, {place}" + f": {event.outcome}" * (
        event.outcome in (MISSED, EXTRA, UNSURE, GRACE)
    )
