"""Teachers' marks: one record in `marks/` for each teacher and take, and what can be learned from them."""

import json
import math
import zlib
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pocketbox.errors import InputError
from pocketbox.library.store.durable import locked
from pocketbox.library.store.records import Json, NamedRecords, Report, clean_name, name_key
from pocketbox.library.store.take import Summary, Take
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import INSTRUMENTS, instrument_for_kit

if TYPE_CHECKING:
    from pocketbox.coach.teacher import Teacher

FOLDER = "marks"
HIGHEST_MARK = 100
FIRST_TEACHER = "Teacher"


class Mark(NamedTuple):
    teacher: str
    performance: str
    instrument: str
    value: float
    features: tuple[tuple[str, float], ...]
    """Kept here, so that a fit reads no takes and outlives them."""
    order: int

    @property
    def key(self) -> str:
        return f"{self.performance} {self.teacher}"

    def to_json(self) -> Json:
        return self._asdict() | {"features": dict(self.features)}


def performance_of(take: Summary) -> str:
    """Names a take by its audio and exercise. Its number may change in a restore, and a recording that
    is analysed twice must not count twice: its twin would flatter the cross-validation."""
    return f"{take.audio_crc32:08x}-{round(take.duration_s * RATE_HZ)}-{take.exercise_key}"


def _instrument(take: Summary) -> str:
    return instrument_for_kit(take.kit).name


@dataclass(frozen=True)
class Opinion:
    """The mark that a teacher gave a take, or else the one that they would likely give."""

    teacher: str
    mark: float
    error: float | None = None
    """Cross-validated. None for a mark that was given."""
    takes: int | None = None
    """How many marked takes the prediction rests on."""

    @property
    def figure(self) -> str:
        return f"{self.mark:g}" if self.error is None else f"{self.mark:.1f}"

    @property
    def error_figure(self) -> str:
        """Rounded up, so that it never claims to be exact."""
        return f"±{max(1, math.ceil(10 * (self.error or 0))) / 10:.1f}"

    @property
    def words(self) -> str:
        if self.error is None:
            return f"{self.teacher} gave {self.figure}."
        basis = f"cross-validated on {self.takes} marked takes"
        return f"{self.teacher} would give about {self.figure} ({self.error_figure}, {basis})."


@dataclass(frozen=True)
class Standard:
    """One teacher's marks on one instrument, oldest first."""

    teacher: str
    instrument: str
    marks: tuple[Mark, ...]

    @cached_property
    def _alike(self) -> tuple[Mark, ...]:
        """Free play on the bass writes no lengths, so its marks cannot be fitted with the rest."""
        fullest = max((dict(mark.features).keys() for mark in reversed(self.marks)), key=len)
        return tuple(mark for mark in self.marks if dict(mark.features).keys() == fullest)

    @cached_property
    def fit(self) -> "Teacher | None":
        return _fit(self._alike)

    @property
    def marks_wanted(self) -> int:
        from pocketbox.coach.teacher import MIN_TAKES

        return max(0, MIN_TAKES - len(self._alike))

    @cached_property
    def given(self) -> dict[str, float]:
        return {mark.performance: mark.value for mark in self.marks}

    @property
    def predicts(self) -> bool:
        return bool(self.fit and self.fit.beats_guessing)

    @property
    def state(self) -> str:
        if not self.fit:
            return f"after {self.marks_wanted} more"
        return "shown" if self.predicts else "not clearly better than guessing"


@lru_cache(maxsize=16)
def _fit(marks: tuple[Mark, ...]) -> "Teacher | None":
    from pocketbox.coach.teacher import fit_teacher  # NumPy is slow to import

    return fit_teacher([(dict(mark.features), mark.value) for mark in marks])


@dataclass(frozen=True)
class Standards:
    """Every teacher's, as they stood when read."""

    each: list[Standard]

    def of(self, take: Summary) -> list[Standard]:
        return [standard for standard in self.each if standard.instrument == _instrument(take)]

    def opinions(self, take: Take) -> list[Opinion]:
        """The given marks come first."""
        summary, opinions = take.summary, []
        standards, performance = self.of(summary), performance_of(summary)
        if not standards or not (score := take.score) or not score.notes:
            return []
        from pocketbox.coach.teacher import features

        for standard in standards:
            if performance in standard.given:
                opinions.append(Opinion(standard.teacher, standard.given[performance]))
            elif (fit := standard.fit) and (mark := fit.predict(features(score))) is not None:
                opinions.append(Opinion(standard.teacher, round(mark, 2), round(fit.error, 2), fit.takes))
        return sorted(opinions, key=lambda opinion: opinion.error is not None)

    def given(self, take: Summary) -> dict[str, float]:
        """By teacher."""
        performance = performance_of(take)
        return {each.teacher: each.given[performance] for each in self.of(take) if performance in each.given}

    def given_words(self, take: Summary) -> str:
        return ", ".join(f"{teacher} gave {mark:g}" for teacher, mark in self.given(take).items())

    def stamp(self, take: Summary) -> str:
        """Changes with the take's own marks, and with whose are predicted. Empty if there are neither."""
        given = self.given(take)
        predicting = [each.teacher for each in self.of(take) if each.teacher not in given and each.predicts]
        return f"-{zlib.crc32(json.dumps([given, predicting]).encode()):08x}" if given or predicting else ""


class TeacherMarks:
    def __init__(self, home: Path, report: Report) -> None:
        self._home, self._report = home, report
        self._records = NamedRecords(home / FOLDER, report)

    def all(self) -> list[Mark]:
        """Oldest first."""
        marks = []
        for record in self._records.all():
            try:
                marks.append(_read(record))
            except (InputError, KeyError, TypeError, ValueError, AttributeError):
                self._report(f"{self._records.path(record['name'])}: the file is damaged")
        return sorted(marks, key=lambda mark: mark.order)

    def teachers(self) -> list[str]:
        """Whoever marked last comes first."""
        return list(dict.fromkeys(mark.teacher for mark in reversed(self.all())))

    def standards(self) -> Standards:
        groups = defaultdict(list)
        for mark in self.all():
            groups[mark.teacher, mark.instrument].append(mark)
        return Standards([Standard(*key, tuple(marks)) for key, marks in sorted(groups.items())])

    def give(self, take: Take, teacher: str, value: float) -> Mark:
        """Replaces that teacher's mark for the take. Once this returns, a cut cannot lose it."""
        from pocketbox.coach.teacher import features

        teacher, summary = clean_name(teacher, "teacher"), take.summary
        if not 0 <= value <= HIGHEST_MARK:
            raise InputError(f"a mark must be from 0 to {HIGHEST_MARK}, not {value:g}")
        if not (score := take.score) or not score.notes:
            raise InputError(f"take {take.id} has no scored notes, so it cannot be marked")
        found = tuple(features(score).items())
        with locked(self._home):
            mark = Mark(teacher, performance_of(summary), _instrument(summary), abs(value), found, 0)
            return self._add(mark, self.all())

    def withdraw(self, take: Take, teacher: str) -> None:
        key = name_key(f"{performance_of(take.summary)} {teacher.strip()}")
        with locked(self._home):
            if not self._records.path(key).exists():
                raise InputError(f"{teacher} has not marked take {take.id}")
            self._records.delete(key)

    def adopt(self, other: "TeacherMarks") -> None:
        """Add a backup's marks. Where both have one, this box's stands."""
        offered = other.all()
        with locked(self._home):
            held = self.all()
            keys = {name_key(mark.key) for mark in held}
            for mark in offered:
                if name_key(mark.key) not in keys:
                    held.append(self._add(mark, held))

    def _add(self, mark: Mark, held: list[Mark]) -> Mark:
        """Under the name as it was first spelled, and after those that are held."""
        names = dict.fromkeys(each.teacher for each in held)
        teacher = next((name for name in names if name_key(name) == name_key(mark.teacher)), mark.teacher)
        mark = mark._replace(teacher=teacher, order=held[-1].order + 1 if held else 1)
        self._records.put(mark.key, mark.to_json())
        return mark


def _read(record: Json) -> Mark:
    """A stick can hold anything, even behind a good checksum."""
    found = tuple((str(name), float(value)) for name, value in record["features"].items())
    teacher, value = clean_name(record["teacher"], "teacher"), float(record["value"])
    is_sound = all(math.isfinite(each) for _, each in found) and 0 <= value <= HIGHEST_MARK
    if not is_sound or record["instrument"] not in INSTRUMENTS:
        raise ValueError
    return Mark(teacher, str(record["performance"]), record["instrument"], value, found, int(record["order"]))
