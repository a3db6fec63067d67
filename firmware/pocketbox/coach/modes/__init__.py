"""The training modes. Each says what is played, when the click sounds, and what is found in the hits."""

from typing import Any

from pocketbox.coach.modes.change_up import ChangeUp
from pocketbox.coach.modes.finding import ACCURACY, Finding, Measure
from pocketbox.coach.modes.free_play import FreePlay
from pocketbox.coach.modes.mode import Course, Mode, Played
from pocketbox.coach.modes.play_along import PlayAlong
from pocketbox.coach.modes.pocket import Pocket
from pocketbox.coach.modes.quiet_count import QuietCount
from pocketbox.coach.modes.speed_builder import SpeedBuilder

MODES: dict[str, type[Mode]] = {
    mode.key: mode for mode in (QuietCount, SpeedBuilder, ChangeUp, Pocket, FreePlay, PlayAlong)
}


def stored_mode(key: str, settings: dict[str, Any] | None) -> Mode:
    """Any other key gives plain practice."""
    return MODES.get(key, Mode).from_json(settings or {})


__all__ = [
    "ACCURACY",
    "MODES",
    "ChangeUp",
    "Course",
    "Finding",
    "FreePlay",
    "Measure",
    "Mode",
    "PlayAlong",
    "Played",
    "Pocket",
    "QuietCount",
    "SpeedBuilder",
    "stored_mode",
]
