"""When the click sounds: for an exercise with its count-in, and for the plain metronome."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from math import ceil, floor
from statistics import linear_regression
from typing import NamedTuple

from pocketbox.errors import InputError
from pocketbox.music.exercise import Exercise, Meter

SLOWEST_BPM, FASTEST_BPM = 30, 300
MOST_BEATS, MOST_SUBDIVISIONS = 32, 8
STRAIGHT_PERCENT, MOST_SWING_PERCENT = 50, 75
BAR, GROUP, BEAT, SUBDIVISION = "bar", "group", "beat", "subdivision"

_LEAST_COUNT_IN_CLICKS = 4  # to give the tempo, and for the microphone to check one against another
_LEAST_COUNT_IN_S = 1.5
_SHORTEST_PULSE_S = 0.15
_MOST_TAPS = 8
_TAP_TOLERANCE = 0.35


class Click(NamedTuple):
    time_s: float
    voice: str
    """BAR, GROUP, BEAT or SUBDIVISION."""


class Position(NamedTuple):
    """Bars and beats count from 1. The count-in has bar numbers of its own."""

    bar: int
    beat: int
    beats: int
    counting_in: bool


def _pulses(meter: Meter, bpm: float) -> list[float]:
    """Where a bar's clicks fall, in quarter notes: 6/8 in two, and a quick 7/8 as 2+2+3."""
    unit = 4 / meter.unit
    if meter.unit >= 8 and meter.count % 3 == 0 and meter.count > 3:
        step = 3
    else:
        step = 2 if meter.unit >= 8 and unit * 60 / bpm < _SHORTEST_PULSE_S else 1
    return [unit * step * pulse for pulse in range(max(1, meter.count // step))]


class ExerciseClicks:
    """Times are seconds from the first beat, so the count-in's are negative.

    Each time is worked out from the start, never from the click before, so no error builds up. Stored takes
    are heard again against these clicks: another pattern needs another `Origin.click` format.
    """

    def __init__(self, exercise: Exercise, bpm: float, bars: int, silent_bars: Iterable[int] = ()) -> None:
        """Bars count from 1, on through the repeats. `silent_bars` have positions, but no clicks."""
        self.bars, self.silent_bars = bars, frozenset(silent_bars)
        self._repeats, self._pass_bars = ceil(bars / exercise.bars), exercise.bars
        self._pass_s = exercise.seconds_at(exercise.bar_lines[-1], bpm)
        passes, more_bars = divmod(bars, exercise.bars)
        self.length_s = passes * self._pass_s + exercise.seconds_at(exercise.bar_lines[more_bars], bpm)
        self._times_s: list[float] = []
        self._positions: list[Position] = []
        for bar, line in enumerate(exercise.bar_lines[:-1], 1):
            pulses = _pulses(exercise.meter_of(bar), bpm)
            self._times_s += [exercise.seconds_at(line + pulse, bpm) for pulse in pulses]
            self._positions += [Position(bar, beat + 1, len(pulses), False) for beat in range(len(pulses))]

        pulses, bar_s = _pulses(exercise.meter, bpm), exercise.meter.beats * 60 / bpm
        bars = max(ceil(_LEAST_COUNT_IN_CLICKS / len(pulses)), ceil(_LEAST_COUNT_IN_S / bar_s))
        self.count_in_s = bars * bar_s
        self._count_in = [
            ((bar - bars) * bar_s + pulse * 60 / bpm, Position(bar + 1, beat + 1, len(pulses), True))
            for bar in range(bars)
            for beat, pulse in enumerate(pulses)
        ]

    def between(self, from_s: float, to_s: float) -> list[Click]:
        """The clicks from `from_s` up to, but without, `to_s`."""
        found = list(self._count_in) if from_s < 0 else []
        first_pass, last_pass = floor(from_s / self._pass_s) - 1, floor(to_s / self._pass_s)
        for done in range(max(0, first_pass), min(self._repeats, last_pass + 1)):
            began_s = done * self._pass_s
            first = max(0, bisect_left(self._times_s, from_s - began_s) - 1)
            end = min(len(self._times_s), bisect_right(self._times_s, to_s - began_s) + 1)
            found += [
                (began_s + self._times_s[n], self._positions[n])
                for n in range(first, end)
                if (bar := done * self._pass_bars + self._positions[n].bar) <= self.bars
                and bar not in self.silent_bars
            ]
        return [Click(at_s, BAR if p.beat == 1 else BEAT) for at_s, p in found if from_s <= at_s < to_s]

    def position(self, time_s: float) -> Position | None:
        """None before the count-in and after the last bar."""
        if time_s < 0:
            return next((position for at_s, position in reversed(self._count_in) if at_s <= time_s), None)
        done, within_s = divmod(time_s, self._pass_s)
        if done >= self._repeats or time_s >= self.length_s:
            return None
        position = self._positions[bisect_right(self._times_s, within_s) - 1]
        return position._replace(bar=int(done) * self._pass_bars + position.bar)


@dataclass(frozen=True)
class MetronomeSetting:
    bpm: float = 100
    """Beats a minute, whatever note a beat is."""
    groups: tuple[int, ...] = (4,)
    """(3, 2, 2) is a bar of seven with accents on 1, 4 and 6."""
    subdivision: int = 1
    swing_percent: float = STRAIGHT_PERCENT
    """The first subdivision's share of each pair. Odd subdivisions have no pairs, and stay even."""

    def __post_init__(self) -> None:
        if not SLOWEST_BPM <= self.bpm <= FASTEST_BPM:
            raise InputError(f"the tempo must be from {SLOWEST_BPM} to {FASTEST_BPM} bpm, not {self.bpm:g}")
        if min(self.groups, default=0) < 1 or self.beats > MOST_BEATS:
            raise InputError(f"a bar has from 1 to {MOST_BEATS} beats, and each group at least one")
        if not 1 <= self.subdivision <= MOST_SUBDIVISIONS:
            raise InputError(f"a beat has from 1 to {MOST_SUBDIVISIONS} clicks, not {self.subdivision}")
        if not STRAIGHT_PERCENT <= self.swing_percent <= MOST_SWING_PERCENT:
            raise InputError(f"swing is from {STRAIGHT_PERCENT} to {MOST_SWING_PERCENT} %")

    @property
    def beats(self) -> int:
        return sum(self.groups)


@dataclass(frozen=True)
class MetronomeClicks:
    """Endless clicks from `began_s`, at which `beats_before` beats of the bars have gone by."""

    setting: MetronomeSetting
    began_s: float = 0.0
    beats_before: int = 0

    def between(self, from_s: float, to_s: float) -> list[Click]:
        setting = self.setting
        swing = 2 * setting.swing_percent / 100 - 1 if setting.subdivision % 2 == 0 else 0
        parts = [(part + swing * (part % 2)) / setting.subdivision for part in range(setting.subdivision)]
        clicks = [
            Click(self._time_s(beat + part), SUBDIVISION if part else self._voice(beat))
            for beat in range(max(0, self._beat_at(from_s) - 1), self._beat_at(to_s) + 2)
            for part in parts
        ]
        return [click for click in clicks if from_s <= click.time_s < to_s]

    def position(self, time_s: float) -> Position | None:
        if time_s < self.began_s:
            return None
        bar, beat = divmod(self.beats_before + self._beat_at(time_s), self.setting.beats)
        return Position(bar + 1, beat + 1, self.setting.beats, False)

    def changed(self, setting: MetronomeSetting, after_s: float) -> "MetronomeClicks":
        """What takes over at the first beat after `after_s`. A new meter starts a new bar there."""
        beat = max(0, self._beat_at(after_s) + 1)
        beats_before = self.beats_before + beat if setting.groups == self.setting.groups else 0
        return MetronomeClicks(setting, self._time_s(beat), beats_before)

    def _time_s(self, beat: float) -> float:
        return self.began_s + beat * 60 / self.setting.bpm

    def _beat_at(self, time_s: float) -> int:
        return floor((time_s - self.began_s) * self.setting.bpm / 60)

    def _voice(self, beat: int) -> str:
        in_bar = (self.beats_before + beat) % self.setting.beats
        if in_bar == 0:
            return BAR if self.setting.beats > 1 else BEAT
        return GROUP if in_bar in accumulate(self.setting.groups) else BEAT


class TapTempo:
    def __init__(self) -> None:
        self._taps_s: list[float] = []

    def tap(self, time_s: float) -> float | None:
        """The tempo of the latest taps. A pause, or a clear change of pace, starts afresh."""
        taps_s = self._taps_s[1 - _MOST_TAPS :]
        gap_s = time_s - taps_s[-1] if taps_s else 0
        if not 0 < gap_s <= (1 + _TAP_TOLERANCE) * 60 / SLOWEST_BPM:
            taps_s = []
        elif len(taps_s) > 1:
            usual_s = (taps_s[-1] - taps_s[0]) / (len(taps_s) - 1)
            if abs(gap_s / usual_s - 1) > _TAP_TOLERANCE:
                taps_s = []
        self._taps_s = [*taps_s, time_s]
        if not taps_s:
            return None
        beat_s = linear_regression(range(len(self._taps_s)), self._taps_s).slope
        return min(max(60 / beat_s, SLOWEST_BPM), FASTEST_BPM)
