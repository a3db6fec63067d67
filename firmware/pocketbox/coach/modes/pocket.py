"""Pocket: each drum is due a little ahead of the click or behind it.

A target may lie inside the level's window, so accuracy cannot lead: the drum furthest from its target does.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Self

from pocketbox.coach.figures import Estimate
from pocketbox.coach.modes.finding import Finding, Measure, signed_ms
from pocketbox.coach.modes.mode import Course, Mode, Played, is_mostly_missed
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.score import Score
from pocketbox.music.arrays import np
from pocketbox.music.hits import HitTable
from pocketbox.music.pieces import LABELS

TARGETS_MS = range(-40, 41)
_LEAST_FAULT_MS = 3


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

    def arrange(self, chosen: Course, kit_drums: Collection[str], seed: int) -> tuple[Self, Course]:
        drums = {note.drum for note in make_schedule(chosen.exercise, kit_drums, chosen.bpm).notes}
        return replace(self, targets_ms={d: ms for d, ms in self.targets_ms.items() if d in drums}), chosen

    def target_s(self, drum: str) -> float:
        return self.targets_ms.get(drum, 0) / 1000

    def judge(self, hits: HitTable, played: Played) -> tuple[Score, Finding]:
        targets_s = np.array([self.target_s(drum) for drum in hits.names])
        score = played.score(replace(hits, time_s=hits.time_s - targets_s[hits.drum]))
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
