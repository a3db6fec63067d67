"""A whole song with no kit: its hits and its tempo curve, in one pass."""

from pocketbox.listen.generic import GenericListener
from pocketbox.listen.native import Floats
from pocketbox.listen.tempo.follower import TempoFollower


class SongEar(GenericListener):
    def __init__(self, target_bpm: float | None) -> None:
        super().__init__()
        self._follower = TempoFollower(target_bpm)
        self.tempo: list[tuple[float, float]] = []

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        self.tempo += self._follower.feed(samples)
        super().feed(samples, unwanted)
