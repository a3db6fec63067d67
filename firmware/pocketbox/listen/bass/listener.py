"""Follows a bass through overlapping blocks, so that memory stays flat however long the take is."""

import math
from array import array

import numpy as np
import soxr

from pocketbox.listen.bass.ends import held_samples
from pocketbox.listen.bass.hum import MIN_HUM_SAMPLES, find_hum
from pocketbox.listen.bass.onsets import MARGIN_SAMPLES, find_onsets
from pocketbox.listen.bass.signal import LOW_RATE_HZ, PER_MS, TINY_POWER, Wave, quietest_power, string_band
from pocketbox.listen.ears import Ear
from pocketbox.listen.native import Floats
from pocketbox.music.hits import RATE_HZ, HitTable
from pocketbox.music.instruments import BASS
from pocketbox.music.pieces import CODES

_STEP_SAMPLES = RATE_HZ // 4
_PAST, _OWN, _AHEAD = 4 * LOW_RATE_HZ, 2 * LOW_RATE_HZ, LOW_RATE_HZ  # hum is judged over all three
_EDGE = MARGIN_SAMPLES + 120 * PER_MS
_SHORTEST_NOTE, _LONGEST_NOTE = 50 * PER_MS, 30 * LOW_RATE_HZ
_LEVEL_SAMPLES = 50 * PER_MS
_HUM_LEFT = 0.04  # the share of the hum's power that may escape its removal
_HUM_MARGIN = 1.5
_SILENT_POWER = 1e-12
_RANGE_DB = 32  # further below the take's loud notes lie open strings in sympathy, and handling


class BassListener(Ear):
    def __init__(self) -> None:
        self._resampler = soxr.ResampleStream(RATE_HZ, LOW_RATE_HZ, 1, dtype="float64", quality="LQ")
        self._waiting: Wave = np.zeros(0)
        self._low: Wave = np.zeros(0)
        self._low_start = 0  # this and every other place count low-rate samples from the start of the take
        self._heard = 0
        self._onset: int | None = None
        self._note: Wave = np.zeros(0)  # from that onset on
        self._floor_power = _SILENT_POWER
        self._hum_power = 0.0
        self._quietest_power = self._background_power = np.inf  # with the hum, and without
        self._notes = array("d")  # each one's time, level and duration

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        """`unwanted` is ignored: no click leaks into a cable."""
        for at in range(0, len(samples), _STEP_SAMPLES):
            self._waiting = np.concatenate([self._waiting, samples[at : at + _STEP_SAMPLES]])
            if len(self._waiting) >= _STEP_SAMPLES:
                self._step(self._waiting[:_STEP_SAMPLES], is_last=False)
                self._waiting = self._waiting[_STEP_SAMPLES:]

    def finish_as_table(self) -> HitTable:
        self._step(self._waiting, is_last=True)
        self._close_note(len(self._note))
        times_s, levels_db, durations_s = np.array(self._notes).reshape(-1, 3).T
        notes = HitTable(np.full(len(times_s), CODES[BASS]), times_s, levels_db, durations_s)
        if not notes:
            return notes
        return notes.only(levels_db > np.sort(levels_db)[math.ceil(0.9 * (len(notes) - 1))] - _RANGE_DB)

    def _step(self, samples: Wave, is_last: bool) -> None:
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
        self._low = np.concatenate([self._low, self._resampler.resample_chunk(samples, last=is_last)])
        end = self._low_start + len(self._low)
        if is_last and end > self._heard:
            self._hear(end)
        elif end >= self._heard + _OWN + _AHEAD:
            self._hear(self._heard + _OWN)

    def _hear(self, until: int) -> None:
        hum = find_hum(self._low)
        self._judge_background(hum)
        first = self._heard - _EDGE
        clean = np.pad(self._low - hum - self._low.mean(), _EDGE)
        clean = clean[self._heard - self._low_start : until - self._low_start + 2 * _EDGE]
        band = string_band(clean)
        band[self._low_start + len(self._low) - first :] = 0  # the filter rings on past the end of the take
        taken = self._heard
        # Blocks may time an onset on their seam a little differently, so both look past it. In a take too
        # short to show its hum, what sounds from the start may be just that.
        earliest = self._heard - _SHORTEST_NOTE if len(self._low) >= MIN_HUM_SAMPLES else 5 * PER_MS
        for onset in find_onsets(band, self._floor_power, self._background_power):
            onset += first
            is_new = self._onset is None or onset >= self._onset + _SHORTEST_NOTE
            if is_new and earliest <= onset < until:
                self._extend_note(band[taken - first : onset - first])
                self._close_note(onset - (self._onset or 0))
                self._onset, taken = onset, onset
        self._extend_note(band[taken - first : until - first])
        self._heard = until
        spent = max(0, until - _PAST - self._low_start)
        self._low, self._low_start = self._low[spent:], self._low_start + spent

    def _judge_background(self, hum: Wave) -> None:
        """A dense line can hide the hum, so what was heard of it earlier is remembered."""
        found_power = float(np.mean(hum**2))
        self._quietest_power = min(self._quietest_power, quietest_power(self._low))
        self._background_power = min(self._background_power, quietest_power(self._low - hum))
        self._hum_power = min(max(self._hum_power, found_power), self._quietest_power)
        missed_power = max(0.0, self._hum_power - found_power)
        self._floor_power = _HUM_LEFT * self._hum_power + _HUM_MARGIN * missed_power + _SILENT_POWER

    def _extend_note(self, samples: Wave) -> None:
        if self._onset is not None and len(self._note) < _LONGEST_NOTE:
            self._note = np.concatenate([self._note, samples])

    def _close_note(self, most_samples: int) -> None:
        note, self._note = self._note[:most_samples], np.zeros(0)
        if self._onset is None or not len(note):
            return
        level_db = 10 * np.log10(np.mean(note[:_LEVEL_SAMPLES] ** 2) + TINY_POWER)
        duration_s = held_samples(note, self._floor_power) / LOW_RATE_HZ
        self._notes.extend((max(0, self._onset) / LOW_RATE_HZ, level_db, duration_s))
