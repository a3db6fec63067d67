"""Change-up: even strokes whose subdivision changes every few bars."""

import random
from dataclasses import dataclass, replace

from pocketbox.coach.figures import NoteTable, estimate_mean
from pocketbox.coach.finding import Finding, Point, is_mostly_missed, percent, signed_ms
from pocketbox.coach.plan import FirstBeat, Mode, Offer, Option, Plan
from pocketbox.coach.score import Score
from pocketbox.errors import InputError
from pocketbox.music.arrays import np
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.heard import Heard
from pocketbox.music.pieces import LABELS, PIECES
from pocketbox.words import counted

NAMES = {1: "quarters", 2: "8ths", 3: "triplets", 4: "16ths", 5: "fives", 6: "sixes"}
_BEATS = 4
_CLOSEST_STROKES_S = 0.07
_LEAST_FAULT_MS = 5


@dataclass(frozen=True)
class ChangeUp(Mode):
    key, title = "change-up", "Change-up"
    about = "Even strokes. The subdivision changes every few bars."
    options = (
        Option("finest", "Up to", {parts: NAMES[parts] for parts in range(2, 7)}),
        Option("every_bars", "Every", {bars: counted(bars, "bar") for bars in (1, 2, 4)}),
        Option("is_random", "Order", {False: "up and down", True: "random"}),
        Option("drum", "Drum", LABELS),
    )
    has_own_notes = has_own_length = True

    finest: int = 4
    every_bars: int = 2
    is_random: bool = False
    drum: str = "snare"
    parts: tuple[int, ...] = ()
    """The strokes in a beat, bar by bar."""

    def _drum_in(self, drums: tuple[str, ...]) -> str:
        return next(drum for drum in (self.drum, "snare", *PIECES) if drum in drums)

    def offers(self, drums: tuple[str, ...]) -> list[Offer]:
        *others, drum = super().offers(drums)
        return [*others, drum._replace(words={d: LABELS[d] for d in drums}, value=self._drum_in(drums))]

    @property
    def words(self) -> str:
        order = "mixed" if self.is_random else "up"
        return f"{order} to {NAMES[self.finest]}, {counted(self.every_bars, 'bar')}"

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        if chosen.bpm > (most_bpm := int(60 / self.finest / _CLOSEST_STROKES_S)):
            raise InputError(f"{NAMES[self.finest]} can be scored up to {most_bpm} bpm: lower the tempo")
        ladder = [*range(1, self.finest), *range(self.finest, 0, -1)]
        rng = random.Random(seed)
        while self.is_random:  # the same stretches, so that takes can be compared
            rng.shuffle(ladder)
            if all(map(int.__ne__, ladder, ladder[1:])):
                break
        parts = tuple(count for count in ladder for _ in range(self.every_bars))
        drum = self._drum_in(chosen.drums)
        notes = tuple(
            Note(drum, _BEATS * bar + stroke / count)
            for bar, count in enumerate(parts)
            for stroke in range(_BEATS * count)
        )
        exercise = Exercise(f"to {NAMES[self.finest]}", chosen.bpm, Meter(_BEATS, 4), notes, len(parts))
        return replace(chosen, exercise=exercise, bars=len(parts), mode=replace(self, parts=parts, drum=drum))

    def cue(self, plan: Plan, bar: int) -> str:
        """A stretch's last bar names the next."""
        stretch = self.parts[bar - 1 : bar + 1]
        return "> " * (stretch[0] != stretch[-1]) + NAMES[stretch[-1]]

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        score = plan.score(heard, first_beat)
        parts = np.array(self.parts)[score.table.bar - 1]
        by_parts = {count: score.table.only(parts == count) for count in sorted({*self.parts[: score.bars]})}
        by_bar = {bar: score.table.in_bars(bar, bar) for bar in range(1, score.bars + 1)}
        rows = tuple(
            (NAMES[count].capitalize(), signed_ms(notes.lean_ms), percent(_in_time(notes, score)))
            for count, notes in by_parts.items()
        )
        points = tuple(
            Point(f"{bar}: {NAMES[self.parts[bar - 1]]}", notes.lean_ms, _in_time(notes, score) >= 75)
            for bar, notes in by_bar.items()
        )
        advice = (not is_mostly_missed(score) and _advice(by_parts, score)) or score.advice
        return score, Finding(advice, None, ("Lean", "ms", "in time"), rows, "Lean by bar", "ms", points)


def _in_time(notes: NoteTable, score: Score) -> float:
    return 100 * notes.count_within(score.window_ms) / len(notes) if notes else 100.0


def _advice(by_parts: dict[int, NoteTable], score: Score) -> str | None:
    """Each subdivision is set against the rest, so that no latency or general lean is blamed on it."""
    faults = []
    for count, notes in by_parts.items():
        own_ms = notes.played_offsets_ms
        rest_ms = np.concatenate(
            [[], *(by_parts[other].played_offsets_ms for other in by_parts if other != count)]
        )
        if len(own_ms) < 0.75 * len(notes):
            return f"You missed {len(notes) - len(own_ms)} of the {len(notes)} {NAMES[count]}"
        if len(own_ms) and len(rest_ms):
            own, rest = estimate_mean(own_ms), estimate_mean(rest_ms)
            apart = own._replace(value=own.value - rest.value, error=(own.error**2 + rest.error**2) ** 0.5)
            if apart.beyond_chance and abs(apart.value) >= _LEAST_FAULT_MS:
                verb = "rush" if apart.value < 0 else "drag"
                faults.append(
                    (abs(apart.value), f"You {verb} the {NAMES[count]} by {abs(apart.value):.0f} ms")
                )
    if faults:
        return max(faults)[1]
    worst, *_, best = sorted([*by_parts, *by_parts], key=lambda count: _in_time(by_parts[count], score))
    if _in_time(by_parts[best], score) - _in_time(by_parts[worst], score) >= 30:
        return f"The {NAMES[worst]} are your least even"
    return None
