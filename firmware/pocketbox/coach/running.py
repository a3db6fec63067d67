"""The score so far, while the take is still being played. It is provisional: each hit takes the nearest
note that is free, and is never moved. Only a main stroke takes a note over, from its grace stroke."""

from bisect import bisect_left
from collections import deque
from statistics import median
from typing import NamedTuple

from pocketbox.coach.ornaments import LONGEST_BUZZ_S, WIDEST_GRACE_S
from pocketbox.coach.schedule import DueTable, Schedule
from pocketbox.music.arrays import np
from pocketbox.music.exercise import BUZZ, DRAG, FLAM

_REMEMBERED_MARKERS = 4
_CENTRING_HITS = 32
_HEARING_S = 0.1  # a note is not missed until its stroke has had time to be heard


class Marker(NamedTuple):
    time_s: float
    """When it was played, counted from the first beat."""
    offset_ms: float | None
    """None for a hit that was not due."""


class RunningScore:
    def __init__(self, schedule: Schedule, bars: int, window_ms: float, counts_misses: bool = True) -> None:
        self.window_ms, self._counts_misses = window_ms, counts_misses
        self._reach_s, self._end_s = schedule.reach_s, schedule.bar_line_s(bars)
        self._due_s = schedule.times_by_drum(bars)
        self.markers = {drum: deque[Marker](maxlen=_REMEMBERED_MARKERS) for drum in self._due_s}
        """The latest hits of each drum that has notes, oldest first."""
        self._taken: dict[str, dict[int, float]] = {drum: {} for drum in self._due_s}
        due, lacking = schedule.repeated(bars), schedule.repeated(bars, schedule.not_scored)
        graced = due.only(np.isin(due.ornament, (FLAM, DRAG)))
        self._graced = {drum: set(graced.time_s[graced.is_drum(drum)].tolist()) for drum in graced.drums()}
        odd = DueTable.joined([due.only((due.ornament > 0) | (due.written >= 0)), lacking])
        from_s = odd.time_s - self._reach_s - WIDEST_GRACE_S * (odd.ornament == DRAG)
        to_s, order = (
            odd.time_s + np.where(odd.ornament == BUZZ, LONGEST_BUZZ_S, self._reach_s),
            np.argsort(from_s),
        )
        self._excused_from_s, self._excused_to_s = (
            from_s[order].tolist(),
            np.maximum.accumulate(to_s[order]).tolist(),
        )
        self._raw_offsets_s: deque[float] = deque(maxlen=_CENTRING_HITS)
        self._in_window = self._extras = 0

    def add(self, drum: str, time_s: float, is_calibrated: bool = True) -> None:
        """`time_s` counts from the first beat. Uncalibrated, the drummer's own middle is the beat."""
        centre_s = 0.0 if is_calibrated or not self._raw_offsets_s else median(self._raw_offsets_s)
        played_s, due_s, graced = time_s - centre_s, self._due_s.get(drum, []), self._graced.get(drum, ())
        near = range(
            bisect_left(due_s, played_s - self._reach_s), bisect_left(due_s, played_s + self._reach_s)
        )
        free = [note for note in near if note not in self._taken[drum] or due_s[note] in graced]
        if free:
            note = min(free, key=lambda note: abs(played_s - due_s[note]))
            if (grace_ms := self._taken[drum].get(note)) is not None:  # so that was its grace stroke
                self._in_window -= abs(grace_ms) <= self.window_ms
                self._raw_offsets_s.pop()
                if self.markers[drum]:
                    self.markers[drum].pop()
            offset_ms = self._taken[drum][note] = 1000 * (played_s - due_s[note])
            self._raw_offsets_s.append(time_s - due_s[note])
            self._in_window += abs(offset_ms) <= self.window_ms
            self._show(drum, Marker(time_s, offset_ms))
        elif -self._reach_s <= played_s < self._end_s - self._reach_s and not self._is_excused(played_s):
            self._extras += 1
            if drum in self.markers:
                self._show(drum, Marker(time_s, None))

    def _is_excused(self, played_s: float) -> bool:
        """It may be part of an ornament, or a stroke on a piece that the kit lacks."""
        at = bisect_left(self._excused_from_s, played_s)
        return at > 0 and played_s <= self._excused_to_s[at - 1]

    def _show(self, drum: str, marker: Marker) -> None:
        """A hit that is heard late counts, but must not pass for the newest."""
        markers = self.markers[drum]
        if not markers or marker.time_s > markers[-1].time_s:
            markers.append(marker)

    def accuracy(self, now_s: float) -> float | None:
        """Of the notes that have been played or are past. None before the first."""
        counted = self._extras
        for drum, due_s in self._due_s.items():
            if not self._counts_misses:
                counted += len(self._taken[drum])
                continue
            past = bisect_left(due_s, now_s - self._reach_s - _HEARING_S)
            open_notes = range(past, bisect_left(due_s, now_s + 2 * self._reach_s))
            counted += past + sum(note in self._taken[drum] for note in open_notes)
        return 100 * self._in_window / counted if counted else None
