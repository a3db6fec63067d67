"""Which input the bass is plugged into, when another may hold the drums' microphone or a patch cable."""

from collections.abc import Mapping

import numpy as np

from pocketbox.listen.dsp.levels import decibels
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_MEAN_FRAMES = RATE_HZ // 600  # keeps what lies below about 300 Hz, and so none of the click
_SLICE_MEANS = 60
_QUIETEST_DB = -60
_OVER_HUM_DB = 10


def bass_input(signals: Mapping[int, Samples], usual: int) -> int:
    """Of these inputs, the one with the most low end. If no one has played yet, the usual one."""
    levels_db = {channel: _played_db(signal) for channel, signal in signals.items()}
    played = {channel: level_db for channel, level_db in levels_db.items() if level_db is not None}
    if played:
        return max(played, key=played.__getitem__)
    return usual if usual in signals else min(signals, default=0)


def _played_db(signal: Samples) -> float | None:
    """The level of its loudest tenth of a second, unless that is only hum or rumble."""
    slices = len(signal) // (_MEAN_FRAMES * _SLICE_MEANS)
    if not slices:
        return None
    low = signal[: slices * _SLICE_MEANS * _MEAN_FRAMES].reshape(slices, _SLICE_MEANS, -1).mean(axis=2)
    quietest_db, loudest_db = (decibels(float(rms)) for rms in np.percentile(low.std(axis=1), [0, 100]))
    return loudest_db if loudest_db > max(_QUIETEST_DB, quietest_db + _OVER_HUM_DB) else None
