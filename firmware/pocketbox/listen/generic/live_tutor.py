"""When a take teaches the live kit, and which drums get live markers."""

from math import inf
from typing import Protocol

from pocketbox.listen.captured.live import LiveListener
from pocketbox.listen.generic.live_kit import Lesson, LiveKit
from pocketbox.listen.native import Floats
from pocketbox.music.hits import SAME_STROKE_S, Hit

_FIRST_WAIT_S = 1.0
_SILENT_WAIT_S = 2.0


class Teacher(Protocol):
    lesson: Lesson | None

    def glance(self) -> Lesson: ...


class Tutor:
    """The live ear of one take. Until the ear has a whole window, it is asked early, at waits that double."""

    def __init__(self, live_kit: LiveKit, ear: Teacher) -> None:
        self.live_kit, self._ear, self._listener = live_kit, ear, LiveListener(live_kit.kit)
        self._since_s = dict.fromkeys(live_kit.last_drums, -inf)  # when each drum's live markers began
        self._told_s: dict[str, float] = {}
        self._heard: set[str] = set()
        self._latest: Lesson | None = None
        self._due_s, self._wait_s = 0.0, _FIRST_WAIT_S

    @property
    def is_learning(self) -> bool:
        return not self.live_kit.last_drums

    def hear(self, samples: Floats, skipped_s: float) -> list[Hit]:
        hits = self._listener.hear(samples, skipped_s)
        return [hit for hit in hits if hit.time_s > self._since_s.get(hit.drum, inf)]

    def catch_up(self, now_s: float) -> list[Hit]:
        """The strokes that were played before their drum had live markers, each once."""
        ear = self._ear
        if ear.lesson and ear.lesson is not self._latest:
            lesson = self._latest = ear.lesson
        elif not ear.lesson and now_s >= self._due_s:
            lesson = ear.glance()
        else:
            return []
        drums = {hit.drum for hit in lesson.hits}
        longest_s = inf if self._heard else _SILENT_WAIT_S
        self._wait_s = _FIRST_WAIT_S if drums - self._heard else min(2 * self._wait_s, longest_s)
        self._due_s, self._heard = now_s + self._wait_s, self._heard | drums
        if ear.lesson:  # what the last take had, this one may have swapped for a ride
            self._since_s = {drum: at_s for drum, at_s in self._since_s.items() if drum in self._heard}
        if drums:
            self.live_kit.learn(lesson)
            self._listener.use(self.live_kit.kit)
        self._since_s = dict.fromkeys(drums, now_s) | self._since_s
        return [hit for hit in lesson.hits if self._tell(hit)]

    def _tell(self, hit: Hit) -> bool:
        is_new = self._told_s.get(hit.drum, -inf) + SAME_STROKE_S < hit.time_s <= self._since_s[hit.drum]
        if is_new:
            self._told_s[hit.drum] = hit.time_s
        return is_new
