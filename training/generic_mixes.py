"""Random takes with known hits, for fitting the generic kit's judge. None of it is in the scorecard.

Each take mixes drums from several kits, retunes them, puts them in a room, and may leave a drum out, play
the ride or a tambourine in place of the hi-hat, or add a bass or a whole band.
"""

import subprocess
import tempfile
from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr
from stage_songs import KITS, LENGTH_S, PERCUSSION, layers, play_band, timed

from pocketbox.library.exercises import load_exercise
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit

TAKE_S = 13
ODD_FROM = 1400
"""From this seed on come odd takes: fewer drums, a thin kick, a dull hi-hat, a synthesised bass."""
BUSY_FROM = 2400
FADE = np.linspace(1, 0, round(0.04 * RATE_HZ), dtype=np.float32)
# Each voice's Hydrogen instruments, its General MIDI notes, and its usual peak in dB.
VOICES = {
    "kick": (("kick|bassdrum", "kick 2", "kick 3"), (36, 35), -2),
    "snare": (("snare rock|pearl snare$|snare 1", "snare jazz|snare1|rimshot|snare 2"), (38, 40), 0),
    "hihat": (("closed|hat 1 cl", "pedal|hat 2 cl"), (42, 44), -14),
    "hihat_open": (("open",), (46,), -14),
    "tom_low": (("tom (low|floor)",), (41, 43, 45), -3),
    "tom_high": (("tom (hi|1)", "tom (mid|2)"), (47, 48, 50), -3),
    "ride": (("ride", "ride rock|paiste bell|ride-cup"), (51, 59, 53), -16),
    "crash": (("crash",), (49, 57, 55), -10),
    "tambourine": (("tambourine",), (54,), -12),
    "stick": (("stick|clave", "cowbell"), (37, 56), -8),
}
RINGING = ("hihat_open", "ride", "crash", "tom_low")
SCORED_AS = {"kick": "kick", "snare": "snare", "hihat": "hihat", "hihat_open": "hihat"}
VOICE_OF = {note: voice for voice, (_, notes, _) in VOICES.items() for note in notes}
# Soundfont, its drums' channel and programs, and the notes that it does not map as General MIDI does.
FONTS = (
    ("FluidR3_GM", 9, (0, 8, 16, 32), ()),
    ("TimGM6mb", 9, (0, 16), ()),
    ("Red_Zeppelin_4_LV2", 0, (0,), (35, 40, 48, 50, 59)),
    ("Black_Pearl_4_LV2", 0, (0,), (35, 40, 48, 50, 59)),
)
EXERCISES = Path(synth.__file__).parents[1] / "library/builtin"


def sample_font(font: Path, channel: int, program: int, notes: list[int]) -> dict[int, list[np.ndarray]]:
    """Four strokes of each note, soft to hard, from a soundfont or from the patches that a .cfg names."""
    forces, track = (45, 80, 105, 125), mido.MidiTrack()
    track.append(mido.Message("program_change", channel=channel, program=program))
    for note in notes:
        for force in forces:
            track.append(mido.Message("note_on", channel=channel, note=note, velocity=force, time=96))
            track.append(mido.Message("control_change", channel=channel, control=120, time=1824))
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(tracks=[track]).save(f"{folder}/notes.mid")
        if font.suffix == ".cfg":
            command = f"timidity -Ow2 -s{RATE_HZ} -EFreverb=d -EFchorus=d --preserve-silence -A30".split()
            command += ["-o", f"{folder}/notes.wav", "-c"]
        else:
            command = [*f"fluidsynth -niq -R0 -C0 -r {RATE_HZ} -O float -F".split(), f"{folder}/notes.wav"]
        subprocess.run([*command, font, f"{folder}/notes.mid"], check=True, timeout=60, capture_output=True)
        sound = soundfile.read(f"{folder}/notes.wav", dtype="float32")[0].mean(axis=1)
    sound = np.resize(sound, (len(notes), len(forces), 2 * RATE_HZ))[..., 2400:-2400]
    heard = {note: strokes for note, strokes in zip(notes, sound, strict=True) if strokes[0].std() > 1e-6}
    return {note: [from_onset(stroke) for stroke in strokes] for note, strokes in heard.items()}


def from_onset(stroke: np.ndarray) -> np.ndarray:
    stroke = stroke / np.abs(stroke).max()
    return stroke[max(0, np.argmax(np.abs(stroke) > 0.1) - 4) :]


class Material:
    """`share` is where Debian's packages put their data."""

    def __init__(self, share: Path) -> None:
        fonts, self.instruments = share / "sounds/sf2", defaultdict(list)
        for voice, (patterns, _, _) in VOICES.items():
            for kit in (*KITS, "VariBreaks", PERCUSSION):
                for pattern in patterns:
                    with suppress(LookupError, soundfile.LibsndfileError):
                        self.instruments[voice].append(
                            layers([share / "hydrogen/data/drumkits" / kit], pattern)
                        )
            with suppress(KeyError):
                drawn = [synth.render([Hit(voice, 0.01, db)], 1.3, seed=-db) for db in (-32, -26, -20)]
                self.instruments[voice].append([from_onset(stroke) for stroke in drawn])
        for font, channel, programs, unmapped in FONTS:
            for program in programs:
                notes = [note for note in VOICE_OF if note not in unmapped]
                for note, strokes in sample_font(fonts / f"{font}.sf2", channel, program, notes).items():
                    self.instruments[VOICE_OF[note]].append(strokes)
        low_notes = list(range(28, 48, 2))
        self.basses = [sample_font(fonts / "FluidR3_GM.sf2", 0, p, low_notes) for p in range(32, 38)]
        self.songs = []
        for song in sorted((share / "games/openttd/baseset/openmsx").glob("*.mid")):
            with suppress(mido.KeySignatureError):
                messages = timed(song)
                struck = [
                    (t, m) for t, m in messages if m.type == "note_on" and m.channel == 9 and m.velocity
                ]
                notes = [(VOICE_OF[m.note], t, m.velocity) for t, m in struck if m.note in VOICE_OF]
                self.songs.append((notes, play_band(messages, fonts / "FluidR3_GM.sf2").astype(np.float32)))


@cache
def _drum_exercises() -> dict:
    exercises = {path.stem: load_exercise(path.stem, EXERCISES) for path in EXERCISES.glob("*.txt")}
    return {name: each for name, each in exercises.items() if each.notes[0].drum != "bass"}


def exercise_notes(rng: np.random.Generator) -> list[tuple[str, float, float]]:
    """One or two exercises, with ghost notes, fills and crashes thrown in."""
    notes, start_s, beat_s = [], rng.uniform(0.05, 1), 60 / rng.uniform(65, 180)
    names = rng.choice(sorted(_drum_exercises()), 2)
    ghosts, extras = rng.choice([0, 0, 0.1, 0.3]), rng.choice([0, 0, 0.15, 0.4])
    while start_s < TAKE_S:
        exercise = _drum_exercises()[names[int(rng.random() < extras)]]
        beats = exercise.bar_lines[-1]
        bar = [
            (note.drum.replace("tom_mid", "tom_high"), note.beat, note.velocity) for note in exercise.notes
        ]
        bar += [
            ("snare", beat, rng.uniform(25, 60))
            for beat in np.arange(0.25, beats, 0.5)
            if rng.random() < ghosts
        ]
        if rng.random() < extras:
            bar = [note for note in bar if 0 < note[1] < beats - 1] + [("crash", 0, 105), ("kick", 0, 105)]
            bar += [(rng.choice(["snare", "tom_high", "tom_low"]), beats - n / 4, 100) for n in (1, 2, 3, 4)]
        notes += [(str(voice), start_s + beat * beat_s, force) for voice, beat, force in bar]
        start_s += beats * beat_s
    return notes


def busy_notes(rng: np.random.Generator) -> list[tuple[str, float, float]]:
    """What the exercises lack: double pedals, blast beats, and open hi-hats throughout."""
    hats = rng.choice(["x.", "x...", "x.o.", "o.", "o...", "xxo.", "x"])
    lanes = {
        "kick": rng.choice(["x", "x", "x.", "x.xx", "x...", "....x..."]),
        "snare": rng.choice(["....x...", "....x...", "..x.", "........x......."]),
        "hihat": hats.replace("o", "."),
        "hihat_open": hats.replace("x", ".").replace("o", "x"),
    }
    times_s = np.arange(rng.uniform(0.05, 1), TAKE_S, 15 / rng.uniform(95, 205))
    steps = [(n, float(time_s), voice) for n, time_s in enumerate(times_s) for voice in lanes]
    return [(voice, time_s, 100) for n, time_s, voice in steps if lanes[voice][n % len(lanes[voice])] == "x"]


def rearranged(notes: list, rng: np.random.Generator, odd: bool) -> list[tuple[str, float, float]]:
    hand = rng.choice(["hihat", "hihat_open", "ride", "tambourine", ""], p=[0.6, 0.1, 0.13, 0.08, 0.09])
    swaps = {
        "hihat": hand,
        "hihat_open": "hihat_open" if hand.startswith("hihat") else hand,
        "snare": rng.choice(["snare", "stick", "tom_high", ""], p=[0.83, 0.06, 0.02, 0.09]),
        "kick": rng.choice(["kick", ""], p=[0.87, 0.13]),
    }
    if odd:
        for limb in (("hihat", "hihat_open"), ("snare",), ("kick",)):
            swaps |= dict.fromkeys(limb, "") if rng.random() < 0.22 else {}
    return performed(notes, swaps, rng)


def performed(notes: list, swaps: dict, rng: np.random.Generator) -> list[tuple[str, float, float]]:
    scatter_s, dropped, opened = rng.uniform(0.002, 0.016), rng.choice([0, 0.06]), rng.choice([0, 0, 0.1])
    leans_s, last_s, played = {voice: rng.normal(0, scatter_s / 1.5) for voice in VOICES}, {}, []
    end_s = rng.choice([TAKE_S - 0.1, rng.uniform(0, TAKE_S)], p=[0.85, 0.15])
    for written, due_s, force in sorted(notes, key=lambda note: note[1]):
        voice = str(swaps.get(written, written))
        limb = SCORED_AS.get(voice, voice)
        if voice and 0.05 < due_s < end_s and due_s - last_s.get(limb, -1) > 0.07 and rng.random() > dropped:
            last_s[limb] = due_s
            voice = "hihat_open" if voice == "hihat" and rng.random() < opened else voice
            played.append((voice, max(0, due_s + leans_s[voice] + rng.normal(0, scatter_s)), force))
    return played


def coloured(sound: np.ndarray, spread_db: float, rng: np.random.Generator, echo: bool = False) -> np.ndarray:
    """Through a random equaliser and, with `echo`, a random room."""
    size = min(n for n in (2**13, 2**14, 2**15, 2**16, 2**17, 5 * 2**17) if n > len(sound) + 1000)
    octaves = np.log2(np.linspace(20, 20 + RATE_HZ / 2, size // 2 + 1, dtype=np.float32))
    gains_db = np.interp(octaves, np.linspace(5, 14.5, 11), rng.normal(0, spread_db, 11))
    response = np.exp((gains_db.astype(np.float32) + rng.normal(0, spread_db / 4) * (octaves - 10)) / 8.686)
    if echo:
        if rng.random() < 0.25:
            response *= 1 / (1 + np.exp(40 * (octaves - rng.uniform(13.1, 14))))
        seconds = np.arange(RATE_HZ) / RATE_HZ
        tail = rng.standard_normal(RATE_HZ) * np.exp(-seconds / rng.uniform(0.015, 0.14)) * (seconds > 0.003)
        tail = np.convolve(tail, rng.uniform(0, 0.8) ** np.arange(20))
        tail *= rng.choice([0, 1, 1, 1]) * rng.uniform(0.05, 0.8) / np.linalg.norm(tail)
        response = response * (1 + size * np.fft.rfft(tail.astype(np.float32), size, norm="forward"))
    # With a `norm`, NumPy stays in float32, which is faster.
    bins = np.fft.rfft(sound.astype(np.float32), size, norm="ortho") * response.astype(np.complex64)
    return np.fft.irfft(bins, norm="ortho")[: len(sound)]


def filtered(sound: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    s = 1j * np.fft.rfftfreq(2**16, 1 / RATE_HZ)
    response = (s / (s + low_hz) * high_hz / (s + high_hz)) ** 2
    return np.fft.irfft(np.fft.rfft(sound, 2**16) * response)[: len(sound)]


def synth_bass(rng: np.random.Generator) -> dict[int, list[np.ndarray]]:
    seconds, overtones = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ, np.arange(1, 13, dtype=np.float32)
    swell = np.minimum(1, seconds / rng.uniform(0.002, 0.015)) * np.exp(-seconds / rng.uniform(0.3, 2))
    strengths, notes = overtones ** -rng.uniform(0.8, 2.5), {}
    for note in rng.integers(28, 46, 3).tolist():
        turns = 440 * 2 ** ((note - 69) / 12) * np.outer(overtones, seconds)
        notes[note] = [swell * (strengths @ np.sin(2 * np.pi * turns))] * 4
    return notes


def add(out: np.ndarray, sound: np.ndarray, time_s: float, held_s: float = 9) -> None:
    first, held = round(time_s * RATE_HZ), min(len(sound), round((held_s + 0.04) * RATE_HZ))
    sound = sound[:held].astype(np.float32)
    sound[-len(FADE) :] *= FADE[-held:]
    out[first : first + held] += sound[: max(0, len(out) - first)]


def play(material: Material, notes: list, rng: np.random.Generator, odd: bool) -> np.ndarray:
    out = np.zeros(TAKE_S * RATE_HZ, np.float32)
    hats_s = np.sort([99, *(time_s for voice, time_s, _ in notes if voice.startswith("hihat"))])
    hat_db = rng.normal(0, 5)
    for voice in sorted({note[0] for note in notes}):
        strokes = material.instruments[voice][rng.integers(len(material.instruments[voice]))]
        speed, damping, seed = (
            2 ** rng.normal(0, 0.15),
            rng.choice([0, 0, 1]) * rng.uniform(0, 12),
            rng.integers(2**31),
        )
        strokes = [
            soxr.resample(stroke[: 60_000 if voice in RINGING else 24_000], speed * RATE_HZ, RATE_HZ, "LQ")
            for stroke in strokes
        ]
        if voice in ("kick", "snare", "hihat", "stick"):
            strokes = [stroke * np.exp(-damping * np.arange(len(stroke)) / RATE_HZ) for stroke in strokes]
        strokes = [coloured(np.pad(s, (200, 0)), 3, np.random.default_rng(seed))[160:] for s in strokes]
        peak_db = VOICES[voice][2] + (hat_db if voice.startswith("hihat") else rng.normal(0, 4))
        if odd and voice == "kick" and rng.random() < 0.5:  # as a microphone over the kit hears it
            strokes = [filtered(stroke, rng.uniform(60, 220), 1e5) for stroke in strokes]
            peak_db -= rng.uniform(4, 16)
        if odd and voice.startswith("hihat") and hat_db < 0:  # as a microphone in front of it does
            strokes = [filtered(stroke, 1, 9000 + 500 * max(hat_db, -12)) for stroke in strokes]
            peak_db -= 6
        for _, time_s, velocity in (note for note in notes if note[0] == voice):
            force = np.clip((velocity + rng.normal(0, 9)) / 127, 0.2, 0.999)
            stroke = strokes[int(np.clip(force + rng.normal(0, 0.1), 0, 0.999) * len(strokes))]
            held_s = hats_s[hats_s > time_s][0] - time_s if voice == "hihat_open" else 9
            add(
                out,
                stroke * float(10 ** ((peak_db - 28 * (1 - force)) / 20) / np.abs(stroke).max()),
                time_s,
                held_s,
            )
    return out


def play_bass(material: Material, notes: list, rng: np.random.Generator, odd: bool) -> np.ndarray:
    out, bass = np.zeros(TAKE_S * RATE_HZ, np.float32), material.basses[rng.integers(len(material.basses))]
    if odd and rng.random() < 0.4:
        bass = synth_bass(rng)
    busy, legato, pitches = rng.uniform(0.2, 0.8), rng.uniform(0.6, 1), rng.choice(list(bass), 3)
    times_s = np.unique([round(t, 3) for voice, t, _ in notes if voice == "kick" or rng.random() < busy])
    times_s = times_s[(np.diff(times_s, prepend=-1) > 0.12) & (times_s > 0)]
    for time_s, gap_s in zip(times_s, np.diff(times_s, append=1e4), strict=True):
        add(out, bass[rng.choice(pitches)][rng.integers(1, 4)], time_s, legato * gap_s)
    return out


def song_part(material: Material, rng: np.random.Generator) -> tuple[list, np.ndarray]:
    """The drummer's notes, and the rest of the band's sound."""
    notes, band = material.songs[rng.integers(len(material.songs))]
    skip_s, speed = rng.uniform(0, LENGTH_S - 1.25 * TAKE_S), rng.uniform(0.8, 1.24)
    band = soxr.resample(band[round(skip_s * RATE_HZ) :], speed * RATE_HZ, RATE_HZ, "LQ")[: TAKE_S * RATE_HZ]
    return [(voice, (time_s - skip_s) / speed, force) for voice, time_s, force in notes], band


def recorded(
    sound: np.ndarray, level: float, played: list, rng: np.random.Generator, odd: bool
) -> tuple[np.ndarray, list[tuple[str, float]]]:
    """In a room, with noise below `level`, and in 16 bits."""
    noise = np.resize(coloured(rng.standard_normal(120_000), 8, rng), len(sound))
    sound = coloured(sound, 2.5, rng, echo=True)
    sound += noise * np.float32(level * 10 ** (rng.uniform(-55, -15) / 20) / noise.std())
    if odd and rng.random() < 0.4:  # a short take
        sound = sound[: round(rng.uniform(3, 10) * RATE_HZ)]
    sound = np.tanh(sound / np.abs(sound).max() * rng.choice([0.1, 0.1, 1, 3]))
    hits = [(SCORED_AS[voice], time_s + 44 / RATE_HZ) for voice, time_s, _ in played if voice in SCORED_AS]
    return np.round(sound * (2**14 / np.abs(sound).max())).astype(np.float32) / 2**15, hits


def random_take(material: Material, seed: int) -> tuple[np.ndarray, list[tuple[str, float]]]:
    rng, odd = np.random.default_rng(seed), seed >= ODD_FROM
    notes, band = song_part(material, rng)
    if rng.random() < 0.65 or sum(0 < note[1] < TAKE_S for note in notes) < 20:
        notes = exercise_notes(rng)
    if seed >= BUSY_FROM:
        notes, odd = busy_notes(rng), seed % 2 == 0
    played = rearranged(notes, rng, odd)
    sound = play(material, played, rng, odd)
    level = sound.std() or 1
    for part, chance in ((band, 0.4), (play_bass(material, notes, rng, odd), 0.25)):
        if rng.random() < chance:
            sound += part * level / (part.std() + 1e-9) * 10 ** (rng.uniform(-10, 3) / 20)
    return recorded(sound, level, played, rng, odd)
