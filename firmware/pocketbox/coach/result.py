"""What came of a take."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pocketbox.coach.finding import Finding
from pocketbox.coach.score import Score
from pocketbox.coach.stage import StageSummary
from pocketbox.music.hits import Hit, HitTable


@dataclass(frozen=True)
class Result:
    hits: Sequence[Hit]
    score: Score | None = None
    """If notes were due."""
    finding: Finding | None = None
    """In a training mode."""
    stage: StageSummary | None = None
    """In a stage check."""

    @cached_property
    def record(self) -> dict[str, Any]:
        """The stored form. One that was read is kept as it was, with all that this version does not know."""
        figures = self.score.to_json() if self.score else {}
        if self.finding:
            figures |= {"advice": self.finding.advice, "training": self.finding.to_json()}
        if self.stage:
            figures |= self.stage.to_json() | {"advice": self.stage.advice}
        return {"hits": HitTable.of(self.hits).to_json(), "score": figures}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        figures, score, stage = record["score"], None, None
        with suppress(KeyError, TypeError):  # another mode's figures
            score = Score.from_json(figures)
        with suppress(KeyError, TypeError):
            stage = StageSummary.from_json(figures)
        finding = Finding.from_json(figures["training"]) if figures.get("training") else None
        result = cls(HitTable.from_json(record["hits"]), score, finding, stage)
        vars(result)["record"] = record
        return result

    @property
    def advice(self) -> str:
        return str(self.record["score"].get("advice", ""))

    @property
    def plain_figures(self) -> dict[str, float | str]:
        """All that can be shown of a mode that this version does not know."""
        figures = self.record["score"].items()
        return {k: v for k, v in figures if type(v) in (int, float, str) and k not in ("format", "advice")}
