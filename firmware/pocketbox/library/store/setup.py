"""All that is known of a take before it is scored, which is enough to score its audio later."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

from pocketbox.coach.modes import MODES
from pocketbox.coach.plan import FirstBeat, Mode, Plan, SeriesName, SongPart
from pocketbox.coach.stage_plan import STAGE_CHECK, StagePlan
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.records import Json
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ


class Latency(NamedTuple):
    ms: float
    source: str
    """How it was found: "stored", "cable" or "count-in"."""


class SentClick(NamedTuple):
    format: int
    """Stands for its voices and its pattern."""
    first_beat_frame: int


class Origin(NamedTuple):
    """What a take's source knows of its audio."""

    start_s: float | None = None
    """Where the first beat lies, latency allowed for."""
    latency: Latency | None = None
    click: SentClick | None = None
    input_number: int | None = None
    """From 1, for an instrument that has an input of its own."""
    file_name: str | None = None

    @property
    def first_beat(self) -> FirstBeat:
        click_s = self.click.first_beat_frame / RATE_HZ if self.click else None
        return FirstBeat(
            self.start_s, click_s, is_remembered=bool(self.latency and self.latency.source == "stored")
        )


@dataclass(frozen=True)
class Setup:
    plan: Plan | StagePlan | None
    """None for a mode that this version does not know."""
    kit: StoredKit
    origin: Origin = field(default_factory=Origin)
    player: str | None = None
    method: Mapping[str, str | float] = field(default_factory=dict)
    """The method options that were given."""

    @cached_property
    def record(self) -> Json:
        """The stored form. One that was read is kept as it was, with all that this version does not know."""
        assert self.plan is not None, "only a take that was read can have no plan"
        origin, (planned, details) = self.origin, _plan_json(self.plan)
        click, latency = (each and each._asdict() for each in (origin.click, origin.latency))
        more = {"click": click, "input": origin.input_number, "method": dict(self.method)}
        return {
            "kit": self.kit.to_json(),
            **planned,
            "start_s": origin.start_s,
            "latency": latency,
            "player": self.player,
            "source_name": origin.file_name,
            "details": details | {key: value for key, value in more.items() if value},
        }

    @classmethod
    def from_record(cls, record: Json) -> Self:
        kit, details = StoredKit.from_json(record["kit"]), record["details"]
        latency = Latency(**record["latency"]) if record["latency"] else None
        click = SentClick(**details["click"]) if "click" in details else None
        origin = Origin(record["start_s"], latency, click, details.get("input"), record["source_name"])
        setup = cls(_read_plan(record, kit), kit, origin, record["player"], details.get("method", {}))
        vars(setup)["record"] = record
        return setup


def _plan_json(plan: Plan | StagePlan) -> tuple[Json, Json]:
    """The setup's own keys, and its details."""
    if isinstance(plan, StagePlan):
        keys = {"exercise": None, "bpm": None, "repeats": None, "level": Plan.level, "mode": STAGE_CHECK}
        return keys, {"target_bpm": plan.bpm, "series": {"name": plan.name} if plan.name else None}
    exercise = plan.exercise
    details = {
        "bars": plan.bars % exercise.bars and plan.bars,
        "backing": plan.song and plan.song._asdict(),
        "training": plan.mode.to_json(),
        "series": plan.series and plan.series._asdict(),
    }
    return {
        "exercise": exercise.to_json(),
        "bpm": plan.bpm,
        "repeats": math.ceil(plan.bars / exercise.bars) or None,
        "level": plan.level,
        "mode": plan.mode.key,
    }, {key: value for key, value in details.items() if value}


def _read_plan(record: Json, kit: StoredKit) -> Plan | StagePlan | None:
    details = record["details"]
    if record["mode"] == STAGE_CHECK:
        return StagePlan((details.get("series") or {}).get("name", ""), details.get("target_bpm"))
    if not record["exercise"]:
        return None
    exercise, series = Exercise.from_json(record["exercise"]), details.get("series")
    return Plan(
        exercise,
        record["bpm"] or exercise.bpm,
        details.get("bars") or (record["repeats"] or 0) * exercise.bars,
        record["level"],
        MODES.get(record["mode"], Mode).from_json(details.get("training", {})),
        kit.drums,
        series and SeriesName(series["name"], series["notes"]),
        SongPart(**details["backing"]) if "backing" in details else None,
    )
