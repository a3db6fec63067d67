"""Cymbals, tambourines and basses drawn at random, for fitting the generic kit's judge.

The packages hold only about ten rides and four tambourines. These vary all that is not the instrument's
nature, so that the judge cannot get by with knowing those by heart. Each is a list of strokes.
"""

import numpy as np

from pocketbox.music.hits import RATE_HZ

_SIZE = 2**16
_SECONDS = np.arange(_SIZE, dtype=np.float32) / RATE_HZ
_OCTAVES = np.log2(np.fft.rfftfreq(_SIZE, 1 / RATE_HZ) + 1).astype(np.float32)
_BANDS_HZ = 250 * 2 ** np.arange(0, 6.6, 0.5)
_BAND_GAINS = np.sqrt(np.maximum(0, 1 - np.abs(_OCTAVES - np.log2(_BANDS_HZ)[:, None]) / 0.5))


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _over_bands(*points: tuple[float, float]) -> np.ndarray:
    hertz, values = np.log(points).T
    return np.exp(np.interp(np.log(_BANDS_HZ), hertz, values))


def _modes(rng: np.random.Generator, count: int, spread_db: float) -> np.ndarray:
    """A spectrum of lines. A plate's modes lie about as densely at every pitch."""
    lines = np.zeros(len(_OCTAVES))
    lines[rng.integers(300, 27_000, count)] = 10 ** (rng.normal(0, spread_db, count) / 20)
    return lines


def _rung(
    spectrum: np.ndarray, gains: np.ndarray, falls_s: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """No two strokes excite the modes alike."""
    struck = spectrum * (rng.standard_normal(len(spectrum)) + 1j * rng.standard_normal(len(spectrum)))
    bands = np.fft.irfft((struck * _BAND_GAINS).astype(np.complex64), norm="ortho")
    bands /= bands.std(axis=1, keepdims=True) + 1e-9
    return gains @ (bands * np.exp(-_SECONDS / falls_s[:, None].astype(np.float32)))


def _strokes(layers: list[tuple], swell_s: float, rng: np.random.Generator) -> list[np.ndarray]:
    """A layer is a spectrum, and each band's strength and time to fall by 1/e."""
    swell = np.minimum(1, 0.3 + _SECONDS / swell_s)
    strokes = [swell * sum(_rung(*layer, rng) for layer in layers) for _ in range(5)]
    return [(stroke / np.abs(stroke).max()).astype(np.float32) for stroke in strokes]


def ride(rng: np.random.Generator) -> list[np.ndarray]:
    """The stick's ping, over modes that ring for a second or more."""
    hiss, long_s = np.ones(len(_OCTAVES)), between(rng, 0.6, 2.5)
    shape = _over_bands(
        (300, between(rng, 0.1, 0.8)), (1500, 0.25), (between(rng, 3000, 7000), 1), (20000, 0.15)
    )
    falls_s = _over_bands((400, long_s), (5000, long_s / 2), (16000, between(rng, 0.06, 0.3)))
    ping = _over_bands((300, 0.1), (3000, 0.5), (between(rng, 6000, 13000), 1), (20000, 0.4))
    layers = [
        (_modes(rng, round(between(rng, 300, 1500)), rng.uniform(4, 10)), shape, falls_s),
        (hiss, shape * between(rng, 0.1, 0.6), falls_s),
        (hiss, ping * between(rng, 1, 6), np.full(len(ping), between(rng, 0.004, 0.035))),
    ]
    return _strokes(layers, 0.0003, rng)


def hihat(rng: np.random.Generator, is_open: bool) -> list[np.ndarray]:
    """Two plates damp each other or, open, rattle: either way there is more hiss than pitch."""
    fall_s = between(rng, 0.12, 0.6) if is_open else between(rng, 0.012, 0.07)
    body = between(rng, 0.025, 0.45)
    shape = _over_bands((300, body), (1500, body), (between(rng, 5000, 12000), 1), (20000, 0.35))
    falls_s = _over_bands((400, fall_s * between(rng, 0.7, 2)), (5000, fall_s), (16000, 0.7 * fall_s))
    layers = [
        (np.ones(len(_OCTAVES)), shape, falls_s),
        (_modes(rng, 1000, 5), shape * between(rng, 0.2, 0.9), falls_s * between(rng, 1, 1.5)),
    ]
    return _strokes(layers, between(rng, 0.0005, 0.025 if is_open else 0.005), rng)


def tambourine(rng: np.random.Generator) -> list[np.ndarray]:
    """Jingles of one size, so with their few modes in clusters, that clash again and again."""
    clusters_hz = between(rng, 2000, 3300) * np.array([1, 1.8, 2.3, 3.1, 3.9, 4.6, 5.5, 6.3])
    clusters_hz *= rng.normal(1, 0.05, len(clusters_hz))
    hertz = (clusters_hz * rng.normal(1, between(rng, 0.012, 0.07), (rng.integers(10, 40), 1))).ravel()
    hertz = hertz * rng.normal(1, 0.004, len(hertz))
    strengths = np.exp(-(np.log2(hertz / between(rng, 6500, 12000)) ** 2) + rng.normal(0, 0.6, len(hertz)))
    lines = np.zeros(len(_OCTAVES), complex)
    places = np.minimum(hertz * _SIZE / RATE_HZ, len(lines) - 1).astype(int)
    ring_s, clash_s, hiss = between(rng, 0.02, 0.12), between(rng, 0.008, 0.06), between(rng, 0.1, 0.7)
    shape = _over_bands((300, between(rng, 0.02, 0.3)), (2500, 0.1), (8000, 1), (20000, 0.5)) @ _BAND_GAINS
    strokes = []
    for _ in range(5):
        lines[places] = strengths * np.exp(2j * np.pi * rng.random(len(places)))
        ring, noise = np.fft.irfft(lines), np.fft.irfft(np.fft.rfft(rng.standard_normal(_SIZE)) * shape)
        jingle = (ring / ring.std() + 0.5 * hiss * noise / noise.std()) * np.exp(-_SECONDS / ring_s)
        jingle += 3 * hiss * noise / noise.std() * np.exp(-_SECONDS / 0.004)
        clashes, times_s = np.zeros(_SIZE), np.append(0, rng.exponential(clash_s, 20) % 0.3)
        clashes[(times_s * RATE_HZ).astype(int)] = rng.uniform(0.4, 1, 21) * np.exp(-times_s / clash_s / 2)
        stroke = np.fft.irfft(np.fft.rfft(jingle) * np.fft.rfft(clashes))[:24_000]
        strokes.append((stroke / np.abs(stroke).max()).astype(np.float32))
    return strokes


def kick(rng: np.random.Generator) -> list[np.ndarray]:
    """A head that starts sharp and whose overtones are no harmonics. Some ring for as long as a bass."""
    seconds, pitch_hz, fall_s = _SECONDS[:24_000], between(rng, 42, 95), between(rng, 0.02, 0.16)
    glide_s, glide = between(rng, 0.008, 0.04), between(rng, 0.15, 1.5)
    ratios = np.array([1, 1.59, 2.14, 2.65, 3.5]) * np.append(1, rng.normal(1, 0.07, 4))
    strengths = np.append(1, rng.uniform(0, 1, 4) * between(rng, 0.1, 0.8))
    click = _over_bands(
        (250, 1), (1000, between(rng, 0.2, 1)), (between(rng, 2500, 6000), 0.4), (20000, 0.01)
    )
    click *= between(rng, 0.03, 0.4)
    falls_s, strokes = _over_bands((250, 0.02), (4000, between(rng, 0.003, 0.015))), []
    for force in np.linspace(0.6, 1, 5):
        turns = pitch_hz * np.outer(ratios, seconds + force * glide * glide_s * -np.expm1(-seconds / glide_s))
        stroke = strengths @ (np.sin(2 * np.pi * turns) * np.exp(-np.outer(ratios, seconds) / fall_s))
        stroke += force * _rung(np.ones(len(_OCTAVES)), click, falls_s, rng)[: len(seconds)]
        strokes.append((stroke / np.abs(stroke).max()).astype(np.float32))
    return strokes


def snare(rng: np.random.Generator) -> list[np.ndarray]:
    """From a tight crack to an undamped shell with slack wires."""
    seconds, pitch_hz, wires_s = _SECONDS[:24_000], between(rng, 160, 330), between(rng, 0.025, 0.11)
    ratios = np.array([1, 1.59, 2.14, 2.3, 2.65, 2.92, 3.5, 4.1]) * rng.normal(1, 0.04, 8)
    strengths = np.append(1, rng.uniform(0, 1, 7) ** 2 * between(rng, 0.2, 1))
    rings_s = np.append(between(rng, 0.02, 0.07), rng.uniform(0.4, 1, 7) * between(rng, 0.03, 0.25))
    wires = _over_bands((250, 0.6), (between(rng, 1500, 7000), 1), (20000, between(rng, 0.02, 0.4)))
    wires *= between(rng, 0.025, 0.25)
    falls_s, strokes = _over_bands((250, wires_s / 2), (3000, wires_s), (16000, 0.6 * wires_s)), []
    for _ in range(4):
        modes = np.sin(2 * np.pi * pitch_hz * np.outer(ratios, seconds)) * np.exp(-seconds / rings_s[:, None])
        stroke = (strengths * rng.normal(1, 0.2, 8)) @ modes
        stroke += _rung(np.ones(len(_OCTAVES)), wires, falls_s, rng)[: len(seconds)]
        strokes.append((stroke / np.abs(stroke).max()).astype(np.float32))
    return strokes


def sibilant(rng: np.random.Generator) -> np.ndarray:
    """A singer's s, t or sh."""
    octaves = (_OCTAVES[::4] - np.log2(between(rng, 3500, 10000))) / rng.uniform(0.3, 0.9)
    hiss = np.fft.irfft(np.fft.rfft(rng.standard_normal(_SIZE // 4)) * np.exp(-(octaves**2)))
    length = round(between(rng, 0.06, 0.25) * RATE_HZ)
    swell = np.sin(np.pi * np.linspace(0, 0.999, length) ** rng.uniform(0.6, 1.5))
    return hiss[:length] / hiss.std() * swell


def bass(rng: np.random.Generator) -> dict[int, list[np.ndarray]]:
    """A plucked string, from a muted upright to a slapped electric, with the thump and click of the pluck."""
    seconds, overtones = _SECONDS[:40_000], np.arange(1, 25, dtype=np.float32)
    fall_s, dulling, tilt = between(rng, 0.1, 2), between(rng, 0.05, 1), rng.uniform(0.5, 2.2)
    pluck, thin_hz, swell_s = rng.uniform(0.08, 0.35), between(rng, 20, 110), between(rng, 0.001, 0.02)
    sharp, surge, surge_s = (
        rng.uniform(0, 0.03),
        rng.choice([0, 1, 1]) * between(rng, 0.3, 3),
        rng.uniform(0.02, 0.08),
    )
    thump = np.sin(2 * np.pi * between(rng, 55, 130) * seconds) * np.exp(-seconds / rng.uniform(0.01, 0.04))
    thump *= rng.choice([0, 1]) * between(rng, 0.1, 1)
    click = _over_bands((250, 0.5), (between(rng, 800, 4000), 1), (20000, 0.01)) * between(rng, 0.003, 0.3)
    swell = np.minimum(1, seconds / swell_s) * (1 + surge * np.exp(-seconds / surge_s))
    envelopes = np.exp(-np.outer(1 + dulling * (overtones - 1), seconds) / fall_s)
    falls_s, notes = np.full(len(click), between(rng, 0.003, 0.02)), {}
    for note in rng.choice(np.arange(26, 50), 6, replace=False).tolist():
        hertz = 440 * 2 ** ((note - 69) / 12) * overtones * np.sqrt(1 + 1e-4 * overtones**2)
        strengths = np.sin(np.pi * pluck * overtones) * overtones**-tilt / (1 + (thin_hz / hertz) ** 2)
        strengths *= 10 ** (rng.normal(0, 3, len(hertz)) / 20)
        turns = np.outer(hertz, seconds - sharp * 0.05 * np.expm1(-seconds / 0.05)).astype(np.float32)
        string = swell * (strengths @ (np.sin(2 * np.pi * turns) * envelopes))
        sound = (
            string / np.abs(string).max()
            + thump
            + _rung(np.ones(len(_OCTAVES)), click, falls_s, rng)[:40_000]
        )
        notes[note] = [(sound / np.abs(sound).max()).astype(np.float32)] * 4
    return notes
