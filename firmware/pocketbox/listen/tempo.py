"""Follows the tempo of live playing, with no kit, click or calibration. See docs/stage-check.md."""

from typing import NamedTuple

import numpy as np

from pocketbox.drums import RATE_HZ
from pocketbox.listen.native import Floats
from pocketbox.listen.spectrum import BANDS, HISTORY_SAMPLES, HOP_SAMPLES, SpectrumStream, lead_in
from pocketbox.listen.tempo_fit import BeatFit, find_onsets, fit_beat, share_in_time
from pocketbox.listen.tempo_pulse import (
    CONTEXT_STEPS,
    STEP_FRAMES,
    TEMPOS_BPM,
    WINDOW_STEPS,
    Doubles,
    accents,
    weigh_tempos,
)

_READING_STEPS = 48
_READING_SAMPLES = _READING_STEPS * STEP_FRAMES * HOP_SAMPLES
READING_S = _READING_SAMPLES / RATE_HZ
"""The tempo is worked out again this often."""

_LOUD_KEPT = 0.93  # each reading
_BELIEF_KEPT = 0.95
_DRIFT_COST = 0.02  # for each step along TEMPOS_BPM, so that belief can follow a gradual change
_LEAST_PLAYED_S = 3.0
_SONG_GAP_S = 4.0
_RECENT_S = 2.5
_LEAST_PULSE = 0.17
_LEAST_IN_TIME = 0.5
_MOST_DOUBT = 0.004
_RIVAL_SHARE = 0.1
_LEAST_LEAD = 0.6  # asked of a count until the window is full
_TREND_S = 12.0
_TREND_SPREAD_S = 1.5
_SAME_TEMPO = 0.08
_HELD_S = 2.0
_TARGET_PULL = 8.0
_TARGET_OCTAVES = 0.25


class TempoPoint(NamedTuple):
    time_s: float
    """The middle of the playing that it was measured on, about three seconds before it is given."""
    bpm: float


class TempoFollower:
    """Nothing that it gives depends on how the audio is cut into pieces, and its memory is flat.

    A `target_bpm` settles whether the song is counted in half or double time. It never bends the figure.
    """

    def __init__(self, target_bpm: float | None = None) -> None:
        self._pull = np.zeros(len(TEMPOS_BPM))
        if target_bpm:
            self._pull -= _TARGET_PULL * np.clip(
                np.abs(np.log2(TEMPOS_BPM / target_bpm)) / _TARGET_OCTAVES - 1, 0, 1
            )
        self._samples: list[Floats] = []
        self._sample_count = 0
        self._spectrum = SpectrumStream()
        self._context: Floats | None = None
        self._loud = np.zeros(BANDS, np.float32)
        self._window = np.zeros((0, 4), np.float32)
        self._belief: Doubles = np.zeros(len(TEMPOS_BPM))
        self._now_s = self._sure_s = 0.0
        self._recent: list[TempoPoint] = []
        self._bpm: float | None = None

    @property
    def bpm(self) -> float | None:
        """The tempo now, or None when unsure. It is held for two seconds through a fill or a break."""
        return self._bpm if self._now_s - self._sure_s <= _HELD_S else None

    def feed(self, samples: Floats) -> list[TempoPoint]:
        """`samples` is mono at RATE_HZ. Returns the new points of the tempo curve, in order of time."""
        self._samples.append(np.array(samples, np.float32))
        self._sample_count += len(samples)
        if self._sample_count < _READING_SAMPLES:
            return []
        waiting = np.concatenate(self._samples)
        self._sample_count %= _READING_SAMPLES
        used = len(waiting) - self._sample_count
        self._samples = [waiting[used:].copy()]
        points = [self._read(self._power(piece)) for piece in waiting[:used].reshape(-1, _READING_SAMPLES)]
        return [point for point in points if point]

    def _power(self, samples: Floats) -> Floats:
        if self._context is None:
            samples = np.concatenate([lead_in(samples, HISTORY_SAMPLES), samples])
        return self._spectrum.feed(samples)

    def _read(self, power: Floats) -> TempoPoint | None:
        self._now_s += READING_S
        self._extend_window(power.reshape(-1, STEP_FRAMES, BANDS).mean(axis=1))
        fit = self._fit()
        if fit is None:
            return None
        self._sure_s = self._now_s
        point = TempoPoint(self._now_s + fit.time_s, 60 / fit.beat_s)
        is_new = not self._recent or point.time_s >= self._recent[-1].time_s + READING_S / 4
        if is_new:
            self._recent = [each for each in self._recent if each.time_s > point.time_s - _TREND_S] + [point]
        self._bpm = point.bpm + self._trend(point.bpm) * -fit.time_s
        return point if is_new else None

    def _trend(self, bpm: float) -> float:
        """Beats a minute gained each second, by the recent curve. A short curve is barely believed."""
        alike = [each for each in self._recent if abs(each.bpm / bpm - 1) < _SAME_TEMPO]
        if not alike:
            return 0.0
        times_s, tempos = (alike - np.mean(alike, axis=0)).T
        return float(np.mean(times_s * tempos) / (np.mean(times_s**2) + _TREND_SPREAD_S**2))

    def _extend_window(self, steps: Floats) -> None:
        if self._context is None:
            self._context = np.tile(np.median(steps, axis=0), (CONTEXT_STEPS, 1))
        self._loud = np.maximum(_LOUD_KEPT * self._loud, steps.max(axis=0))
        fresh = accents(np.concatenate([self._context, steps]), self._loud)
        self._context = steps[-CONTEXT_STEPS:]
        self._window = np.concatenate([self._window, fresh])[-WINDOW_STEPS:]

    def _fit(self) -> BeatFit | None:
        onsets = find_onsets(self._window)
        if not len(onsets.times_s) or onsets.times_s[-1] < -_SONG_GAP_S:
            self._window = self._window[-_READING_STEPS:]
            self._belief[:] = 0
            return None
        if onsets.times_s[-1] - onsets.times_s[0] < _LEAST_PLAYED_S:
            return None
        scores, pulse = weigh_tempos(self._window)
        fullness = len(self._window) / WINDOW_STEPS
        self._believe((scores + self._pull) * fullness**2)
        best = int(self._belief.argmax())
        rivals = np.abs(np.log(TEMPOS_BPM / TEMPOS_BPM[best])) > _RIVAL_SHARE
        if self._belief[best] - self._belief[rivals].max() < _LEAST_LEAD * (1 - fullness):
            return None
        fit = fit_beat(onsets, 60 / TEMPOS_BPM[best])
        if fit is None or fit.doubt > _MOST_DOUBT or pulse[max(0, best - 3) : best + 4].max() < _LEAST_PULSE:
            return None
        return fit if share_in_time(onsets, fit, _RECENT_S) >= _LEAST_IN_TIME else None

    def _believe(self, scores: Doubles) -> None:
        """Each tempo inherits from its best neighbour, less the cost of drifting there."""
        slope = _DRIFT_COST * np.arange(len(scores))
        from_below = np.maximum.accumulate(self._belief + slope) - slope
        from_above = np.maximum.accumulate((self._belief - slope)[::-1])[::-1] + slope
        inherited = np.maximum(from_below, from_above)
        self._belief = _BELIEF_KEPT * inherited + (1 - _BELIEF_KEPT) * scores
