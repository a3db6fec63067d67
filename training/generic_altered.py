"""Sample packs are polished and close-miked. These are their sounds as one microphone in a room hears other
kits: dark or fizzy snares, thin kicks that set the wires buzzing, clanking hi-hats, thumpy basses."""

from copy import copy

import generic_drawn as drawn
import numpy as np
import soxr
from generic_mixes import RINGING, Material, coloured

from pocketbox.music.hits import RATE_HZ

COUNT = 250  # of each instrument
_SIZE = 2**16
_SECONDS = np.arange(_SIZE, dtype=np.float32) / RATE_HZ
_S = (1j * np.fft.rfftfreq(_SIZE, 1 / RATE_HZ)).astype(np.complex64) + 1e-3


def _under(hertz: float) -> np.ndarray:
    return hertz / (_S + hertz)


def _over(hertz: float) -> np.ndarray:
    return _S / (_S + hertz)


def _bell(hertz: float, gain_db: float) -> np.ndarray:
    return 1 + (10 ** (gain_db / 20) - 1) * hertz * _S / (_S**2 + hertz * _S + hertz**2)


def _through(strokes: np.ndarray, response: np.ndarray) -> np.ndarray:
    bins = np.fft.rfft(strokes, _SIZE, norm="ortho") * response.astype(np.complex64)
    sound = np.fft.irfft(bins, norm="ortho")[..., : strokes.shape[-1]]
    return sound / np.abs(sound).max(axis=-1, keepdims=True)


def _picked(material: Material, voice: str, rng: np.random.Generator) -> np.ndarray:
    strokes = material.instruments[voice][rng.integers(len(material.instruments[voice]))]
    length = 60_000 if voice in RINGING else 24_000
    picks = np.unique(np.linspace(0, len(strokes) - 1, 4).round().astype(int))
    return np.array([np.pad(strokes[n][:length], (0, length))[:length] for n in picks], np.float32)


def _echo(rng: np.random.Generator) -> np.ndarray:
    """The room as it answers this instrument, from its own place."""
    tail = rng.standard_normal(_SIZE) * np.exp(-_SECONDS / rng.uniform(0.02, 0.1)) * (_SECONDS > 0.002)
    tail = np.fft.rfft(tail / np.linalg.norm(tail)) * _under(drawn.between(rng, 2000, 20000))
    return 1 + rng.choice([0, 1]) * rng.uniform(0.2, 1.2) * tail


def _kick(material: Material, rng: np.random.Generator) -> np.ndarray:
    response = _over(drawn.between(rng, 20, 250)) ** rng.integers(1, 4) * _echo(rng)
    strokes = _through(
        _picked(material, "kick", rng), response * _bell(rng.uniform(120, 260), rng.uniform(0, 9))
    )
    wires = _through(_picked(material, "snare", rng)[0], _over(rng.uniform(200, 1500)) ** 2)
    wires *= np.minimum(1, _SECONDS[: len(wires)] / drawn.between(rng, 0.002, 0.03))
    return strokes + rng.choice([0, 1]) * drawn.between(rng, 0.03, 0.5) * wires


def _snare(material: Material, rng: np.random.Generator) -> np.ndarray:
    strokes = np.array(drawn.snare(rng)) if rng.random() < 0.3 else _picked(material, "snare", rng)
    tones = (_under(drawn.between(rng, 700, 6000)), _bell(rng.uniform(7000, 14000), rng.uniform(3, 14)))
    ring = _bell(rng.uniform(200, 700), rng.uniform(0, 9))
    return _through(strokes, tones[rng.integers(2)] * ring * _echo(rng))


def _cymbal(material: Material, voice: str, rng: np.random.Generator) -> np.ndarray:
    strokes = _picked(material, voice, rng)
    if voice == "ride":
        ping = rng.uniform(0, 4) * np.exp(-_SECONDS / drawn.between(rng, 0.01, 0.06))
        strokes = strokes * (1 + ping[: strokes.shape[1]])
    clank = _bell(rng.uniform(350, 1000), rng.uniform(-6, 14))
    air = _bell(rng.uniform(8000, 16000), rng.uniform(-8, 12))
    return _through(strokes, clank * air * _echo(rng))


def _bass(material: Material, rng: np.random.Generator) -> dict[int, list[np.ndarray]]:
    bass, speed = material.basses[rng.integers(len(material.basses))], 2 ** rng.uniform(-0.3, 0.4)
    punch = drawn.between(rng, 0.1, 5) * np.exp(-_SECONDS / drawn.between(rng, 0.015, 0.12))
    envelope, seed, notes = (1 + punch) * np.exp(-_SECONDS * rng.uniform(0, 4)), rng.integers(2**31), {}
    amplifier = _over(drawn.between(rng, 15, 120)) ** 2 * _bell(
        drawn.between(rng, 500, 4000), rng.uniform(-9, 15)
    )
    for note in rng.permutation(list(bass))[:5].tolist():
        sound = soxr.resample(bass[note][-1][:50_000], speed * RATE_HZ, RATE_HZ, "LQ")[:40_000]
        sound = coloured(np.pad(sound * envelope[: len(sound)], (200, 0)), 4, np.random.default_rng(seed))
        notes[note] = [_through(sound[160:], amplifier)] * 4
    return notes


def altered(material: Material) -> Material:
    rng, other = np.random.default_rng(0), copy(material)
    other.instruments = dict(material.instruments)
    other.instruments["kick"] = [_kick(material, rng) for _ in range(COUNT)]
    other.instruments["snare"] = [_snare(material, rng) for _ in range(COUNT)]
    for voice in ("hihat", "hihat_open", "ride", "tambourine"):
        other.instruments[voice] = [_cymbal(material, voice, rng) for _ in range(COUNT)]
    other.basses = [_bass(material, rng) for _ in range(COUNT)]
    return other


def _resonance(rng: np.random.Generator, ring_s: float) -> np.ndarray:
    """A plate's modes: a response whose peaks are as narrow as that ring allows."""
    tail = rng.standard_normal(_SIZE) * np.exp(-_SECONDS / ring_s)
    peaks = np.abs(np.fft.rfft(tail / np.linalg.norm(tail))) ** rng.uniform(1, 2.5) + 0.03
    cepstrum = np.fft.irfft(np.log(peaks))
    cepstrum[1 : _SIZE // 2] *= 2  # minimum phase, so that the onset stays where it is
    return np.exp(np.fft.rfft(cepstrum[: _SIZE // 2], _SIZE))


def _pitched_hihat(material: Material, voice: str, rng: np.random.Generator) -> np.ndarray:
    """A hi-hat in a room can be as pitched as a ride. But closed it dies at once, and open it swells."""
    strokes, is_open = _cymbal(material, voice, rng), voice == "hihat_open"
    seconds = _SECONDS[: strokes.shape[1]]
    if rng.random() < 0.6:
        return _through(strokes, _resonance(rng, drawn.between(rng, 0.01, 0.1 if is_open else 0.05)))
    plate = _picked(material, "ride", rng)
    plate = np.array([np.resize(plate[-1, first:], len(seconds)) for first in rng.integers(1500, 6000, 4)])
    fall_s = drawn.between(rng, 0.12, 0.5) if is_open else drawn.between(rng, 0.02, 0.08)
    plate *= np.minimum(1, 0.4 + seconds / (0.025 if is_open else 0.002)) * np.exp(-seconds / fall_s)
    plate = _through(plate, _over(drawn.between(rng, 500, 6000)))
    return plate + rng.uniform(0.1, 0.8) * strokes[-1]


def _ringing_snare(material: Material, rng: np.random.Generator) -> np.ndarray:
    """An undamped head sings on under the wires."""
    strokes = _snare(material, rng)
    seconds, pitch_hz = _SECONDS[: strokes.shape[1]], drawn.between(rng, 160, 320)
    hertz = pitch_hz * np.append(1, np.sort(rng.uniform(1.4, 4.5, 5)))
    strengths = rng.uniform(0, 1, 6) ** 2 * drawn.between(rng, 0.1, 0.9)
    falls_s = rng.uniform(0.4, 1, (6, 1)) * drawn.between(rng, 0.05, 0.3)
    ring = strengths @ (np.sin(2 * np.pi * np.outer(hertz, seconds)) * np.exp(-seconds / falls_s))
    return strokes + ring.astype(np.float32)


def _driven(band: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A soundfont's band is duller than one with amplifiers."""
    band = np.tanh(band / band.std() * drawn.between(rng, 0.5, 6))
    return band - np.float32(rng.uniform(0, 0.95)) * np.roll(band, 1)


def ringing(material: Material) -> Material:
    """So that pitch alone does not make a ride of a hi-hat, or a bass of a snare."""
    rng, other = np.random.default_rng(1), copy(material)
    other.instruments = dict(material.instruments)
    other.instruments["kick"] = material.instruments["kick"] + [_kick(material, rng) for _ in range(COUNT)]
    other.instruments["snare"] = [_ringing_snare(material, rng) for _ in range(COUNT)]
    for voice in ("hihat", "hihat_open"):
        other.instruments[voice] = [_pitched_hihat(material, voice, rng) for _ in range(COUNT)]
    other.basses = material.basses + [_bass(material, rng) for _ in range(COUNT // 2)]
    other.songs = [(notes, _driven(band, rng)) for notes, band in material.songs]
    return other
