"""How long a bass player held each note, and whether the rests were left silent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pocketbox.coach.figures import NoteTable, estimate_mean, grade_of, mean_of, rounded, sd_of
from pocketbox.music.arrays import Doubles, Flags, np
from pocketbox.music.hits import HitTable
from pocketbox.music.table import as_list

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


@dataclass(frozen=True, eq=False)
class LengthFigures:
    """Each array has an item for each note of the score. A figure is None when too few were played."""

    errors_ms: Doubles
    """NaN where the note was missed."""
    tolerances_ms: Doubles
    has_rest: Flags
    """It was played, and a rest follows."""
    is_rest_kept: Flags

    @cached_property
    def notes(self) -> tuple[HeldNote | None, ...]:
        """None where it was missed."""
        kept = np.where(self.has_rest, self.is_rest_kept.astype(object), np.array(None)).tolist()
        notes = map(HeldNote, as_list(self.errors_ms), self.tolerances_ms.tolist(), kept)
        return tuple(None if note.error_ms is None else note for note in notes)

    @property
    def played(self) -> list[HeldNote]:
        return [note for note in self.notes if note]

    @property
    def played_count(self) -> int:
        return len(self._played_ms)

    @cached_property
    def _played_ms(self) -> Doubles:
        return self.errors_ms[~np.isnan(self.errors_ms)]

    @property
    def played_tolerances_ms(self) -> Doubles:
        return self.tolerances_ms[~np.isnan(self.errors_ms)]

    @cached_property
    def _is(self) -> dict[str, Flags]:
        errors_ms, most_ms = self.errors_ms, self.tolerances_ms
        return {
            "right": np.abs(errors_ms) <= most_ms,
            "short": errors_ms < -most_ms,
            "long": errors_ms > most_ms,
        }

    def count(self, verdict: str) -> int:
        return int(np.count_nonzero(self._is[verdict]))

    @property
    def rests(self) -> int:
        return int(np.count_nonzero(self.has_rest))

    @property
    def rests_kept(self) -> int:
        return int(np.count_nonzero(self.is_rest_kept))

    @property
    def mean_ms(self) -> float | None:
        return mean_of(self._played_ms)

    @property
    def mean_abs_ms(self) -> float | None:
        return mean_of(np.abs(self._played_ms))

    @property
    def sd_ms(self) -> float | None:
        return sd_of(self._played_ms)

    @property
    def accuracy(self) -> float:
        """Missed notes cost the timing grade, and this one only when they are most of the take."""
        good = int(np.count_nonzero(self._is["right"] & (self.is_rest_kept | ~self.has_rest)))
        return round(100 * good / (len(self.errors_ms) if self._mostly_missed else self.played_count), 1)

    @property
    def grade(self) -> str:
        return grade_of(self.accuracy)

    @property
    def fault(self) -> str | None:
        """The sentence for the commonest fault, if there is one worth naming."""
        played = self.played_count
        findings = []
        for verdict, words in (("short", "clipped {:.0f} ms short"), ("long", "held {:.0f} ms too long")):
            errors_ms = self.errors_ms[self._is[verdict]]
            if len(errors_ms) >= max(_MIN_SLIPS, _MIN_SLIP_SHARE * played):
                size = words.format(abs(errors_ms.mean()))
                findings.append((len(errors_ms), f"{len(errors_ms)} of {played} notes {size}"))
        broken = self.rests - self.rests_kept
        if broken >= max(_MIN_SLIPS, _MIN_SLIP_SHARE * self.rests):
            findings.append((broken, f"{broken} of {self.rests} rests were not silent: mute the string"))
        return max(findings, key=lambda finding: finding[0])[1] if findings else None

    @property
    def tendency(self) -> str | None:
        """The sentence for a steady error of half the tolerance or more."""
        if self.played_count < _MIN_NOTES:
            return None
        lean = estimate_mean(self._played_ms)
        if lean.beyond_chance and abs(lean.value) >= self.played_tolerances_ms.mean() / 2:
            return f"Notes run a little {'short' if lean.value < 0 else 'long'}, by {abs(lean.value):.0f} ms"
        return None

    @property
    def advice(self) -> str:
        played = self.played_count
        if self._mostly_missed:
            return "Too few notes were played to judge their lengths"
        if fault := self.fault:
            return fault
        if played < _MIN_NOTES:
            return "Too few notes to advise on: play for longer"
        if tendency := self.tendency:
            return tendency
        if self.grade != "Distinction":
            return "No one fault is clear yet: try a longer take"
        return "Notes are held for their written length"

    @property
    def _mostly_missed(self) -> bool:
        return self.played_count < len(self.errors_ms) / 2

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LengthFigures) and self.notes == other.notes

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("accuracy", "grade", "advice", "rests", "rests_kept")},
            **{verdict: self.count(verdict) for verdict in ("right", "short", "long")},
            **{key: rounded(getattr(self, key)) for key in ("mean_ms", "sd_ms", "mean_abs_ms")},
        }


def length_figures(notes: NoteTable, extras: HitTable, level: str) -> LengthFigures | None:
    """None when no note has a written length. `extras` are in order of time."""
    length_ms, rest_ms = notes.length_ms, np.nan_to_num(notes.rest_ms)
    if np.isnan(length_ms).all():
        return None
    least_ms, share = TOLERANCES[level]
    errors_ms = np.where(notes.is_played, notes.held_ms - length_ms, np.nan)
    # However short the note, half of it is not all of it.
    tolerances_ms = np.minimum(np.maximum(least_ms, share * length_ms), np.maximum(length_ms, least_ms) / 2)
    has_rest = ~np.isnan(errors_ms) & (rest_ms >= MIN_REST_MS)
    opens_s = notes.due_s + length_ms / 1000
    extras_before = np.searchsorted(extras.time_s, [opens_s, opens_s + rest_ms / 1000])
    is_stopped = errors_ms <= np.minimum(tolerances_ms, np.maximum(rest_ms, least_ms) / 2)
    is_rest_kept = has_rest & is_stopped & (extras_before[0] >= extras_before[1])
    # With no rest, the next note ends this one. If that is early, late or missing, the fault is its timing.
    joined_ms = np.fmax(errors_ms, errors_ms + notes.offset_ms - np.append(notes.offset_ms[1:], np.nan))
    errors_ms = np.where(has_rest, errors_ms, np.minimum(joined_ms, 0.0))
    return LengthFigures(errors_ms.round(2), tolerances_ms, has_rest, is_rest_kept)
