"""Everything that plays or listens, as jobs that the loop moves on."""

from pocketbox.box.sound.calibration import Calibration
from pocketbox.box.sound.deck import Deck
from pocketbox.box.sound.job import MAX_VOLUME, NO_AUDIO, Job
from pocketbox.box.sound.kit_capture import KitCapture
from pocketbox.box.sound.level_meter import LevelMeter
from pocketbox.box.sound.metronome import Metronome
from pocketbox.box.sound.players import Playback, Preview
from pocketbox.box.sound.practice import PracticeTake

__all__ = [
    "MAX_VOLUME",
    "NO_AUDIO",
    "Calibration",
    "Deck",
    "Job",
    "KitCapture",
    "LevelMeter",
    "Metronome",
    "Playback",
    "PracticeTake",
    "Preview",
]
