"""Quiet count: the click drops out, and the finding is how far the player had drifted when it returned."""

import math
import random
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import fmean, linear_regression

from pocketbox.coach.finding import Finding, Measure, Point, signed_ms
from pocketbox.coach.plan import FirstBeat, Mode, Option, Plan
from pocketbox.coach.schedule import DueTable
from pocketbox.coach.score import Score
from pocketbox.music.arrays import median, np
from pocketbox.music.heard import Heard
from pocketbox.music.hits import SAME_STROKE_S, HitTable
from pocketbox.words import counted

RANDOM = 0
_RANDOM_QUIET_BARS = (1, 4)
_OPENING_BARS = 2
_FOLLOWING = 0.5  # of each stroke's surprise
_LEAST_MOMENTS = 4
_LEAST_PLAYED_SHARE = 0.6


@dataclass(frozen=True)
class QuietCount(Mode):
    key, title = "quiet_count", "Quiet count"
    about = "The click drops out. Keep the time until it returns."
    options = (
        Option("click_bars", "Click", {bars: counted(bars, "bar") for bars in (1, 2, 3, 4, 8)}),
        Option("quiet_bars", "Quiet", {n: counted(n, "bar") for n in (1, 2, 3, 4, 8)} | {RANDOM: "random"}),
        Option("gaps", "Gaps", {gaps: str(gaps) for gaps in (2, 4, 8, 16)}),
    )
    measure = Measure("drift", "ms", sense=-1)
    remark = "Drift is from your own lean with the click, so latency has no part in it."
    has_own_length = hides_silent_bars = True

    click_bars: int = 2
    quiet_bars: int = 2
    gaps: int = 4
    silent: tuple[int, ...] = ()

    @property
    def words(self) -> str:
        return "random gaps" if self.quiet_bars == RANDOM else f"{self.click_bars} on, {self.quiet_bars} off"

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        rng, silent = random.Random(seed), list[int]()
        done = max(_OPENING_BARS, self.click_bars)
        for _ in range(self.gaps):
            done += rng.randint(0, 2) if self.quiet_bars == RANDOM else 0
            quiet = self.quiet_bars or rng.randint(*_RANDOM_QUIET_BARS)
            silent += range(done + 1, done + quiet + 1)
            done += quiet + self.click_bars
        bars = math.ceil((silent[-1] + 1) / chosen.exercise.bars) * chosen.exercise.bars
        return replace(chosen, bars=bars, mode=replace(self, silent=tuple(silent)))

    def silent_bars(self, bars: int) -> Iterable[int]:
        return self.silent

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        score, schedule = plan.score(heard, first_beat), plan.schedule
        due, times_s = schedule.repeated(score.bars), self._times_without_lean_s(heard.hits, score)
        rows, points = [], []
        for first in (bar for bar in self.silent if bar - 1 not in self.silent):
            end = next(bar for bar in range(first, self.silent[-1] + 2) if bar not in self.silent)
            if end > score.bars:
                break
            from_s, last_bar_s, to_s = (schedule.bar_line_s(bar - 1) for bar in (first, end - 1, end))
            # The stroke on the returning click was on its way before the click could be heard.
            notes = due[slice(*np.searchsorted(due.time_s, (from_s, to_s + SAME_STROKE_S)))]
            drift_s = _drift_s(_follow(notes, times_s, schedule.reach_s), last_bar_s, to_s, schedule.reach_s)
            label = str(first) if end - first == 1 else f"{first}-{end - 1}"
            if drift_s is None:
                rows.append((label, "lost", "-"))
                points.append(Point(label, None, False))
            else:
                kept_bpm = plan.bpm * (to_s - from_s) / (to_s - from_s + drift_s)
                rows.append((label, signed_ms(1000 * drift_s), f"{kept_bpm:.1f}"))
                points.append(Point(label, round(1000 * drift_s, 1), 1000 * abs(drift_s) <= score.window_ms))
        drifts_ms = [point.value for point in points if point.value is not None]
        figure = round(fmean(map(abs, drifts_ms)), 1) if points and len(drifts_ms) == len(points) else None
        advice = _advice(drifts_ms, len(points), score)
        headings = ("Bars", "ms", "bpm")
        return score, Finding(advice, figure, headings, tuple(rows), "Drift by gap", "ms", tuple(points))

    def _times_without_lean_s(self, hits: HitTable, score: Score) -> dict[str, list[float]]:
        """From the first beat. The lean is that of the bars with a click, but for the first after a gap."""
        unsettled = [*self.silent, *(bar + 1 for bar in self.silent)]
        notes = score.table.only(score.table.is_played & ~np.isin(score.table.bar, unsettled))
        leans_s = {drum: median(notes.offset_ms[notes.is_drum(drum)]) / 1000 for drum in notes.drums()}
        usual_s = median(np.array([*leans_s.values()])) if leans_s else 0.0
        times_s = {}
        for drum in hits.drums():
            played_s = np.sort(hits.time_s[hits.is_drum(drum)] - score.start_s - leans_s.get(drum, usual_s))
            times_s[drum] = [-math.inf, *played_s.tolist(), math.inf]  # so that every note has two neighbours
        return times_s


def _follow(
    notes: DueTable, times_s: dict[str, list[float]], reach_s: float
) -> list[tuple[float, float | None]]:
    """Each note's time and offset. It is looked for where the player has got to, however far that is."""
    found: list[tuple[float, float | None]] = []
    lanes_s = [times_s.get(drum, [-math.inf, math.inf]) for drum in notes.names]
    first_s = known_s = float(notes.time_s[0]) if notes else 0.0
    drift_s = 0.0
    for drum, due_s in zip(notes.drum.tolist(), notes.time_s.tolist(), strict=True):
        expected_s = drift_s * (1 + (due_s - known_s) / max(1.0, known_s - first_s))
        played_s, at_s = lanes_s[drum], due_s + expected_s
        at = bisect_left(played_s, at_s)
        before_s, after_s = played_s[at - 1] - at_s, played_s[at] - at_s
        surprise_s = before_s if -before_s <= after_s else after_s
        if abs(surprise_s) < reach_s:
            drift_s, known_s = expected_s + _FOLLOWING * surprise_s, due_s
            found.append((due_s, expected_s + surprise_s))
        else:
            found.append((due_s, None))
    return found


def _drift_s(
    found: list[tuple[float, float | None]], last_bar_s: float, returns_s: float, reach_s: float
) -> float | None:
    """A line through the last bar's strokes, read where the click returns. None if they make no line."""
    from_s = min([last_bar_s, *sorted({time_s for time_s, _ in found})[-_LEAST_MOMENTS:]])
    last = [(time_s, offset_s) for time_s, offset_s in found if time_s >= from_s]
    hit = [(time_s - returns_s, offset_s) for time_s, offset_s in last if offset_s is not None]
    in_all = sum(offset_s is not None for _, offset_s in found)
    if (
        len({time_s for time_s, _ in hit}) < 2
        or min(len(hit) / len(last), in_all / len(found)) < _LEAST_PLAYED_SHARE
    ):
        return None
    slope, drift_s = linear_regression(*zip(*hit, strict=True))
    scatter_s = math.sqrt(fmean((offset_s - drift_s - slope * time_s) ** 2 for time_s, offset_s in hit))
    return drift_s if scatter_s < reach_s / 3 else None


def _advice(drifts_ms: list[float], gaps: int, score: Score) -> str:
    if not score.played_count:
        return score.advice
    if not gaps:
        return "Play on until the click has come back"
    if len(drifts_ms) < gaps:
        return f"You lost the pattern in {gaps - len(drifts_ms)} of {counted(gaps, 'gap')}"
    mean_ms, size_ms = fmean(drifts_ms), fmean(map(abs, drifts_ms))
    if size_ms <= score.window_ms / 2:
        return "You hold the tempo with no click"
    if abs(mean_ms) < 0.7 * size_ms:
        return "You wander both ways with no click"
    way = "rush, and come back {:.0f} ms early" if mean_ms < 0 else "drag, and come back {:.0f} ms late"
    return f"You {way.format(abs(mean_ms))}"
