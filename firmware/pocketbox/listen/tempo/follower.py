"""Follows the tempo of live playing, with no kit, click or calibration."""

from typing import NamedTuple

import numpy as np

from pocketbox.listen.native import Floats
from pocketbox.listen.tempo.count import count_log_odds
from pocketbox.listen.tempo.fit import BeatFit, find_onsets, fit_beat, share_in_time
from pocketbox.listen.tempo.pulse import APART_PLACES, TEMPOS_BPM, WINDOW_STEPS, candidates, weigh_tempos
from pocketbox.listen.tempo.rises import READING_SAMPLES, READING_STEPS, RISES, Doubles, RiseStream, accent_of
from pocketbox.listen.tempo.trend import TREND_S, present_bpm
from pocketbox.music.hits import RATE_HZ

READING_S = READING_SAMPLES / RATE_HZ
"""The tempo is worked out again this often."""

_FIT_WORTH = 10.0
_USUAL = -2.0 * ((TEMPOS_BPM < 58) | (TEMPOS_BPM > 210))  # few songs are counted so
_WORST_ODDS = -5.0  # one reading cannot rule a count out, nor outvote the target
_BELIEF_KEPT = 0.95  # each reading
_DRIFT_COST = 0.02  # for each step along TEMPOS_BPM, so that belief can follow a gradual change
_LEAST_PLAYED_S = 3.0
_SONG_GAP_S = 4.0
_RECENT_S = 2.5
_LEAST_PULSE = 0.17
_LEAST_IN_TIME = 0.5
_MOST_DOUBT = 0.004
_RIVAL_SHARE = 0.1
_LEAST_LEAD = 0.6  # asked of a count until the window is full
_HELD_S = 2.0
_TARGET_PULL = 8.0
_TARGET_OCTAVES = 0.25
_PULL_IN_FITS = 0.025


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
        self._rises = RiseStream()
        self._window = np.zeros((0, RISES), np.float32)
        self._belief: Doubles = np.zeros(len(TEMPOS_BPM))
        self._spare_scores: Doubles | None = None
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
        if self._sample_count < READING_SAMPLES:
            return []
        waiting = np.concatenate(self._samples)
        self._sample_count %= READING_SAMPLES
        used = len(waiting) - self._sample_count
        self._samples = [waiting[used:].copy()]
        points = [
            self._read(self._rises.feed(piece)) for piece in waiting[:used].reshape(-1, READING_SAMPLES)
        ]
        return [point for point in points if point]

    def _read(self, rises: Floats) -> TempoPoint | None:
        self._now_s += READING_S
        self._window = np.concatenate([self._window, rises])[-WINDOW_STEPS:]
        fit = self._fit()
        if fit is None:
            return None
        self._sure_s = self._now_s
        point = TempoPoint(self._now_s + fit.time_s, 60 / fit.beat_s)
        is_new = not self._recent or point.time_s >= self._recent[-1].time_s + READING_S / 4
        if is_new:
            self._recent = [each for each in self._recent if each.time_s > point.time_s - TREND_S] + [point]
        self._bpm = present_bpm(fit, self._recent)
        return point if is_new else None

    def _fit(self) -> BeatFit | None:
        accent = accent_of(self._window)
        onsets = find_onsets(accent)
        if not len(onsets.times_s) or onsets.times_s[-1] < -_SONG_GAP_S:
            self._window = self._window[-READING_STEPS:]
            self._belief[:] = 0
            self._spare_scores = None
            return None
        if onsets.times_s[-1] - onsets.times_s[0] < _LEAST_PLAYED_S:
            return None
        fits, pulse = weigh_tempos(accent)
        fullness = len(self._window) / WINDOW_STEPS
        # Full windows are so alike that one ranking serves for two readings.
        scores = self._scores(fits) if self._spare_scores is None else self._spare_scores
        self._spare_scores = scores if self._spare_scores is None and fullness == 1 else None
        self._believe((scores + self._pull) * fullness**2)
        best = int(self._belief.argmax())
        rivals = np.abs(np.log(TEMPOS_BPM / TEMPOS_BPM[best])) > _RIVAL_SHARE
        if self._belief[best] - self._belief[rivals].max() < _LEAST_LEAD * (1 - fullness):
            return None
        fit = fit_beat(onsets, 60 / TEMPOS_BPM[best])
        if fit is None or fit.doubt > _MOST_DOUBT or pulse[max(0, best - 3) : best + 4].max() < _LEAST_PULSE:
            return None
        return fit if share_in_time(onsets, fit, _RECENT_S) >= _LEAST_IN_TIME else None

    def _scores(self, fits: Doubles) -> Doubles:
        """The network ranks the candidates, and `fits` gives the slopes that lead up to each."""
        places = candidates(fits + _PULL_IN_FITS * self._pull)
        scores: Doubles = _WORST_ODDS + _FIT_WORTH * (fits - fits.max())
        all_odds = count_log_odds(self._window, TEMPOS_BPM[places]) + _USUAL[places]
        for place, odds in zip(places, all_odds - all_odds.max(), strict=True):
            near = slice(max(0, place - APART_PLACES), place + APART_PLACES + 1)
            own = max(odds, _WORST_ODDS) + _FIT_WORTH * (fits[near] - fits[place])
            scores[near] = np.maximum(scores[near], own)
        return scores

    def _believe(self, scores: Doubles) -> None:
        """Each tempo inherits from its best neighbour, less the cost of drifting there."""
        slope = _DRIFT_COST * np.arange(len(scores))
        from_below = np.maximum.accumulate(self._belief + slope) - slope
        from_above = np.maximum.accumulate((self._belief - slope)[::-1])[::-1] + slope
        inherited = np.maximum(from_below, from_above)
        self._belief = _BELIEF_KEPT * inherited + (1 - _BELIEF_KEPT) * scores
