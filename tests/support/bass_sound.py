"""A synthesised bass, for the simulator and tests: a stiff string, plucked, slurred and damped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pocketbox.listen.bass.signal import Wave
from pocketbox.listen.native import Floats
from pocketbox.music.hits import RATE_HZ

TOUCHES = {"finger": (1.6, 0.05), "pick": (1.0, 0.3), "slap": (0.7, 1.0)}
"""How steeply the partials fall, and the size of the attack's click."""
_PARTIALS = np.arange(1, 13)
_STIFFNESS = 1e-4
_ATTACK_S, _DAMP_S, _CLICK_S = 0.002, 0.012, 0.004
_TAIL_S = 0.12
_HISS_RMS = 1e-4


class BassNote(NamedTuple):
    time_s: float
    duration_s: float
    pitch: int = 33
    """As in MIDI: 28 is the low E."""
    level_db: float = -20
    slurred: bool = False
    """Hammered on or pulled off: the string of the note before rings on at this pitch, with no pluck."""


def play_bass(notes: Sequence[BassNote], length_s: float, *, touch: str = "finger", seed: int = 0) -> Floats:
    """Mono at RATE_HZ, over a faint hiss. `notes` are in order."""
    rng = np.random.default_rng(seed)
    audio = rng.normal(0, _HISS_RMS, round(length_s * RATE_HZ))
    plucks: list[list[BassNote]] = []
    for note in notes:
        if note.slurred and plucks:
            plucks[-1].append(note)
        else:
            plucks.append([note])
    for pluck in plucks:
        start = round(pluck[0].time_s * RATE_HZ)
        sound = _string(pluck, touch, rng)[max(0, -start) :]
        room = audio[max(0, start) :][: len(sound)]
        room += sound[: len(room)]
    return audio.astype(np.float32)


def _string(notes: list[BassNote], touch: str, rng: np.random.Generator) -> Wave:
    slope, click = TOUCHES[touch]
    held_s = notes[-1].time_s + notes[-1].duration_s - notes[0].time_s
    times_s = np.arange(round((held_s + _TAIL_S) * RATE_HZ)) / RATE_HZ
    sounding = np.searchsorted([note.time_s - notes[0].time_s for note in notes], times_s, side="right") - 1
    pitches_hz = 440 * 2 ** ((np.array([note.pitch for note in notes]) - 69) / 12)
    phase = 2 * np.pi * np.cumsum(pitches_hz[sounding]) / RATE_HZ
    sizes = np.sin(np.pi * _PARTIALS * rng.uniform(0.15, 0.25)) / _PARTIALS**slope
    sound = np.zeros(len(times_s))
    for partial, size in zip(_PARTIALS, sizes / np.sqrt((sizes**2).sum() / 2), strict=True):
        stretch = partial * np.sqrt(1 + _STIFFNESS * partial**2)
        sound += size * np.sin(stretch * phase) * np.exp(-times_s * (0.4 + 0.4 * partial))
    sound += click * rng.normal(size=len(times_s)) * np.exp(-times_s / _CLICK_S)
    sound *= np.minimum(times_s / _ATTACK_S, 1) * np.exp(-np.maximum(times_s - held_s, 0) / _DAMP_S)
    return sound * float(10 ** (notes[0].level_db / 20))
