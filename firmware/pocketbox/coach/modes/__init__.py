"""The training modes, a module each. `Mode` in coach/plan.py is their interface."""

from pocketbox.coach.modes.change_up import ChangeUp
from pocketbox.coach.modes.free_play import FreePlay
from pocketbox.coach.modes.play_along import PlayAlong
from pocketbox.coach.modes.pocket import Pocket
from pocketbox.coach.modes.quiet_count import QuietCount
from pocketbox.coach.modes.speed_builder import SpeedBuilder
from pocketbox.coach.plan import Mode

MODES: dict[str, type[Mode]] = {
    mode.key: mode for mode in (QuietCount, SpeedBuilder, ChangeUp, Pocket, FreePlay, PlayAlong)
}

__all__ = ["MODES", "ChangeUp", "FreePlay", "PlayAlong", "Pocket", "QuietCount", "SpeedBuilder"]
