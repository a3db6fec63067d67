"""The electric bass: plugged into an input of its own, and heard with no capture."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from pocketbox.listen import Capture
from pocketbox.listen.dsp.levels import SIGNAL_DB, decibels, peak_db
from pocketbox.listen.ears import Ear
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Note
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BASS
from pocketbox.take.instruments.interface import Ears, Inputs, Voice

_MEAN_FRAMES = RATE_HZ // 600  # keeps what lies below about 300 Hz, and so none of the click
_SLICE_MEANS = 60
_QUIETEST_DB = -60
_OVER_HUM_DB = 10
_USUAL_PITCH = 33
_PARTIALS = (0.25, 0.22, 0.13, 0.08, 0.04)  # small headphones play little of the first
_EDGE_S, _FADE_S = 0.004, 0.6


class BassEars(Ears):
    name = BASS

    def _new(self) -> Ear:
        from pocketbox.listen.bass import BassListener  # its resampler is slow to import

        return BassListener()


def ears(captures: Sequence[Capture]) -> Ears:
    return BassEars()


def choose_input(inputs: Inputs, signals: Sequence[Samples], cables: Collection[int]) -> int:
    """Another input may hold the drums' microphone or a patch cable. The bass has the most low end."""
    if inputs.is_own_fixed:
        inputs.own = min(inputs.own, len(signals) - 1)
        return inputs.own
    # An idle input that picks up a trace of the click is no cable.
    free = [at for at, signal in enumerate(signals) if at not in cables or peak_db(signal) <= SIGNAL_DB]
    played_db = {at: level_db for at in free if (level_db := _played_db(signals[at])) is not None}
    usual = inputs.own if inputs.own in free else min(free, default=0)
    inputs.own = max(played_db, key=played_db.__getitem__, default=usual)
    return inputs.own


def voice(pieces: Collection[str], captures: Mapping[str, Samples]) -> Voice:
    return _plain_note


def _plain_note(note: Note, held_s: float, first: int, end: int) -> Samples:
    """It fades a little, so that a repeated note is heard."""
    if first >= held_s * RATE_HZ:
        return np.zeros(end - first, np.float32)
    times_s = np.arange(first, end).clip(0) / RATE_HZ
    phase = 2 * np.pi * 440 * 2 ** (((note.pitch or _USUAL_PITCH) - 69) / 12) * times_s
    tone = sum(size * np.sin(partial * phase) for partial, size in enumerate(_PARTIALS, 1))
    gate = (np.minimum(times_s, held_s - times_s) / _EDGE_S).clip(0, 1)
    return np.asarray(tone * gate * (0.4 + 0.6 * np.exp(-times_s / _FADE_S)), np.float32)


def _played_db(signal: Samples) -> float | None:
    """The level of its loudest tenth of a second, unless that is only hum or rumble."""
    slices = len(signal) // (_MEAN_FRAMES * _SLICE_MEANS)
    if not slices:
        return None
    low = signal[: slices * _SLICE_MEANS * _MEAN_FRAMES].reshape(slices, _SLICE_MEANS, -1).mean(axis=2)
    quietest_db, loudest_db = (decibels(float(rms)) for rms in np.percentile(low.std(axis=1), [0, 100]))
    return loudest_db if loudest_db > max(_QUIETEST_DB, quietest_db + _OVER_HUM_DB) else None
