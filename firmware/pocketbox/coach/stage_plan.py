"""The plan of a stage check: one song, with no exercise and no click."""

from typing import NamedTuple, Self

from pocketbox.coach.plan import FirstBeat
from pocketbox.coach.result import Result
from pocketbox.coach.stage import summarise_stage
from pocketbox.music.heard import Heard

STAGE_CHECK = "stage_check"
"""The mode of its takes."""


class StagePlan(NamedTuple):
    """One that was dialled has no name, and a free song has no tempo."""

    name: str = ""
    bpm: float | None = None

    def outlasts(self, heard_s: float) -> bool:
        """A song is as long as it was played."""
        return False

    def part_heard(self, heard_s: float) -> Self:
        return self

    def judge(self, heard: Heard, first_beat: FirstBeat) -> Result:
        return Result(heard.hits.as_stored(), stage=summarise_stage(heard.tempo, heard.hits, self.bpm))
