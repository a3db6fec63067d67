"""What was due and what was played, and the figures that follow from that."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pocketbox.coach import figures
from pocketbox.coach.figures import DrumFigures, Estimate, GraceFigures, NoteTable, ScoredNote
from pocketbox.coach.lengths import LengthFigures, length_figures
from pocketbox.coach.limb_gaps import Gap, due_gaps
from pocketbox.music.hits import Hit, HitTable

LEVELS = {"beginner": 40, "intermediate": 20, "pro": 10}
"""How many ms early or late a note may be and still count."""
_MANY_UNSURE_SHARE = 0.15


@dataclass(frozen=True)
class Tally:
    """The fields are the record of a take; every statistic is derived from them."""

    exercise_name: str
    level: str
    bpm: float
    start_s: float
    start_found: bool
    """The first beat was fitted to the playing, so leans tell only how the drums lie against each other."""
    repeats: int
    """Passes begun. The last is cut short when the playing stopped part way through it."""
    bars: int
    notes: Sequence[ScoredNote]
    extras: Sequence[Hit]
    hits_outside: int
    """Hits before the first beat or after the last bar, which cost nothing."""
    folded: dict[str, str]
    """The drum that stood in for each piece that the kit lacks."""
    not_scored: dict[str, int]
    """The count of notes for each piece that the kit lacks and has no kin for."""
    unsure: Sequence[ScoredNote] = ()
    """Notes that could not have been heard. They are not among `notes`, and so count for nothing."""
    left_out: Sequence[str] = ()
    """The pieces that the kit lacks, and that could not be judged."""
    clock_ppm: float = 0.0
    """How fast the recorder's clock was found to run. The notes' times allow for it."""

    @property
    def window_ms(self) -> int:
        return LEVELS[self.level]

    @cached_property
    def table(self) -> NoteTable:
        return NoteTable.of(self.notes)

    @cached_property
    def extras_table(self) -> HitTable:
        return HitTable.of(self.extras)

    @cached_property
    def drums(self) -> dict[str, DrumFigures]:
        return figures.drum_figures(self.table, self.extras_table, self.window_ms)

    @cached_property
    def gaps(self) -> list[Gap]:
        return due_gaps(self.table)

    @cached_property
    def graces(self) -> GraceFigures | None:
        return figures.grace_figures(self.table)

    @property
    def too_soft(self) -> Counter[str]:
        """How many of each piece's notes are unsure, apart from those that may stand in for one left out."""
        standing_in = {self.folded.get(piece) for piece in self.left_out}
        return Counter(note.drum for note in self.unsure if note.drum not in standing_in)

    @property
    def hard_to_hear(self) -> str | None:
        """The piece with most unsure notes, if there are so many that the take says little."""
        if self.left_out or len(self.unsure) < _MANY_UNSURE_SHARE * (len(self.notes) + len(self.unsure)):
            return None
        return self.too_soft.most_common(1)[0][0]

    @cached_property
    def drift(self) -> Estimate | None:
        return figures.drift(self.table, self.drums)

    @property
    def played_count(self) -> int:
        """How many of the notes were not missed."""
        return len(self.table.played_offsets_ms)

    @property
    def accuracy(self) -> float:
        in_window = sum(drum.in_window for drum in self.drums.values())
        return round(100 * in_window / (len(self.notes) + len(self.extras)), 1)

    @property
    def grade(self) -> str:
        return figures.grade_of(self.accuracy)

    @cached_property
    def lengths(self) -> LengthFigures | None:
        """None for drums. For the bass, `accuracy` and `grade` are of the timing and these of the lengths."""
        return self.lengths_at(self.level)

    def lengths_at(self, level: str) -> LengthFigures | None:
        return length_figures(self.table, self.extras_table, level)
