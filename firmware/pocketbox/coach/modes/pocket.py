"""Pocket: each drum is due a little ahead of the click or behind it.

A target may lie inside the level's window, so accuracy cannot lead: the drum furthest from its target does.
"""

import math
from dataclasses import dataclass, field, replace

from pocketbox.coach.figures import Estimate
from pocketbox.coach.finding import Finding, Measure, is_mostly_missed, signed_ms
from pocketbox.coach.plan import FirstBeat, Mode, Offer, Plan
from pocketbox.coach.score import Score
from pocketbox.music.arrays import np
from pocketbox.music.heard import Heard
from pocketbox.music.pieces import LABELS

_TARGETS_MS = range(-40, 41)
_LEAST_FAULT_MS = 3


def _side(target_ms: int) -> str:
    return "behind" if target_ms > 0 else "ahead" if target_ms else "on the click"


@dataclass(frozen=True)
class Pocket(Mode):
    key, title = "pocket", "Pocket"
    about = "Place each drum ahead of the click or behind it, on purpose."
    measure = Measure("off target", "ms", sense=-1)
    remark = "Offsets are from each drum's target, not from the click."
    has_limb_gaps = False

    targets_ms: dict[str, int] = field(default_factory=lambda: {"snare": 15})

    @property
    def words(self) -> str:
        leaning = [f"{LABELS.get(drum, drum)} {ms:+d}" for drum, ms in sorted(self.targets_ms.items()) if ms]
        return ", ".join(leaning) or "all on the click"

    def offers(self, drums: tuple[str, ...]) -> list[Offer]:
        def offer(drum: str) -> Offer:
            def settings(target_ms: int) -> dict[str, object]:
                return {"targets_ms": self.targets_ms | {drum: target_ms}}

            return Offer(
                LABELS[drum].capitalize(), words, self.targets_ms.get(drum, 0), settings, "ms", _side
            )

        words = {ms: f"{abs(ms)} ms {_side(ms)}" if ms else _side(0) for ms in _TARGETS_MS}
        return list(map(offer, drums))

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        targets_ms = {
            drum: ms for drum, ms in self.targets_ms.items() if drum in chosen.schedule.notes.drums()
        }
        return replace(chosen, mode=replace(self, targets_ms=targets_ms))

    def target_s(self, drum: str) -> float:
        return self.targets_ms.get(drum, 0) / 1000

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        targets_s = np.array([self.target_s(drum) for drum in heard.hits.names])
        score = plan.score(
            heard.changed(lambda hits: replace(hits, time_s=hits.time_s - targets_s[hits.drum])), first_beat
        )
        notes, extras = score.table, score.extras_table
        notes = replace(notes, due_s=(notes.due_s + targets_s[notes.drum]).round(6))
        extras = replace(extras, time_s=(extras.time_s + targets_s[extras.drum]).round(6))
        score = replace(score, notes=notes.only(np.argsort(notes.due_s, kind="stable")), extras=extras)
        rows, misses_ms, faults = [], [], []
        for drum, figures in score.drums.items():
            name, target_ms = LABELS.get(drum, drum).capitalize(), self.targets_ms.get(drum, 0)
            if figures.mean_ms is None:
                rows += [(name, signed_ms(target_ms), "-")] * bool(figures.due)
                continue
            count = figures.due - figures.missed
            off = Estimate(figures.mean_ms, (figures.sd_ms or 0) / math.sqrt(count), count - 1)
            is_fault = off.beyond_chance and abs(off.value) >= _LEAST_FAULT_MS
            rows.append((name, signed_ms(target_ms), signed_ms(target_ms + off.value)))
            misses_ms.append(round(abs(off.value), 1))
            side = "ahead of" if off.value < 0 else "behind"
            faults += [(abs(off.value), f"{name} is {abs(off.value):.0f} ms {side} its target")] * is_fault
        advice = score.advice.replace("On the click", "In the pocket").replace("the click", "the target")
        if faults and not is_mostly_missed(score):
            advice = max(faults)[1]
        is_played = all(2 * drum.missed <= drum.due for drum in score.drums.values())
        figure = max(misses_ms) if is_played else None
        return score, Finding(advice, figure, ("Lean, ms", "aim", "played"), tuple(rows))
