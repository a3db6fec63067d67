"""How long a bass player held each note, and whether the rests were left silent."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any, NamedTuple

from pocketbox.coach.figures import ScoredNote, estimate_mean, grade_of, rounded
from pocketbox.drums import Hit

TOLERANCES = {"beginner": (80, 0.25), "intermediate": (40, 0.15), "pro": (20, 0.1)}
"""How far a length may be out: so many ms, or this share of the note if that is more."""
MIN_REST_MS = 60
"""A shorter gap is no rest: sequencers leave one between notes that are meant to join."""
_MIN_NOTES, _MIN_SLIPS, _MIN_SLIP_SHARE = 8, 3, 0.2


class HeldNote(NamedTuple):
    error_ms: float
    """Negative when clipped short, positive when held over."""
    tolerance_ms: float
    rest_kept: bool | None
    """None when no rest follows."""

    @property
    def verdict(self) -> str:
        if abs(self.error_ms) <= self.tolerance_ms:
            return "right"
        return "short" if self.error_ms < 0 else "long"


@dataclass(frozen=True)
class LengthFigures:
    """A figure is None when too few notes were played to give it."""

    notes: tuple[HeldNote | None, ...]
    """One for each note of the score; None where it was missed."""

    @property
    def played(self) -> list[HeldNote]:
        return [note for note in self.notes if note]

    def count(self, verdict: str) -> int:
        return sum(note.verdict == verdict for note in self.played)

    @property
    def rests(self) -> int:
        return sum(note.rest_kept is not None for note in self.played)

    @property
    def rests_kept(self) -> int:
        return sum(bool(note.rest_kept) for note in self.played)

    @property
    def mean_ms(self) -> float | None:
        return fmean(note.error_ms for note in self.played) if self.played else None

    @property
    def mean_abs_ms(self) -> float | None:
        return fmean(abs(note.error_ms) for note in self.played) if self.played else None

    @property
    def sd_ms(self) -> float | None:
        return stdev(note.error_ms for note in self.played) if len(self.played) > 1 else None

    @property
    def accuracy(self) -> float:
        """Missed notes cost the timing grade, and this one only when they are most of the take."""
        played = self.played
        good = sum(note.verdict == "right" and note.rest_kept is not False for note in played)
        return round(100 * good / (len(self.notes) if self._mostly_missed else len(played)), 1)

    @property
    def grade(self) -> str:
        return grade_of(self.accuracy)

    @property
    def fault(self) -> str | None:
        """The sentence for the commonest fault, if there is one worth naming."""
        played = self.played
        findings = []
        for verdict, words in (("short", "clipped {:.0f} ms short"), ("long", "held {:.0f} ms too long")):
            errors_ms = [note.error_ms for note in played if note.verdict == verdict]
            if len(errors_ms) >= max(_MIN_SLIPS, _MIN_SLIP_SHARE * len(played)):
                size = words.format(abs(fmean(errors_ms)))
                findings.append((len(errors_ms), f"{len(errors_ms)} of {len(played)} notes {size}"))
        broken = self.rests - self.rests_kept
        if broken >= max(_MIN_SLIPS, _MIN_SLIP_SHARE * self.rests):
            findings.append((broken, f"{broken} of {self.rests} rests were not silent: mute the string"))
        return max(findings, key=lambda finding: finding[0])[1] if findings else None

    @property
    def tendency(self) -> str | None:
        """The sentence for a steady error of half the tolerance or more."""
        if len(played := self.played) < _MIN_NOTES:
            return None
        lean = estimate_mean([note.error_ms for note in played])
        if lean.beyond_chance and abs(lean.value) >= fmean(note.tolerance_ms for note in played) / 2:
            return f"Notes run a little {'short' if lean.value < 0 else 'long'}, by {abs(lean.value):.0f} ms"
        return None

    @property
    def advice(self) -> str:
        played = self.played
        if self._mostly_missed:
            return "Too few notes were played to judge their lengths"
        if fault := self.fault:
            return fault
        if len(played) < _MIN_NOTES:
            return "Too few notes to advise on: play for longer"
        if tendency := self.tendency:
            return tendency
        if self.grade != "Distinction":
            return "No one fault is clear yet: try a longer take"
        return "Notes are held for their written length"

    @property
    def _mostly_missed(self) -> bool:
        return len(self.played) < len(self.notes) / 2

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("accuracy", "grade", "advice", "rests", "rests_kept")},
            **{verdict: self.count(verdict) for verdict in ("right", "short", "long")},
            **{key: rounded(getattr(self, key)) for key in ("mean_ms", "sd_ms", "mean_abs_ms")},
        }


def length_figures(notes: Sequence[ScoredNote], extras: Sequence[Hit], level: str) -> LengthFigures | None:
    """None when no note has a written length. `notes` and `extras` are in order of time."""
    if all(note.length_ms is None for note in notes):
        return None
    extras_s = [hit.time_s for hit in extras]
    following = [*notes[1:], None]
    return LengthFigures(
        tuple(_judge(note, after, extras_s, level) for note, after in zip(notes, following, strict=True))
    )


def _judge(note: ScoredNote, after: ScoredNote | None, extras_s: list[float], level: str) -> HeldNote | None:
    if note.length_ms is None or note.held_ms is None or note.offset_ms is None:
        return None
    least_ms, share = TOLERANCES[level]
    error_ms, rest_ms = note.held_ms - note.length_ms, note.rest_ms or 0.0
    # However short the note, half of it is not all of it.
    tolerance_ms = min(max(least_ms, share * note.length_ms), max(note.length_ms / 2, least_ms / 2))
    if rest_ms < MIN_REST_MS:
        # The next note ends this one. When that comes early, late or not at all, the fault is its timing.
        if after and after.offset_ms is not None:
            error_ms = max(error_ms, error_ms + note.offset_ms - after.offset_ms)
        return HeldNote(round(min(error_ms, 0.0), 2), tolerance_ms, None)
    opens_s = note.due_s + note.length_ms / 1000
    intruded = bisect_left(extras_s, opens_s) < bisect_left(extras_s, opens_s + rest_ms / 1000)
    kept = error_ms <= min(tolerance_ms, max(rest_ms / 2, least_ms / 2)) and not intruded
    return HeldNote(round(error_ms, 2), tolerance_ms, kept)
