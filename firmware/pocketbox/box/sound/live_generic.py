"""Provisional hits with no capture: the take itself teaches the live listener."""

from pocketbox.box.sound.live import LiveHearing
from pocketbox.listen.ears import Ear
from pocketbox.listen.generic import GenericListener, LiveKit, Tutor
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.click_sound import ClickTrack


class TaughtHearing(LiveHearing):
    def __init__(self, live_kit: LiveKit, track: ClickTrack, count_in: Samples) -> None:
        self._tutor = Tutor(live_kit)
        super().__init__(live_kit.kit, track, count_in)

    def follow(self, ear: Ear) -> list[Hit]:
        missed = self._tutor.step(ear, self._frame / RATE_HZ) if isinstance(ear, GenericListener) else []
        if self.listener.kit is not self._tutor.live_kit.kit:
            self.listener.use(self._tutor.live_kit.kit)
        return missed

    def feed(self, samples: Samples) -> list[Hit]:
        return [hit for hit in super().feed(samples) if self._tutor.allows(hit)]
