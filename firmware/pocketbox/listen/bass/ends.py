"""Finds where a note ends: where its level starts to fall far faster than a string's own decay."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pocketbox.listen.bass.signal import LONGEST_LAG, PER_MS, TINY_POWER, Wave, repeat_lag, trailing_sum

_ATTACK_MS = 30
_DIP_MS = 60
_FALL_DB, _FALL_MS = 12, 100  # a free string takes ten times as long over this
_CUT_DB = 5  # the next note may cut a fall short
_STEADY_MS = 30  # more of the note before its fall, to show its own decay
_GONE_DB = 45


def held_samples(note: Wave, floor_power: float) -> int:
    """How much of `note`, which runs from its onset to the next one, was held."""
    if len(note) < 2 * LONGEST_LAG:
        return len(note)
    settled = min(_ATTACK_MS * PER_MS, len(note) - 2 * LONGEST_LAG)
    window = repeat_lag(note[settled : settled + 4 * LONGEST_LAG])
    power = trailing_sum(note**2, window)[window - 1 :: PER_MS] / window  # whole periods, so without ripple
    level_db = 10 * np.log10(np.maximum(power, 0) + floor_power + TINY_POWER)
    # A dip that the note soon comes back from is no end.
    level_db = sliding_window_view(np.pad(level_db, (0, _DIP_MS), "edge"), _DIP_MS + 1).max(axis=1)
    earlier_db = np.concatenate([np.full(_FALL_MS, level_db[0]), level_db])[: len(level_db)]
    fall_db = earlier_db - level_db
    gone_db = max(level_db[:_FALL_MS].max() - _GONE_DB, 10 * np.log10(2 * floor_power + TINY_POWER))
    gone = int(np.argmax(level_db < gone_db)) if level_db.min() < gone_db else len(level_db)
    fall_db = fall_db[: gone + 1]
    if fall_db.max() < _CUT_DB:
        return len(note) if gone == len(level_db) else gone * PER_MS + window // 2
    fallen = int(np.argmax(fall_db >= min(max(_FALL_DB, 0.6 * fall_db.max()), fall_db.max())))
    first = max(0, fallen - _FALL_MS - _STEADY_MS)
    knee, bend_db = _knee(level_db[first : fallen + 1])
    if gone == len(level_db) and bend_db < _CUT_DB:
        return len(note)
    return min(len(note), (first + knee) * PER_MS + window // 2)


def _knee(level_db: Wave) -> tuple[int, float]:
    """Where two straight lines that fit best meet, and how far the second ends below the first."""
    if len(level_db) < 4:
        return 0, 0.0
    steps = np.arange(len(level_db), dtype=float)
    knees = steps[1:-1]
    ramps = np.maximum(steps - knees[:, None], 0)
    line, _ = np.linalg.qr(np.stack([np.ones_like(steps), steps], axis=1))
    ramps -= ramps @ line @ line.T
    along, sizes = -(ramps @ level_db), (ramps**2).sum(axis=1)
    best = int((along / np.sqrt(sizes)).argmax())
    return best + 1, float(along[best] / sizes[best] * (steps[-1] - knees[best]))
