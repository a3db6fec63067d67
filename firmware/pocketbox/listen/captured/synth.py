"""A synthesised kit, for the demo, the simulator and tests. No two of its strokes are the same."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.capture import LEVEL_SAMPLES
from pocketbox.listen.captured.onsets import ONSET_SHARE
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS, PIECES, with_stand_ins

_HISS_RMS = 1e-4
_CHOKE_S = 0.03


@dataclass(frozen=True)
class _Voice:
    level_db: float
    length_samples: int
    modes: tuple[tuple[float, float, float], ...]  # hertz, amplitude, seconds to fall by 1/e
    noises: tuple[tuple[float, float, float, float], ...]  # lowest and highest hertz, amplitude, seconds
    glide: float = 0.0  # a struck head starts sharp by this share


def _tom(pitch_hz: float) -> _Voice:
    modes = ((pitch_hz, 1.0, 0.14), (pitch_hz * 1.59, 0.35, 0.08), (pitch_hz * 2.14, 0.2, 0.05))
    return _Voice(-21, 2**15, modes, ((pitch_hz * 5, pitch_hz * 30, 0.25, 0.012),), glide=0.15)


_VOICES = {
    "kick": _Voice(-20, 2**14, ((58, 1.0, 0.06), (110, 0.3, 0.03)), ((300, 3500, 0.25, 0.006),), glide=0.6),
    "snare": _Voice(
        -21, 2**14, ((196, 1.0, 0.04), (335, 0.5, 0.03)), ((900, 7000, 0.7, 0.055), (300, 1500, 0.5, 0.015))
    ),
    "hihat": _Voice(-32, 2**13, ((410, 0.08, 0.02),), ((6500, 17000, 1.0, 0.022), (1500, 6000, 0.3, 0.01))),
    "hihat_open": _Voice(-29, 2**16, ((410, 0.1, 0.2),), ((4000, 14000, 1.0, 0.25), (800, 3500, 0.3, 0.15))),
    "tom_high": _tom(170),
    "tom_mid": _tom(125),
    "tom_low": _tom(88),
    "ride": _Voice(
        -31, 2**16, ((540, 0.3, 0.4), (3100, 0.7, 0.3), (4870, 0.6, 0.2)), ((5000, 12000, 0.9, 0.06),)
    ),
    "cross_stick": _Voice(-27, 2**13, ((520, 0.6, 0.015), (1250, 1.0, 0.01)), ((1500, 5000, 0.4, 0.004),)),
    "hihat_pedal": _Voice(-35, 2**13, ((280, 0.3, 0.015),), ((2500, 7000, 1.0, 0.012),)),
    "hihat_half": _Voice(
        -29, 2**15, ((410, 0.1, 0.08),), ((5000, 15000, 1.0, 0.09), (1200, 4500, 0.5, 0.06))
    ),
    "ride_bell": _Voice(-27, 2**16, ((2450, 1.0, 0.35), (3620, 0.7, 0.3)), ((5000, 9000, 0.2, 0.02),)),
    "cowbell": _Voice(-24, 2**14, ((560, 1.0, 0.06), (845, 0.8, 0.05)), ((2000, 6000, 0.2, 0.006),)),
    "crash": _Voice(-23, 2**16, (), ((450, 3000, 0.9, 0.3), (2500, 9000, 1.0, 0.3))),
    "rimshot": _Voice(
        -18, 2**14, ((196, 0.4, 0.04), (720, 1.0, 0.07), (1650, 0.8, 0.04)), ((2000, 10000, 0.6, 0.03),)
    ),
    "crash_2": _Voice(-23, 2**16, ((1150, 0.6, 0.3),), ((3500, 13000, 1.0, 0.2),)),
    "splash": _Voice(-26, 2**15, ((1900, 0.5, 0.08),), ((2800, 6000, 1.0, 0.09),)),
    "china": _Voice(-22, 2**15, ((680, 1.0, 0.15), (1430, 0.8, 0.12)), ((6000, 11000, 0.6, 0.1),)),
}


def _voice(drum: str) -> _Voice:
    """A piece with no voice of its own sounds like what stands in for it."""
    return next(_VOICES[name] for name in (*with_stand_ins(drum), "snare") if name in _VOICES)


def usual_level_db(drum: str) -> float:
    """The level of a firm stroke."""
    return _voice(drum).level_db


def _band_noise(length: int, low_hz: float, high_hz: float, rng: np.random.Generator) -> NDArray[np.float64]:
    hertz = np.fft.rfftfreq(length, 1 / RATE_HZ) + 1
    shape = 1 / np.sqrt((1 + (low_hz / hertz) ** 4) * (1 + (hertz / high_hz) ** 4))
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * shape)
    return np.asarray(noise / noise.std(), np.float64)


def _stroke(drum: str, level_db: float, rng: np.random.Generator) -> tuple[NDArray[np.float64], int]:
    """The samples, and which of them is the onset."""
    voice = _voice(drum)
    seconds = np.arange(voice.length_samples) / RATE_HZ
    brightness = 10 ** (np.clip(level_db - voice.level_db, -20, 6) / 100)
    glided_s = seconds + voice.glide * 0.02 * (1 - np.exp(-seconds / 0.02))
    sound = np.zeros(len(seconds))
    for hertz, amplitude, fall_s in voice.modes:
        tone = np.sin(2 * np.pi * hertz * rng.normal(1, 0.004) * glided_s)
        sound += amplitude * rng.normal(1, 0.05) * tone * np.exp(-seconds / fall_s)
    for low_hz, high_hz, amplitude, fall_s in voice.noises:
        noise = _band_noise(len(seconds), low_hz, high_hz * brightness, rng)
        sound += amplitude * brightness * noise * np.exp(-seconds / (fall_s * rng.normal(1, 0.04)))
    sound *= np.minimum(1, np.minimum(seconds / 0.0003, 4 * (1 - seconds / seconds[-1])))
    onset = int(np.argmax(np.abs(sound) > ONSET_SHARE * np.abs(sound).max()))
    return sound * 10 ** (level_db / 20) / np.sqrt(np.mean(sound[onset:][:LEVEL_SAMPLES] ** 2)), onset


def render(hits: Iterable[Hit], length_s: float, seed: int = 0) -> Floats:
    """The hits over faint hiss, each with its onset and level as given."""
    rng = np.random.default_rng(seed)
    hits = sorted(hits, key=lambda hit: hit.time_s)
    chokes_s = {
        drum: np.array([hit.time_s for hit in hits if hit.drum in piece.choked_by] + [np.inf])
        for drum, piece in PIECES.items()
        if piece.choked_by
    }
    out = rng.standard_normal(round(length_s * RATE_HZ), np.float32) * np.float32(_HISS_RMS)
    for hit in hits:
        sound, onset = _stroke(hit.drum, hit.level_db, rng)
        if (closings_s := chokes_s.get(hit.drum)) is not None:
            open_s = closings_s[np.searchsorted(closings_s, hit.time_s, side="right")] - hit.time_s
            sound *= np.clip(1 - (np.arange(len(sound)) / RATE_HZ - open_s) / _CHOKE_S, 0, 1)
        first = round(hit.time_s * RATE_HZ) - onset
        heard = sound[max(0, -first) : max(0, len(out) - first)]
        out[max(0, first) :][: len(heard)] += heard
    return packed(out)


def capture_audio(drum: str) -> Floats:
    """Five strokes from soft to hard, as a drummer plays them for the box."""
    hits = [Hit(drum, 0.4 + 0.6 * n, usual_level_db(drum) - 12 + 3.5 * n) for n in range(5)]
    return render(hits, 3.6, seed=1000 + DRUMS.index(drum))
