"""Random takes in which people talk, strum and slap a bass, over a few drums or none."""

from pathlib import Path

import generic_drawn as drawn
import numpy as np
import soundfile
import soxr
from generic_decoys import bass_line, extra_notes, grid, groove_notes
from generic_mixes import TAKE_S, Material, add, coloured, performed, play, recorded, sample_font, song_part

from pocketbox.music.hits import RATE_HZ

STRUMMED_PROGRAMS = (0, 7, 24, 25, 27, 28, 29, 30, 105)
SWAPS = {
    "hihat": {"hihat": 0.42, "hihat_open": 0.1, "ride": 0.16, "tambourine": 0.08, "": 0.24},
    "snare": {"snare": 0.7, "stick": 0.08, "tom_high": 0.04, "": 0.18},
    "kick": {"kick": 0.78, "": 0.22},
}


def _syllable(path: Path) -> np.ndarray:
    sound, rate_hz = soundfile.read(path, always_2d=True, dtype="float32")
    sound = soxr.resample(sound.mean(axis=1), rate_hz, RATE_HZ)
    loud = np.flatnonzero(np.abs(sound) >= 0.03 * np.abs(sound).max())
    return sound[loud[0] : loud[-1]] / (sound[loud[0] : loud[-1]].std() + 1e-9)


class Crowd:
    """`share` is where Debian's packages put their data."""

    def __init__(self, share: Path) -> None:
        speakers = [sorted(folder.glob("*.ogg"))[:60] for folder in sorted(share.glob("klettres/*/syllab"))]
        self.speakers = [[_syllable(path) for path in paths] for paths in speakers if paths]
        fonts = [share / "sounds/sf2" / name for name in ("FluidR3_GM.sf2", "A320U.sf2")]
        self.strings = [
            {note: strokes[2] for note, strokes in sample_font(font, 0, program, [*range(40, 77, 3)]).items()}
            for font in fonts
            for program in STRUMMED_PROGRAMS
        ]
        self.slapped = [sample_font(font, 0, n, [*range(28, 54, 3)]) for font in fonts for n in (34, 36, 37)]

    def talk(self, rng: np.random.Generator) -> np.ndarray:
        out = np.zeros(TAKE_S * RATE_HZ, np.float32)
        for _ in range(rng.integers(1, 4)):
            syllables, time_s = self.speakers[rng.integers(len(self.speakers))], rng.uniform(0, 1)
            speed, longest_s, hiss = 2 ** rng.normal(0, 0.25), rng.uniform(0.15, 0.5), rng.uniform(0, 0.5)
            while time_s < TAKE_S:
                sound = soxr.resample(syllables[rng.integers(len(syllables))], speed * RATE_HZ, RATE_HZ, "QQ")
                held_s = rng.uniform(0.08, longest_s)
                add(out, sound * rng.uniform(0.3, 1), time_s, held_s)
                if rng.random() < hiss:
                    add(out, drawn.sibilant(rng) * drawn.between(rng, 0.05, 0.6), time_s + held_s)
                time_s += held_s + rng.choice([0, 0.05, 0.6], p=[0.5, 0.4, 0.1])
        return out

    def strumming(self, times_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Chords whose strings sound one after another, each with the scrape of the pick."""
        out, strings = np.zeros(TAKE_S * RATE_HZ, np.float32), self.strings[rng.integers(len(self.strings))]
        times_s = times_s[rng.random(len(times_s)) < rng.uniform(0.2, 0.9)]
        spread_s, legato, scrape = rng.uniform(0, 0.008), rng.uniform(0.4, 1.5), drawn.between(rng, 0.01, 0.4)
        pick = np.diff(rng.standard_normal(2401)) * np.exp(-np.arange(2400) / rng.uniform(50, 300)) * scrape
        for number, (time_s, gap_s) in enumerate(zip(times_s, np.diff(times_s, append=TAKE_S), strict=True)):
            if number % 6 == 0:
                chord = rng.choice(list(strings), rng.integers(2, 6))
            force = rng.uniform(0.4, 1)
            for order, note in enumerate(chord):
                add(out, force * strings[note], time_s + order * spread_s, legato * gap_s)
                add(out, force * pick * rng.normal(), time_s + order * spread_s)
        return out


def crowded_take(material: Material, crowd: Crowd, seed: int) -> tuple[np.ndarray, list[tuple[str, float]]]:
    rng = np.random.default_rng([2, seed])
    times_s, per_beat = grid(rng)
    notes = groove_notes(times_s, per_beat, rng) + extra_notes(times_s, rng)
    swaps = {voice: rng.choice(list(odds), p=list(odds.values())) for voice, odds in SWAPS.items()}
    played, odd = performed(notes, swaps, rng) if rng.random() < 0.75 else [], rng.random() < 0.3
    sound = play(material, played, rng, odd)
    level, busy = sound.std() or 1, rng.uniform(0.1, 0.9)
    bass_s = np.unique([round(t, 3) for voice, t, _ in notes if voice == "kick" or rng.random() < busy])
    parts = (
        lambda: crowd.talk(rng),
        lambda: crowd.strumming(times_s, rng),
        lambda: bass_line(crowd.slapped if rng.random() < 0.5 else material.basses, bass_s, rng),
        lambda: song_part(material, rng)[1],
    )
    for number in rng.choice(len(parts), rng.integers(1, 4), replace=False, p=[0.33, 0.22, 0.33, 0.12]):
        part = coloured(parts[number](), 4, rng)
        sound += part * np.float32(level / (part.std() + 1e-9) * 10 ** (rng.uniform(-10, 3) / 20))
    return recorded(sound, level, played, rng, odd)
