"""What a take is, and its stored form."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import NamedTuple, Self

from pocketbox.coach.modes import ACCURACY, MODES, Finding, Measure, Mode, stored_mode
from pocketbox.coach.score import Score
from pocketbox.coach.stage_result import STAGE_CHECK
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.records import FixedJson, Json
from pocketbox.library.store.stored_audio import AudioFacts
from pocketbox.music.hits import Hit, HitTable
from pocketbox.music.json_rows import JsonRows

UNCALIBRATED = "uncalibrated"
CLIPPED = "clipped"
INTERRUPTED = "interrupted"
XRUN = "xrun"
TWO_CLOCKS = "two_clocks"
KIT_CHANGED = "kit_changed"
LOUD_TRACK = "loud_track"
MARKS = {
    KIT_CHANGED: ("kit changed", "This did not sound like the kit as captured, so the score may be wrong."),
    XRUN: ("dropout", "Audio dropped out, so times may have shifted."),
    UNCALIBRATED: ("uncalibrated", "No latency is known: spread and gaps hold, but not early and late."),
    CLIPPED: ("clipped", "The input clipped, so hits may be misheard. Turn the gain down."),
    LOUD_TRACK: ("track in mic", "The track is loud in the microphone, so hits may be misheard."),
    TWO_CLOCKS: ("two clocks", "Input and output are two devices, which drift apart."),
    INTERRUPTED: ("cut short", "Stopped early: only the bars played are scored."),
}
"""A word and a sentence for each mark, the gravest first."""
PRACTICE = "practice"


@dataclass(frozen=True, slots=True)
class Latency:
    ms: float
    source: str
    """How it was found, such as "stored", "cable" or "count-in"."""


@dataclass(frozen=True, slots=True)
class Setup:
    """All that is known before the first stroke, which is enough to score the audio later."""

    kit: StoredKit
    exercise: Json | None
    """From `Exercise.to_json`. None when the take follows no exercise."""
    bpm: float | None = None
    start_s: float | None = None
    """Where the first beat lies in the audio, latency allowed for. None: find it from the playing."""
    repeats: int | None = None
    level: str = "intermediate"
    latency: Latency | None = None
    player: str | None = None
    mode: str = PRACTICE
    source_name: str | None = None
    """The name of the file that the audio came from."""
    details: Json = field(default_factory=dict)
    """Whatever else the mode needs."""

    @property
    def training(self) -> Mode:
        return stored_mode(self.mode, self.details.get("training"))

    def to_json(self) -> Json:
        plain = {each.name: getattr(self, each.name) for each in fields(self)}
        return plain | {"kit": self.kit.to_json(), "latency": self.latency and asdict(self.latency)}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        latency = Latency(**data["latency"]) if data["latency"] else None
        return cls(**{**data, "kit": StoredKit.from_json(data["kit"]), "latency": latency})


@dataclass(frozen=True, slots=True)
class Result:
    hits: Sequence[Hit]
    score: Json
    """From `Score.to_record`, or a mode's own. History reads `accuracy`, `grade` and `bpm` from it."""

    @classmethod
    def new(cls, hits: Sequence[Hit], score: Json) -> Self:
        return cls(HitTable.of(hits).as_stored(), score)

    def to_json(self) -> Json:
        if isinstance(self.hits, HitTable):
            return {"hits": self.hits.to_json(), "score": self.score}
        hits = [
            {"drum": hit.drum, "time_s": float(hit.time_s), "level_db": float(hit.level_db)}
            | ({} if hit.duration_s is None else {"duration_s": float(hit.duration_s)})
            for hit in self.hits
        ]
        return {"hits": hits, "score": self.score}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(tuple(Hit(**hit) for hit in data["hits"]), data["score"])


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
    def measure(self) -> Measure:
        """What ranks it."""
        measure = MODES.get(self.mode, Mode).measure
        return measure if measure and measure.sense else ACCURACY

    @property
    def value(self) -> float | None:
        return self.accuracy if self.measure == ACCURACY else self.figure

    @property
    def finding(self) -> str | None:
        """The figure in words."""
        measure = MODES.get(self.mode, Mode).measure
        return measure.words(self.figure) if measure and self.figure is not None else None

    @property
    def title(self) -> str:
        mode = self.mode.replace("_", " ").replace("-", " ").capitalize()
        mode = MODES[self.mode].title if self.mode in MODES else mode
        if self.exercise is None:
            return mode
        return self.exercise if self.mode == PRACTICE else f"{mode}: {self.exercise}"

    @property
    def shown_date(self) -> str:
        return (self.date or "")[:16].replace("T", " ")

    @property
    def is_scored(self) -> bool:
        return (self.bpm if self.mode == STAGE_CHECK else self.accuracy) is not None

    @property
    def awaits_score(self) -> bool:
        if self.mode == STAGE_CHECK:
            return self.has_audio and not self.is_scored
        is_scorable = self.mode in (PRACTICE, *MODES) and self.has_audio and bool(self.exercise)
        return is_scorable and self.accuracy is None


@dataclass(frozen=True, slots=True)
class Take:
    id: int
    date: str | None
    """ISO 8601, or None when the clock could not be trusted."""
    setup: Setup
    audio: AudioFacts
    marks: tuple[str, ...] = ()
    """What limits the trust in its numbers: UNCALIBRATED, CLIPPED, INTERRUPTED and the like."""
    state: str = "recording"
    """First "recording", then "kept", and "audio_dropped" once the user's rule has taken the audio."""
    result: Result | None = None

    @property
    def timing(self) -> Score | None:
        """None if the take is unscored, or if its mode has a score of its own with no notes that were due."""
        try:
            return (
                Score.from_json(self.result.score) if self.result and "notes" in self.result.score else None
            )
        except (KeyError, TypeError):
            return None

    @property
    def finding(self) -> Finding | None:
        return Finding.of(self.result.score) if self.result else None

    def to_json(self) -> Json:
        return {
            "id": self.id,
            "date": self.date,
            "state": self.state,
            "marks": list(self.marks),
            "audio": asdict(self.audio),
            "setup": self.setup.to_json(),
            "result": self.result.to_json() if self.result else None,
        }

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(
            data["id"],
            data["date"],
            Setup.from_json(data["setup"]),
            AudioFacts(**data["audio"]),
            tuple(data["marks"]),
            data["state"],
            Result.from_json(data["result"]) if data["result"] else None,
        )

    def summary(self) -> Summary:
        setup, score = self.setup, self.result.score if self.result else {}
        # A mode may rewrite its exercise for each take, and then says what the takes have in common.
        exercise, finding = setup.details.get("series") or setup.exercise, self.finding
        exercise_text = (
            exercise.text if isinstance(exercise, FixedJson) else json.dumps(exercise, sort_keys=True)
        )
        # The notes and hits are slow to go through, and cannot change while every figure stays the same.
        figures = {
            key: len(value) if isinstance(value, list | tuple | JsonRows) else value
            for key, value in score.items()
        }
        known = [self.date, self.marks, setup.player, setup.mode, setup.kit.name, exercise_text, figures]
        return Summary(
            id=self.id,
            date=self.date,
            player=setup.player,
            mode=setup.mode,
            kit=setup.kit.name,
            exercise=exercise.get("name") if exercise else None,
            exercise_key=hashlib.sha256(exercise_text.encode()).hexdigest()[:16] if setup.exercise else None,
            bpm=score.get("bpm", setup.bpm),
            level=setup.level,
            accuracy=score.get("accuracy"),
            grade=score.get("grade"),
            duration_s=self.audio.duration_s,
            marks=list(self.marks),
            has_audio=self.state != "audio_dropped",
            audio_crc32=self.audio.crc32,
            revision=zlib.crc32(json.dumps(known, sort_keys=True).encode()),
            figure=finding.figure if finding else None,
            length_accuracy=score.get("lengths", {}).get("accuracy"),
            length_grade=score.get("lengths", {}).get("grade"),
        )
