"""Random takes with a known tempo, for fitting the count. None of it is in the corpus.

The kit's pitch is drawn apart from the tempo, so that it says nothing of the count.
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from generic_mixes import VOICE_OF, VOICES, Material, add, coloured, sample_font
from stage_songs import LENGTH_S, play_band
from tempo_grooves import made_up_part, with_fills
from tempo_parts import PART_BEATS, Part, songs, styles

from pocketbox.music.hits import RATE_HZ

TAKE_S = 11.264  # a whole number of readings
SAMPLES = round(TAKE_S * RATE_HZ)
CLOCK_S = np.arange(-1, TAKE_S + 2)
SLOWEST_BPM, FASTEST_BPM = 56, 214
KITS = 300
BAND_OCTAVES = 0.4  # a band is rendered once, and resampled by up to this
PERCUSSION = [39, 58, *range(60, 83)]
PERCUSSION_DB = -12
SOURCES = {"made up": 0.45, "styles": 0.33, "songs": 0.22}


class Band(NamedTuple):
    bpm: float
    sound: np.ndarray


class Take(NamedTuple):
    part: Part
    audio: np.ndarray
    beats: np.ndarray
    """The place in the part at each of CLOCK_S."""


def any_tempo(rng: np.random.Generator) -> float:
    return float(SLOWEST_BPM * (FASTEST_BPM / SLOWEST_BPM) ** rng.random())


def voice_of(note: int) -> str | int | None:
    return VOICE_OF.get(note) or {52: "crash"}.get(note) or (note if note in PERCUSSION else None)


def division_of(drums: np.ndarray) -> int:
    thirds, halves = (np.sum(np.abs(drums[:, 0] % 1 - place) < 0.07) for place in (2 / 3, 1 / 2))
    return 3 if thirds > halves else 4


def squeezed(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Through a compressor, which evens out the accents."""
    power = np.square(sound.reshape(-1, 64)).mean(axis=1)
    power = np.convolve(power, np.exp(-np.arange(200) / rng.uniform(10, 70)))[: len(power)]
    return sound * ((power / power.max() + 0.01) ** -rng.uniform(0.1, 0.4)).astype(np.float32).repeat(64)


def random_kit(instruments: dict, rng: np.random.Generator) -> dict[str | int, list[np.ndarray]]:
    """Each voice's strokes from soft to hard, retuned, at its own level, and all in one room."""
    octaves, room, kit = rng.choice([0, 0, rng.uniform(-1, 1)]), rng.integers(2**31), {}
    for voice, choices in instruments.items():
        strokes, speed = choices[rng.integers(len(choices))], 2 ** (octaves + rng.normal(0, 0.15))
        peak_db = (VOICES[voice][2] if voice in VOICES else PERCUSSION_DB) + rng.normal(0, 4)
        length = 60_000 if voice in ("hihat_open", "ride", "crash") else 30_000
        kit[voice] = []
        for index in np.linspace(0, len(strokes) - 1, 3 if voice in VOICES else 1).round().astype(int):
            stroke = soxr.resample(strokes[index][: round(length * speed)], speed * RATE_HZ, RATE_HZ, "LQ")
            stroke = np.pad(stroke, (200, max(0, length - len(stroke))))
            stroke = coloured(stroke, 3, np.random.default_rng(room), echo=True)[160:]
            kit[voice].append((stroke * 10 ** (peak_db / 20) / np.abs(stroke).max()).astype(np.float32))
    return kit


def play(kit: dict, drums: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`drums` has seconds in place of beats."""
    out, last_s = np.zeros(SAMPLES, np.float32), {}
    scatter_s, range_db, unevenness = rng.uniform(0.001, 0.015), rng.uniform(16, 36), rng.uniform(2, 14)
    leans_s = defaultdict(lambda: rng.normal(0, scatter_s / 1.5))
    hats_s = np.sort([99, *drums[np.isin(drums[:, 1], (42, 44, 46)), 0]])
    for due_s, note, velocity in drums[np.lexsort((-drums[:, 2], drums[:, 0]))].tolist():
        voice = voice_of(int(note))
        if voice and 0.08 < due_s < TAKE_S - 0.1 and due_s - last_s.get(voice, -1) > 0.04:
            last_s[voice] = due_s
            force = min(max((velocity + rng.normal(0, unevenness)) / 127, 0.1), 0.999)
            stroke = kit[voice][int(force * len(kit[voice]))] * 10 ** (range_db * (force - 1) / 20)
            held_s = hats_s[hats_s > due_s + 0.03][0] - due_s if voice == "hihat_open" else 9
            add(out, stroke, max(0, due_s + leans_s[voice] + rng.normal(0, scatter_s)), held_s)
    return out


class Stage:
    """`share` is where Debian's packages put their data."""

    def __init__(self, share: Path, parts: list[Part] | None = None) -> None:
        rng, self._fonts = np.random.default_rng(0), share / "sounds/sf2"
        instruments = Material(share).instruments
        for font, program in (("FluidR3_GM", 0), ("TimGM6mb", 0), ("FluidR3_GM", 24), ("FluidR3_GM", 25)):
            notes = PERCUSSION + ([36, 38, 42] if program else [])
            for note, strokes in sample_font(self._fonts / f"{font}.sf2", 9, program, notes).items():
                instruments[voice_of(note)].append(strokes)
        self.kits = [random_kit(instruments, rng) for _ in range(KITS)]
        self.parts = parts or [*songs(share), *styles(share)]
        self.divisions = [division_of(part.drums) for part in self.parts]
        self.bands = [self._band(part, part.bpm or any_tempo(rng), rng) for part in self.parts]
        self.noises = [coloured(rng.standard_normal(SAMPLES), 8, rng) for _ in range(20)]

    def _band(self, part: Part, bpm: float, rng: np.random.Generator) -> Band | None:
        if sum(message.type == "note_on" for _, message in part.band) < PART_BEATS / 2:
            return None
        font = rng.choice(["TimGM6mb.sf2", "FluidR3_GM.sf2"], p=[0.85, 0.15])
        sound = play_band([(beat * 60 / bpm, message) for beat, message in part.band], self._fonts / font)
        return Band(bpm, (sound / sound.std()).astype(np.float16)) if sound.std() else None

    def take(self, rng: np.random.Generator, held_out: bool) -> Take:
        """Any part at any tempo."""
        source = rng.choice(list(SOURCES), p=list(SOURCES.values()))
        chosen = [n for n, part in enumerate(self.parts) if part.is_held_out == held_out]
        if source == "made up":
            part = made_up_part(rng)  # it borrows a band that divides the beat as it does
            place = rng.choice([n for n in chosen if self.divisions[n] == division_of(part.drums)])
        else:
            place = rng.choice([n for n in chosen if self.parts[n].source == source])
            part = self.parts[place]
        band, bpm = self.bands[place] if rng.random() < 0.6 else None, any_tempo(rng)
        while band and abs(np.log2(bpm / band.bpm)) > BAND_OCTAVES:
            bpm = any_tempo(rng)
        return self._played(part, band, bpm, held_out, rng)

    def _clutter(self, rng: np.random.Generator) -> np.ndarray:
        """What a real stage has and a rendered one lacks: a wash that swells, and a voice in its own time."""
        swell = np.interp(np.arange(SAMPLES // 64), np.linspace(0, SAMPLES // 64, 30), rng.normal(0, 0.4, 30))
        noise = self.noises[rng.integers(len(self.noises))]
        sound = (
            noise
            * np.exp(swell, dtype=np.float32).repeat(64)
            * float(10 ** rng.uniform(-3, -0.2) / noise.std())
        )
        if rng.random() < 0.4 and (stray := self.bands[rng.integers(len(self.bands))]):
            sound += stray.sound[:SAMPLES][::-1].astype(np.float32) * 10 ** rng.uniform(-1.3, -0.2)
        return sound

    def _played(
        self, part: Part, band: Band | None, bpm: float, held_out: bool, rng: np.random.Generator
    ) -> Take:
        drums = part.drums.copy()
        if part.source == "styles" and rng.random() < 0.5:
            drums = with_fills(drums, 4, division_of(drums), rng)
        if rng.random() < 0.5 and np.mean(on_kit := np.isin(drums[:, 1], list(VOICE_OF))) > 0.4:
            drums = drums[on_kit]
        if rng.random() < 0.2 and len(set(drums[:, 1])) > 3:  # a drum that the microphone misses
            drums = drums[drums[:, 1] != rng.choice(drums[:, 1])]
        change = 0 if band else rng.choice([0, 1]) * rng.normal(0, 0.002) * bpm
        wander_s = 0 if band else np.cumsum(rng.normal(0, rng.uniform(0, 0.008), len(CLOCK_S)))
        first = rng.uniform(
            0, (min(LENGTH_S * band.bpm / 60, PART_BEATS) if band else PART_BEATS) - (TAKE_S + 0.1) * bpm / 60
        )
        beats = first + (bpm + change * CLOCK_S / 2) * (CLOCK_S + wander_s) / 60
        drums[:, 0] = np.interp(drums[:, 0], beats, CLOCK_S)
        kit = self.kits[5 * rng.integers(KITS // 5) + (0 if held_out else rng.integers(1, 5))]
        sound = play(kit, drums, rng)
        level = sound.std() or 1
        if band:
            others = band.sound[round(first * 60 / band.bpm * RATE_HZ) :][
                : round(SAMPLES * bpm / band.bpm) + 9
            ]
            others = soxr.resample(others.astype(np.float32), RATE_HZ * bpm / band.bpm, RATE_HZ, "QQ")
            if rng.random() < 0.35:  # overdriven
                others = np.tanh(others * rng.uniform(1, 8))
            sound += others[:SAMPLES] * float(level / (others.std() + 1e-6) * 10 ** (rng.uniform(-8, 6) / 20))
        sound += self._clutter(rng) * level
        if rng.random() < 0.3:
            sound = squeezed(sound, rng)
        sound = np.tanh(sound * float(rng.choice([0.1, 0.1, 1, 3]) / np.abs(sound).max()))
        return Take(part, (0.4 * sound / np.abs(sound).max()).astype(np.float32), beats)
