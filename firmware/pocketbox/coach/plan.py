"""What a take is to be, and the mode that arranges and judges it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, Self

from pocketbox.coach.alignment import centre_start_s, start_after_click_s
from pocketbox.coach.click import ExerciseClicks
from pocketbox.coach.finding import Finding, Measure
from pocketbox.coach.result import Result
from pocketbox.coach.schedule import Schedule, make_schedule
from pocketbox.coach.score import Score, score_hits
from pocketbox.coach.wrong_clocks import is_poor, is_shifted, with_recorders_clock
from pocketbox.music.arrays import Doubles, np
from pocketbox.music.exercise import Exercise
from pocketbox.music.heard import Heard
from pocketbox.music.hits import HitTable
from pocketbox.music.pieces import PIECES


class FirstBeat(NamedTuple):
    at_s: float | None = None
    """Where it lies in the audio. None: it must be found from the playing."""
    click_s: float | None = None
    """When its click was sent. A file has none."""
    is_fitted: bool = False
    is_remembered: bool = False
    """It rests on a latency that was measured some other time."""

    @property
    def likeliest_s(self) -> float:
        return self.at_s or self.click_s or 0.0


class SeriesName(NamedTuple):
    """What a mode's takes have in common, though it may rewrite the exercise for each."""

    name: str
    notes: str
    """A digest."""


class SongPart(NamedTuple):
    """A stored backing track, and where in it the take begins."""

    stem: str
    peak: float
    first_beat_frame: int


@dataclass(frozen=True)
class Plan:
    exercise: Exercise
    bpm: float
    bars: int
    """On through the repeats. 0: as many as are played."""
    level: str = "intermediate"
    mode: "Mode" = field(default_factory=lambda: Mode())
    drums: tuple[str, ...] = tuple(PIECES)
    """Those that the kit has."""
    series: SeriesName | None = None
    song: SongPart | None = None

    @cached_property
    def schedule(self) -> Schedule:
        return make_schedule(self.exercise, self.drums, self.bpm)

    @cached_property
    def clicks(self) -> ExerciseClicks:
        return ExerciseClicks(self.exercise, self.bpm, self.bars, self.mode.silent_bars(self.bars))

    def on(self, drums: tuple[str, ...]) -> Self:
        """For a kit of these, unless it can play none of the exercise."""
        plan = replace(self, drums=drums)
        _ = plan.schedule
        return plan

    def outlasts(self, heard_s: float) -> bool:
        """`heard_s` counts from the first beat."""
        return self.schedule.whole_bars_in(heard_s) < self.bars

    def part_heard(self, heard_s: float) -> Self | None:
        """Its whole bars within this time. None if there is not one.

        Refuses them if they hold nothing that the kit can play.
        """
        if not self.outlasts(heard_s):
            return self
        if not (bars := self.schedule.whole_bars_in(heard_s)):
            return None
        return replace(
            self, exercise=self.exercise.pick_bars(1, min(bars, self.exercise.bars)), bars=bars
        ).on(self.drums)

    def judge(self, heard: Heard, first_beat: FirstBeat) -> Result:
        hits = heard.hits.as_stored()
        heard = heard.changed(lambda hits: hits.as_stored().in_order())
        result = Result(hits, *self.mode.judge(heard, self, self.placed(heard.hits, first_beat)))
        if first_beat.is_remembered and result.score and is_poor(result.score):
            fitted = self.judge(heard, FirstBeat(None, first_beat.click_s))
            if fitted.score and is_shifted(result.score, fitted.score):
                return fitted
        return result

    def placed(self, hits: HitTable, first_beat: FirstBeat) -> FirstBeat:
        """If only its click is known, it is fitted to the playing."""
        at_s, click_s, *_ = first_beat
        if at_s is not None or click_s is None:
            return first_beat
        return FirstBeat(start_after_click_s(hits, self.mode.due_s(self), click_s), click_s, is_fitted=True)

    def score(self, heard: Heard, first_beat: FirstBeat) -> Score:
        def rescore(ppm: float) -> Score:
            schedule = self.schedule.stretched(1 + ppm / 1e6) if ppm else self.schedule
            return replace(score_hits(heard, schedule, first_beat.at_s, self.bars, self.level), clock_ppm=ppm)

        score = (
            rescore(0.0) if first_beat.click_s is not None else with_recorders_clock(rescore(0.0), rescore)
        )
        return replace(score, start_found=True) if first_beat.is_fitted else score


class Option(NamedTuple):
    field: str
    label: str
    words: Mapping[Any, str]
    """For each value, in the order in which they are offered."""


class Offer(NamedTuple):
    """A line of a mode's options, as it stands now."""

    label: str
    words: Mapping[Any, str]
    value: Any
    settings: Callable[[Any], dict[str, Any]]
    """What choosing a value changes."""
    dial_unit: str = ""
    """If it has one, it is turned on a dial, whose heading is from `dial_note`."""
    dial_note: Callable[[int], str] = str


@dataclass(frozen=True)
class Mode:
    """Plain practice. Each module of `modes/` holds only how its mode differs.

    The fields are its settings. They are stored with each take: add to them, and never rename one.
    """

    key: ClassVar[str] = "practice"
    title: ClassVar[str] = "Practice"
    about: ClassVar[str] = ""
    options: ClassVar[tuple[Option, ...]] = ()
    measure: ClassVar[Measure | None] = None
    """None: accuracy leads the result."""
    remark: ClassVar[str] = ""
    """What a reader must know about the usual figures in this mode."""
    has_own_notes: ClassVar[bool] = False
    has_own_length: ClassVar[bool] = False
    has_own_tempo: ClassVar[bool] = False
    """Then takes are compared whatever tempo they began at, and wherever they were stopped."""
    has_song: ClassVar[bool] = False
    has_limb_gaps: ClassVar[bool] = True
    counts_misses: ClassVar[bool] = True
    hides_silent_bars: ClassVar[bool] = False
    """For a mode in which lamps, markers or a bar's number would be a click for the eyes."""

    @property
    def words(self) -> str:
        """The settings that make two takes comparable."""
        return ", ".join(option.words.get(getattr(self, option.field), "?") for option in self.options)

    def offers(self, drums: tuple[str, ...]) -> list[Offer]:
        def settings(name: str, value: object) -> dict[str, Any]:
            return {name: value}

        return [
            Offer(o.label, o.words, getattr(self, o.field), partial(settings, o.field)) for o in self.options
        ]

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        """One take of it, with all that was left open settled."""
        return replace(chosen, mode=self)

    def silent_bars(self, bars: int) -> Iterable[int]:
        return ()

    def cue(self, plan: Plan, bar: int) -> str:
        """What the display says in a bar, counted from 1, in place of its number."""
        return ""

    def target_s(self, drum: str) -> float:
        """How long after its written time a note is due."""
        return 0.0

    def due_s(self, plan: Plan) -> dict[str, Doubles]:
        """When each drum is expected, from the first beat, wherever the player can hear the click."""
        due = plan.schedule.repeated(plan.bars)
        if len(silent := list(self.silent_bars(plan.bars))) != plan.bars:
            due = due.only(~np.isin(due.bar + 1, silent))
        return {drum: due.time_s[due.is_drum(drum)] + self.target_s(drum) for drum in due.drums()}

    def round_starts_s(self, plan: Plan) -> list[float]:
        """A mode that steers the take as it is played does so in rounds."""
        return [0.0]

    def round(self, plan: Plan, done: int) -> Plan:
        """The round that follows `done` of them."""
        return plan

    def steered(self, hits: HitTable, plan: Plan, first_beat: FirstBeat, done: int, until_s: float) -> Plan:
        """With what follows `done` rounds set by the last, as heard up to `until_s` in the audio."""
        return plan

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding | None]:
        if first_beat.is_fitted:  # to where `analyze` would put it
            at_s = centre_start_s(heard.hits, plan.schedule, first_beat.likeliest_s, plan.bars)
            first_beat = first_beat._replace(at_s=at_s)
        return plan.score(heard, first_beat), None

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if type(value) is tuple else value for key, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        return cls(**{key: tuple(value) if type(value) is list else value for key, value in known.items()})
