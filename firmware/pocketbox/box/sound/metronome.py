"""The plain metronome, which can be changed as it runs."""

from math import inf

from pocketbox.box.sound.job import Job
from pocketbox.coach.click import Click, MetronomeClicks, MetronomeSetting, Position
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import LEAD_FRAMES, ClickTrack

_NOTICE_FRAMES = RATE_HZ // 10  # for the deck's next poll


class Metronome(Job):
    def __init__(self, setting: MetronomeSetting) -> None:
        super().__init__()
        self._stretches = [MetronomeClicks(setting)]
        self._track = ClickTrack(self, LEAD_FRAMES)

    @property
    def setting(self) -> MetronomeSetting:
        return self._stretches[-1].setting

    @property
    def position(self) -> Position | None:
        now_s = self._track.time_s(self.heard_frames)
        return next(filter(None, (stretch.position(now_s) for stretch in reversed(self._stretches))), None)

    def change(self, setting: MetronomeSetting) -> None:
        """Takes effect on the next beat that can still be reached, which itself stays where it was."""
        if setting == self.setting:
            return
        after_s = self._track.time_s(self.writable_frame + _NOTICE_FRAMES)
        begun = [stretch for stretch in self._stretches if stretch.began_s <= after_s][-3:]
        self._stretches = [*begun, begun[-1].changed(setting, after_s) if begun else MetronomeClicks(setting)]
        self.has_changed = True

    def between(self, from_s: float, to_s: float) -> list[Click]:
        ends_s = [stretch.began_s for stretch in self._stretches[1:]] + [inf]
        return [
            click
            for stretch, end_s in zip(self._stretches, ends_s, strict=True)
            for click in stretch.between(from_s, min(to_s, end_s))
        ]

    def sound(self, first: int, end: int) -> Samples:
        return self._track.sound(first, end)
