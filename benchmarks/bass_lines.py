"""Bass lines with known note times, and their sound on sampled basses."""

import subprocess
import tempfile
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np
import soundfile

from pocketbox.listen.captured.onsets import ONSET_SHARE
from pocketbox.music.hits import RATE_HZ

PACKAGES = (
    *("fluidsynth", "fluid-soundfont-gm", "timgm6mb-soundfont"),
    *("musescore-general-soundfont-lossless", "csound-soundfont"),
)
FONTS = {
    "FluidR3": "FluidR3_GM.sf2",
    "TimGM": "TimGM6mb.sf2",
    "MuseScore": "MuseScore_General_Full.sf2",
    "Csound": "sf_GMbank.sf2",
}
PROGRAMS = {"finger": 33, "pick": 34, "fretless": 35, "slap": 36}
LOW_B, LOW_E = 23, 28
# Tempo, steps between notes in beats, shares of a step that are held, the chance of a repeated pitch,
# the range of pitches, and that of velocities.
STYLES = {
    "even eighths": (120, [0.5], [1], 0.8, (LOW_E, 45), (80, 100)),
    "walking": (130, [1, 1, 0.5], [1], 0, (LOW_E, 52), (70, 105)),
    "staccato": (110, [0.5], [0.35, 0.5], 0.5, (LOW_E, 50), (70, 110)),
    "syncopation": (100, [0.25, 0.5, 0.75, 1.5], [0.6, 0.8, 1], 0.3, (LOW_E, 52), (65, 115)),
    "long notes": (90, [2, 3, 4], [0.5, 0.75, 1], 0.2, (LOW_E, 48), (70, 100)),
    "sixteenths": (140, [0.25], [1], 0.7, (LOW_E, 48), (80, 105)),
    "soft and loud": (100, [0.5, 1], [0.5, 0.9, 1], 0.4, (LOW_E, 50), (40, 127)),
    "low B": (100, [0.5, 1], [0.6, 1], 0.5, (LOW_B, LOW_E), (70, 105)),
    "high": (110, [0.25, 0.5, 1], [0.6, 1], 0.3, (52, 67), (70, 105)),
}


def make_line(style, seed):
    """Notes as (start_s, length_s, pitch, velocity), a little off the grid as a player's are."""
    bpm, steps, shares, repeat, pitches, velocities = STYLES[style]
    rng = np.random.default_rng([seed, list(STYLES).index(style)])
    count = 12 if min(steps) > 1 else 40
    starts_s = 1 + np.cumsum([0, *rng.choice(steps, count)]) * 60 / bpm + rng.normal(0, 0.004, count + 1)
    notes, pitch = [], None
    for start_s, step_s in zip(starts_s, np.diff(starts_s), strict=False):
        if pitch is None:
            pitch = int(rng.integers(*pitches, endpoint=True))
        elif rng.random() >= repeat:
            moves = [pitch + sign * step for sign in (-1, 1) for step in (1, 2, 2, 3, 5, 7, 12)]
            pitch = int(rng.choice([move for move in moves if pitches[0] <= move <= pitches[1]]))
        velocity = int(rng.integers(*velocities, endpoint=True))
        start_ms, end_ms = round(1000 * start_s), round(1000 * (start_s + step_s * rng.choice(shares)))
        notes.append((start_ms / 1000, (end_ms - start_ms) / 1000, pitch, velocity))
    return notes


def render(notes, font, program):
    """Mono and dry, as a bass plugged straight in is."""
    events = [(round(1000 * start_s), 1, pitch, velocity) for start_s, _, pitch, velocity in notes]
    events += [(round(1000 * (start_s + length_s)), 0, pitch, 0) for start_s, length_s, pitch, _ in notes]
    track, now_ms = mido.MidiTrack([mido.Message("program_change", program=PROGRAMS[program])]), 0
    for time_ms, is_on, pitch, velocity in sorted(events):
        kind = "note_on" if is_on else "note_off"
        track.append(mido.Message(kind, note=pitch, velocity=velocity, time=time_ms - now_ms))
        now_ms = time_ms
    track.append(mido.MetaMessage("end_of_track", time=1000))
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "line.mid"), Path(folder, "line.wav")
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(midi)  # a tick is a millisecond
        options = f"-niq -R 0 -C 0 -g 0.5 -O float -r {RATE_HZ} -o synth.dynamic-sample-loading=1".split()
        command = ["fluidsynth", *options, "-F", wave, Path("/usr/share/sounds/sf2", FONTS[font]), midi]
        subprocess.run(command, check=True, capture_output=True)
        return soundfile.read(wave, dtype="float32")[0].mean(axis=1)


def sounding(notes, font, program):
    """The notes, each starting where it first passes 10 % of its peak when played alone, as a drum's onset
    does. Some samples open with up to 50 ms of near silence, which no listener would call the note."""
    alone = render([(0.6 * index, 0.15, *note[2:]) for index, note in enumerate(notes)], font, program)
    moved = []
    for index, (start_s, length_s, *rest) in enumerate(notes):
        size = np.abs(alone[round(0.6 * index * RATE_HZ) :][: round(0.15 * RATE_HZ)])
        lag_s = int(np.argmax(size > ONSET_SHARE * size.max())) / RATE_HZ
        moved.append((start_s + lag_s, length_s - lag_s, *rest))
    return moved


def mains_hum(count, mains_hz, level_db):
    """A buzz with 20 harmonics, whose pitch wanders as the grid's does."""
    times_s = np.arange(count) / RATE_HZ
    phase = 2 * np.pi * np.cumsum(mains_hz + 0.01 * np.sin(times_s / 3)) / RATE_HZ
    hum = sum(np.sin(k * phase + k * k) / k * (1 if k % 2 else 0.5) for k in range(1, 21))
    return hum * 10 ** (level_db / 20) / hum.std()


def hand_noises(count, notes, level_db, seed=0):
    """A thud and a click as each note is let go, and a squeak along the string in the longer rests."""
    rng, noises = np.random.default_rng(seed), np.zeros(count + RATE_HZ)
    times_s = np.arange(RATE_HZ // 8) / RATE_HZ
    for (start_s, length_s, _, velocity), after in pairwise(notes):
        end_s, rest_s = start_s + length_s, after[0] - start_s - length_s
        thud = np.sin(2 * np.pi * rng.uniform(40, 120) * times_s) * np.exp(-times_s / 0.012)
        click = rng.normal(size=len(times_s)) * np.exp(-times_s / 0.003)
        if rest_s > 0.05:
            noises[round(end_s * RATE_HZ) :][: len(times_s)] += (thud + click) * (velocity / 100) ** 2
        if rest_s > 0.25:
            windings_hz = rng.uniform(700, 2000) * np.hanning(len(times_s)) + 300
            squeak = np.sin(2 * np.pi * np.cumsum(windings_hz) / RATE_HZ) + rng.normal(0, 0.3, len(times_s))
            noises[round((end_s + 0.1) * RATE_HZ) :][: len(times_s)] += squeak * np.hanning(len(times_s))
    return noises[:count] * 10 ** (level_db / 20)
