"""What a take is, and its stored form."""

import hashlib
import json
import zlib
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import NamedTuple, Self

from pocketbox.coach.finding import ACCURACY, Finding, Measure
from pocketbox.coach.modes import MODES
from pocketbox.coach.plan import Mode
from pocketbox.coach.result import Result
from pocketbox.coach.score import Score
from pocketbox.coach.stage_plan import STAGE_CHECK
from pocketbox.library.store.records import Json
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.stored_audio import AudioFacts

UNCALIBRATED = "uncalibrated"
CLIPPED = "clipped"
INTERRUPTED = "interrupted"
XRUN = "xrun"
TWO_CLOCKS = "two_clocks"
KIT_CHANGED = "kit_changed"
LOUD_TRACK = "loud_track"
LATENCY_CHANGED = "latency_changed"
LEFT_OUT = "left_out"
HARD_TO_HEAR = "hard_to_hear"
MARKS = {
    KIT_CHANGED: ("kit changed", "This did not sound like the kit as captured, so the score may be wrong."),
    XRUN: ("dropout", "Audio dropped out, so times may have shifted."),
    LATENCY_CHANGED: (
        "new latency?",
        "Every stroke was equally far off the click, so the latency has likely changed.",
    ),
    LEFT_OUT: ("left out", "The box was not taught all these drums, so some notes were not judged."),
    HARD_TO_HEAR: ("hard to hear", "Many notes were too soft for the microphone, and were not judged."),
    UNCALIBRATED: ("uncalibrated", "No latency is known: spread and gaps hold, but not early and late."),
    CLIPPED: ("clipped", "The input clipped, so hits may be misheard. Turn the gain down."),
    LOUD_TRACK: ("track in mic", "The track is loud in the microphone, so hits may be misheard."),
    TWO_CLOCKS: ("two clocks", "Input and output are two devices, which drift apart."),
    INTERRUPTED: ("cut short", "Stopped early: only the bars played are scored."),
}
"""A word and a sentence for each mark, the gravest first."""


class Summary(NamedTuple):
    """A take's line in the history."""

    id: int
    date: str | None
    player: str | None
    mode: str
    kit: str
    exercise: str | None
    exercise_key: str | None
    """Equal for takes of the very same exercise, where a name might have been edited or used twice."""
    bpm: float | None
    level: str
    accuracy: float | None
    grade: str | None
    duration_s: float
    marks: list[str]
    has_audio: bool
    audio_crc32: int
    revision: int
    """A checksum of what is known about the take, but not its number. It changes when the take is scored."""
    figure: float | None = None
    """A training mode's own."""
    length_accuracy: float | None = None
    """The bass's. `accuracy` and `grade` are then of its timing."""
    length_grade: str | None = None

    @property
    def mode_kind(self) -> type[Mode]:
        return MODES.get(self.mode, Mode)

    @property
    def measure(self) -> Measure:
        """What ranks it."""
        measure = self.mode_kind.measure
        return measure if measure and measure.sense else ACCURACY

    @property
    def value(self) -> float | None:
        return self.accuracy if self.measure == ACCURACY else self.figure

    @property
    def finding(self) -> str | None:
        """The figure in words."""
        measure = self.mode_kind.measure
        return measure.words(self.figure) if measure and self.figure is not None else None

    @property
    def title(self) -> str:
        mode = self.mode.replace("_", " ").replace("-", " ").capitalize()
        mode = MODES[self.mode].title if self.mode in MODES else mode
        if self.exercise is None:
            return mode
        return self.exercise if self.mode == Mode.key else f"{mode}: {self.exercise}"

    @property
    def shown_date(self) -> str:
        return (self.date or "")[:16].replace("T", " ")

    @property
    def is_scored(self) -> bool:
        return (self.bpm if self.mode == STAGE_CHECK else self.accuracy) is not None

    @property
    def has_known_mode(self) -> bool:
        return self.mode == STAGE_CHECK or (self.mode in (Mode.key, *MODES) and bool(self.exercise))

    @property
    def awaits_score(self) -> bool:
        return self.has_known_mode and self.has_audio and not self.is_scored


def summary_of(record: Json) -> Summary:
    """From a take's stored form, so that it is quick, and the same in every version."""
    setup, audio = record["setup"], AudioFacts(**record["audio"])
    score = record["result"]["score"] if record["result"] else {}
    exercise = setup["details"].get("series") or setup["exercise"]
    exercise_text, kit = json.dumps(exercise, sort_keys=True), setup["kit"]["name"]
    # The notes and hits are slow to go through, and cannot change while every figure stays the same.
    figures = {key: len(value) if isinstance(value, list) else value for key, value in score.items()}
    known = [record["date"], record["marks"], setup["player"], setup["mode"], kit, exercise_text, figures]
    return Summary(
        id=record["id"],
        date=record["date"],
        player=setup["player"],
        mode=setup["mode"],
        kit=kit,
        exercise=exercise.get("name") if exercise else None,
        exercise_key=hashlib.sha256(exercise_text.encode()).hexdigest()[:16] if setup["exercise"] else None,
        bpm=score.get("bpm", setup["bpm"]),
        level=setup["level"],
        accuracy=score.get("accuracy"),
        grade=score.get("grade"),
        duration_s=audio.duration_s,
        marks=record["marks"],
        has_audio=record["state"] != "audio_dropped",
        audio_crc32=audio.crc32,
        revision=zlib.crc32(json.dumps(known, sort_keys=True).encode()),
        figure=(score.get("training") or {}).get("figure"),
        length_accuracy=score.get("lengths", {}).get("accuracy"),
        length_grade=score.get("lengths", {}).get("grade"),
    )


@dataclass(frozen=True)
class Take:
    id: int
    date: str | None
    """ISO 8601, or None when the clock could not be trusted."""
    setup: Setup
    audio: AudioFacts
    marks: tuple[str, ...] = ()
    """What limits the trust in its numbers: keys of MARKS."""
    state: str = "recording"
    """First "recording", then "kept", and "audio_dropped" once the user's rule has taken the audio."""
    result: Result | None = None

    @property
    def score(self) -> Score | None:
        """None if the take is unscored, or if no notes were due."""
        return self.result.score if self.result else None

    @property
    def finding(self) -> Finding | None:
        return self.result.finding if self.result else None

    @cached_property
    def summary(self) -> Summary:
        return summary_of(self.to_json())

    def to_json(self) -> Json:
        return {
            "id": self.id,
            "date": self.date,
            "state": self.state,
            "marks": list(self.marks),
            "audio": asdict(self.audio),
            "setup": self.setup.record,
            "result": self.result.record if self.result else None,
        }

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(
            data["id"],
            data["date"],
            Setup.from_record(data["setup"]),
            AudioFacts(**data["audio"]),
            tuple(data["marks"]),
            data["state"],
            Result.from_record(data["result"]) if data["result"] else None,
        )
