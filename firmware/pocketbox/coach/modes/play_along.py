"""Play-along: after the count-in, a backing track takes the place of the click."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pocketbox.coach.finding import Finding, Point, accuracy_between, is_mostly_missed, percent, signed_ms
from pocketbox.coach.plan import FirstBeat, Mode, Option, Plan
from pocketbox.coach.score import Score
from pocketbox.music.heard import Heard

_SECTION_BARS, _MOST_SECTIONS = 4, 24
_WEAK_BY_PERCENT = 25
_LEAST_SECTION_NOTES = 12


@dataclass(frozen=True)
class PlayAlong(Mode):
    key, title = "play-along", "Play-along"
    about = "A backing track from the stick, in place of the click."
    options = (Option("has_click", "Click", {False: "count-in only", True: "throughout"}),)
    has_own_notes = has_own_length = has_song = True

    has_click: bool = False
    song: str = ""
    first_bar: int = 1
    last_bar: int = 0
    """0: to the end."""

    @property
    def words(self) -> str:
        return "with click" if self.has_click else ""

    def silent_bars(self, bars: int) -> Iterable[int]:
        return () if self.has_click else range(1, bars + 1)

    def cue(self, plan: Plan, bar: int) -> str:
        return f"Bar {self.first_bar + bar - 1}"

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        """Section by section, under the song's own bar numbers."""
        score = plan.score(heard, first_beat)
        size = _SECTION_BARS * math.ceil(score.bars / _SECTION_BARS / _MOST_SECTIONS)
        rows, points, ranked = [], [], []
        for done in range(0, score.bars, size):
            if not (notes := score.table.in_bars(done + 1, done + size)):
                continue
            accuracy = accuracy_between(score, notes.due_s[0], notes.due_s[-1] + 1e-6) or 0.0
            lean_ms = notes.lean_ms
            label = f"{self.first_bar + done}-{self.first_bar + min(done + size, score.bars) - 1}"
            rows.append((label, signed_ms(lean_ms), percent(accuracy)))
            points.append(Point(label, lean_ms, accuracy >= 75))
            ranked += [(accuracy, label)] * (len(notes) >= _LEAST_SECTION_NOTES)
        advice = score.advice.replace("the click", "the track")
        if ranked and not is_mostly_missed(score) and min(ranked)[0] <= max(ranked)[0] - _WEAK_BY_PERCENT:
            advice = f"Work on bars {min(ranked)[1]}: {percent(min(ranked)[0])} in time"
        headings = ("Bars", "ms", "in time")
        return score, Finding(advice, None, headings, tuple(rows), "Lean by section", "ms", tuple(points))
