"""Speed builder: rounds of a few bars, each faster or slower than the last by how that went."""

import math
from dataclasses import dataclass, replace

from pocketbox.coach.click import FASTEST_BPM, SLOWEST_BPM
from pocketbox.coach.figures import GRADES
from pocketbox.coach.finding import Finding, Measure, Point, accuracy_between, percent
from pocketbox.coach.plan import FirstBeat, Mode, Option, Plan
from pocketbox.coach.score import Score
from pocketbox.errors import InputError
from pocketbox.music.exercise import Exercise, MeterChange, TempoChange
from pocketbox.music.heard import Heard
from pocketbox.music.hits import HitTable

CLEAN_ACCURACY, POOR_ACCURACY = GRADES[0][0], GRADES[1][0]
_LEAST_ROUND_BARS, _MOST_BARS = 4, 512
_EARLY_S = 0.03  # a stroke this far ahead of a bar line belongs to the bar after it


@dataclass(frozen=True)
class SpeedBuilder(Mode):
    """A round's first bar is for finding the new tempo, and is not judged."""

    key, title = "speed_builder", "Speed builder"
    about = "Faster after clean bars, and back after poor ones."
    options = (
        Option("step_bpm", "Step", {step: f"{step} bpm" for step in (1, 2, 4, 6, 10)}),
        Option("rounds", "Rounds", {rounds: str(rounds) for rounds in (4, 8, 12, 20, 32)}),
    )
    measure = Measure("clean", "bpm")
    remark = f"A round is clean at {CLEAN_ACCURACY} % or more, without its first bar."
    has_own_length = has_own_tempo = True

    step_bpm: int = 4
    rounds: int = 12
    round_bars: int = _LEAST_ROUND_BARS

    @property
    def words(self) -> str:
        return ""  # a clean tempo is the same feat however it was reached

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        """Written out in full, so that the tempos are part of the exercise that is stored."""
        one = chosen.exercise
        passes = math.ceil(_LEAST_ROUND_BARS / one.bars)
        repeats, bars = passes * self.rounds, passes * self.rounds * one.bars
        if bars > _MOST_BARS:
            raise InputError(f"{self.rounds} rounds of {one.bars} bars is over {_MOST_BARS}: choose fewer")
        meters = [one.meter_of(bar) for bar in range(1, one.bars + 1)] * repeats
        whole = replace(
            one,
            bpm=chosen.bpm,
            bars=bars,
            notes=tuple(
                replace(note, beat=note.beat + done * one.bar_lines[-1])
                for done in range(repeats)
                for note in one.notes
            ),
            tempo_changes=(),
            meter_changes=tuple(
                MeterChange(bar + 1, meters[bar]) for bar in range(1, bars) if meters[bar] != meters[bar - 1]
            ),
        )
        return replace(chosen, exercise=whole, bars=bars, mode=replace(self, round_bars=passes * one.bars))

    def round_starts_s(self, plan: Plan) -> list[float]:
        return [plan.exercise.seconds_at(line) for line in plan.exercise.bar_lines[: -1 : self.round_bars]]

    def round_bpm(self, exercise: Exercise, done: int) -> float:
        beat = exercise.bar_lines[done * self.round_bars]
        return [exercise.bpm, *(bpm for at, bpm in exercise.tempo_changes if at <= beat)][-1]

    def round(self, plan: Plan, done: int) -> Plan:
        part = plan.exercise.pick_bars(done * self.round_bars + 1, (done + 1) * self.round_bars)
        return replace(plan, exercise=part, bpm=part.bpm, bars=part.bars)

    def cue(self, plan: Plan, bar: int) -> str:
        return f"{self.round_bpm(plan.exercise, (bar - 1) // self.round_bars):.0f} bpm"

    def steered(self, hits: HitTable, plan: Plan, first_beat: FirstBeat, done: int, until_s: float) -> Plan:
        exercise, last, began_s = (
            plan.exercise,
            self.round(plan, done - 1),
            self.round_starts_s(plan)[done - 1],
        )
        at_s, click_s, *_ = first_beat
        began = FirstBeat(at_s and at_s + began_s, (click_s or 0.0) + began_s)
        hits = hits.only(hits.time_s > began.likeliest_s - 1)
        score, bpm = last.score(Heard(hits), last.placed(hits, began)), last.bpm
        accuracy = accuracy_between(score, score.start_s + last.schedule.bar_line_s(1) - _EARLY_S, until_s)
        step = 0 if accuracy is None else (accuracy >= CLEAN_ACCURACY) - (accuracy < POOR_ACCURACY)
        next_bpm = min(max(bpm + step * self.step_bpm, SLOWEST_BPM), FASTEST_BPM)
        if next_bpm == bpm:
            return plan
        change = TempoChange(exercise.bar_lines[done * self.round_bars], next_bpm)
        return replace(plan, exercise=replace(exercise, tempo_changes=(*exercise.tempo_changes, change)))

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        score, exercise = plan.score(heard, first_beat), plan.exercise
        rows, points = [], []
        for done in range(exercise.bars // self.round_bars):
            lines = (exercise.bar_lines[done * self.round_bars + bar] for bar in (1, self.round_bars))
            from_s, to_s = (score.start_s + exercise.seconds_at(line) - _EARLY_S for line in lines)
            accuracy, bpm = accuracy_between(score, from_s, to_s), self.round_bpm(exercise, done)
            rows.append((str(done + 1), f"{bpm:.0f}", percent(accuracy)))
            points.append(Point(str(done + 1), bpm, (accuracy or 0) >= CLEAN_ACCURACY))
        fastest = max((point.value or 0 for point in points if point.is_good), default=None)
        advice, headings = _advice(points, fastest, score), ("Round", "bpm", "in time")
        return score, Finding(advice, fastest, headings, tuple(rows), "Tempo by round", "bpm", tuple(points))


def _advice(points: list[Point], fastest_bpm: float | None, score: Score) -> str:
    if not score.played_count:
        return score.advice
    if fastest_bpm is None:
        return "No round was clean: start slower" if points else "Play at least one whole round"
    if beyond_bpm := [point.value for point in points if point.value and point.value > fastest_bpm]:
        return f"It came apart at {min(beyond_bpm):.0f} bpm: practise just below"
    return "Your limit was not reached: start faster"
