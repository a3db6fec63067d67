"""Takes in which a drum is absent or has a stand-in, for generic_absent.py. They share no performer, room or
sound with the takes that the judge is fitted to."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from generic_decoys import read_stroke
from generic_mixes import SCORED_AS, VOICES, add, sample_font
from stage_songs import layers

from pocketbox.drums import RATE_HZ

Strokes = list[np.ndarray]  # from soft to hard, each from its onset

# Steps to the beat, the slowest and fastest tempo, and the lanes of the hand, the snare and the kick.
PATTERNS = (
    (2, 70, 170, "XxXxXxXx", "..X...X.", "X...XX.."),
    (2, 100, 140, "xXxXxXxX", "..X...X.", "X.X.X.X."),
    (2, 150, 200, "X.X.X.X.", "..X...X.", "XX..XX.x"),
    (4, 60, 105, "XxxxXxxxXxxxXxxx", "....X.......X...", "X..x..X...X..x.."),
    (4, 80, 120, "X.x.X.x.X.x.X.x.", "....X..g.g..X..g", "X.x.......X..x.."),
    (4, 60, 150, "X.x.X.x.X.x.X.x.", "........X.......", "X.....x....x...."),
    (3, 80, 150, "X.xX.xX.xX.x", "...X.....X..", "X....xX....."),
    (3, 100, 190, "X..X.xX..X.x", "...x.....X..", "X.....x....x"),
)
VELOCITY = {"X": 110, "x": 88, "g": 48}
# The seconds in which the echo falls by 60 dB, its strength against the direct sound, and the noise in dB.
ROOMS = ((0.1, 0.0, -60), (0.3, 0.3, -45), (0.5, 0.6, -35), (1.0, 0.5, -30))
BASS_PROGRAMS = {"upright": 32, "fingered": 33, "picked": 34, "slap": 36, "popped": 37, "synth": 38}
BASS_NOTES = [28, 31, 33, 35, 36, 38, 40, 43, 45]
# What plays the hand's lane in the verse and in the chorus, what is left out, and what is added.
SCENES = {
    "the whole kit": ("hihat", "hihat", "", ""),
    "open hi-hat": ("hihat_open", "hihat_open", "", ""),
    "no kick": ("hihat", "hihat", "kick", ""),
    "no snare": ("hihat", "hihat", "snare", ""),
    "no hi-hat": ("", "", "", ""),
    "kick alone": ("", "", "snare", ""),
    "snare alone": ("", "", "kick", ""),
    "ride": ("ride", "ride", "", ""),
    "ride in the chorus": ("hihat", "ride", "", ""),
    "tambourine": ("tambourine", "tambourine", "", ""),
    "tambourine beside": ("hihat", "hihat", "", "tambourine"),
    "bass beside": ("hihat", "hihat", "", "bass"),
    "bass and no kick": ("hihat", "hihat", "kick", "bass"),
    "bass alone": ("", "", "kick snare", "bass"),
}


@dataclass(frozen=True)
class Band:
    """Each kit is strokes by voice, at the levels of a firm stroke. Each bass is strokes by note."""

    kits: dict[str, dict[str, Strokes]]
    tambourines: list[Strokes]
    basses: dict[str, dict[int, Strokes]]


@dataclass(frozen=True)
class Take:
    scene: str
    name: str
    audio: np.ndarray
    hits: list[tuple[str, float]]


def _balanced(kit: dict[str, Strokes]) -> dict[str, Strokes]:
    return {voice: [s * 10 ** (VOICES[voice][2] / 20) for s in strokes] for voice, strokes in kit.items()}


def recorded_kits(folder: Path) -> dict[str, dict[str, Strokes]]:
    """From folders as the corpus has them, with the balance that the microphone heard."""
    kits = {}
    for kit in sorted(path.parent for path in folder.glob("*/ride")):
        kits[kit.name] = {}
        for voice in ("kick", "snare", "hihat", "hihat_open", "ride"):
            paths = sorted((kit / voice).glob("*.flac"))
            strokes = [soundfile.read(path, dtype="float32")[0][432:] for path in paths]
            kits[kit.name][voice] = [s * np.linalg.norm(strokes[-1]) / np.linalg.norm(s) for s in strokes]
    return kits


def _basses(name: str, font: Path) -> dict[str, dict[int, Strokes]]:
    return {f"{name} {kind}": sample_font(font, 0, n, BASS_NOTES) for kind, n in BASS_PROGRAMS.items()}


def watched(share: Path, kits: Path) -> Band:
    """Never fitted to, but the method was chosen with these in view."""
    forzee = [share / "hydrogen/data/drumkits/ForzeeStereo"]
    tambourines = [layers(forzee, name) for name in (r"tambourine \(", "tambourine pedal")]
    return Band(recorded_kits(kits), tambourines, _basses("TimGM", share / "sounds/sf2/TimGM6mb.sf2"))


def held_out(share: Path, freepats: Path) -> Band:
    """No weight or threshold comes from these. Most other packages copy sounds that the judge knows."""
    general = share / "minuet/soundfonts/GeneralUser-v1.47.sf2"
    notes, kits = {voice: VOICES[voice][1][0] for voice in (*SCORED_AS, "ride", "tambourine")}, {}
    fonts = (("GeneralUser", general, 0, 51), ("Jazz", general, 32, 59), ("FreePats", freepats, 0, 51))
    for name, font, program, ride in fonts:
        notes["ride"] = ride
        sounds = sample_font(font, 9, program, list(notes.values()))
        kits[name] = {voice: sounds[note] for voice, note in notes.items()}
    tambourines = [kit.pop("tambourine") for kit in kits.values()][1:]
    files = {"kick": "bass_*", "snare": "snare_*", "hihat": "cymbal_closed", "hihat_open": "cymbal_open"}
    kits["Sonic Pi"] = {
        voice: [read_stroke(path) for path in sorted(share.glob(f"sonic-pi/samples/drum_{name}.flac"))[::-1]]
        for voice, name in files.items()
    } | {"ride": layers([share / "hydrogen/data/drumkits/Audiophob"], "ride")}
    basses = _basses("GeneralUser", general) | _basses("FreePats", freepats)
    return Band({name: _balanced(kit) for name, kit in kits.items()}, tambourines, basses)


def _in_room(sound: np.ndarray, room: int, rng: np.random.Generator) -> np.ndarray:
    fall_s, strength, noise_db = ROOMS[room]
    seconds = np.arange(RATE_HZ) / RATE_HZ
    noise = rng.standard_normal(RATE_HZ)
    dull = np.convolve(noise, np.hanning(16) / 4, "same")  # air and walls take the treble first
    echo = (dull * 1e-3 ** (seconds / fall_s) + noise * 1e-6 ** (seconds / fall_s)) * (seconds > 0.004)
    echo *= strength / np.linalg.norm(echo)
    echo[0] = 1
    size = -(-(len(sound) + RATE_HZ) // 2**17) * 2**17
    sound = np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(echo, size))[: len(sound)]
    sound += rng.normal(0, sound.std() * 10 ** (noise_db / 20), len(sound))
    return (0.4 * sound / np.abs(sound).max()).astype(np.float32)


def _notes(scene: str, rng: np.random.Generator) -> tuple[list[tuple[str, float, float]], float]:
    """What is played, and for how long. With a chorus, it and the two verses last 8 to 12 s each."""
    verse, chorus, gone, added = SCENES[scene]
    steps, slowest, fastest, hand, snare, kick = PATTERNS[rng.integers(len(PATTERNS))]
    step_s, scatter_s = 60 / rng.uniform(slowest, fastest) / steps, rng.uniform(0.004, 0.014)
    bar_s = len(hand) * step_s
    part_s = bar_s * max(1, round((rng.uniform(2, 6) if verse == chorus else rng.uniform(8, 12)) / bar_s))
    lanes = {"hand": hand, "snare": snare, "kick": kick}
    if added == "tambourine":
        lanes[added] = rng.choice([snare.replace("g", "."), "x", "." * (steps - 1) + "X"])
    if added == "bass":
        lanes[added] = rng.choice([kick, "X".ljust(steps, "."), "x." if steps == 4 else hand])
    notes = []
    for limb, lane in lanes.items():
        lean_s = rng.normal(0, scatter_s / 1.5)
        for step in range(round(3 * part_s / step_s)):
            in_chorus, mark = 1 <= (step + 0.5) * step_s / part_s < 2, lane[step % len(lane)]
            voice = (chorus if in_chorus else verse) if limb == "hand" else limb
            if mark != "." and voice and voice not in gone.split() and rng.random() > 0.04:
                time_s = 0.7 + step * step_s + lean_s + rng.normal(0, scatter_s)
                notes.append((voice, time_s, min(126, VELOCITY[mark] + rng.normal(0, 7))))
    return notes, 3 * part_s + 1.5


def _played(kit: dict[str, Strokes], notes: list, length_s: float, rng: np.random.Generator) -> np.ndarray:
    out = np.zeros(round(length_s * RATE_HZ), np.float32)
    for voice, time_s, velocity in notes:
        layer = int(np.clip(velocity / 127 + rng.normal(0, 0.15), 0, 0.999) * len(kit[voice]))
        add(out, kit[voice][layer] * 10 ** (-1.4 * (1 - velocity / 127)), time_s)
    return out


def _bass_line(
    bass: dict, times_s: list, length_s: float, short: bool, rng: np.random.Generator
) -> np.ndarray:
    out, stays = np.zeros(round(length_s * RATE_HZ), np.float32), rng.choice([0, 0.75])
    note = rng.choice(list(bass))
    for time_s, gap_s in zip(times_s, np.diff(times_s, append=length_s), strict=True):
        note = note if rng.random() < stays else rng.choice(list(bass))
        held_s = min(0.12, 0.6 * gap_s) if short else max(0.05, gap_s - 0.05)
        add(out, bass[note][rng.integers(1, 4)] * rng.uniform(0.7, 1), time_s, held_s)
    return out


def takes(band: Band, scene: str, count: int) -> Iterator[Take]:
    for number in range(count):
        name = list(band.kits)[number % len(band.kits)]
        rng = np.random.default_rng([zlib.crc32(f"{scene} {name}".encode()), number])
        kit, room = band.kits[name], int(rng.integers(len(ROOMS)))
        tambourine = band.tambourines[rng.integers(len(band.tambourines))]
        peak = np.abs(kit["snare"][-1]).max() * 10 ** (rng.uniform(-16, -6) / 20)
        kit = kit | {"tambourine": [peak * stroke for stroke in tambourine]}
        notes, length_s = _notes(scene, rng)
        sound = _played(kit, [note for note in notes if note[0] != "bass"], length_s, rng)
        if bass_s := [time_s for voice, time_s, _ in notes if voice == "bass"]:
            bass, short = str(rng.choice(list(band.basses))), bool(rng.integers(2))
            line = _bass_line(band.basses[bass], bass_s, length_s, short, rng)
            sound += line * (sound.std() or 1) / line.std() * 10 ** (rng.uniform(-6, 3) / 20)
            name += f", {bass} bass, {'short' if short else 'long'} notes"
        hits = [(SCORED_AS[voice], time_s) for voice, time_s, _ in notes if voice in SCORED_AS]
        yield Take(scene, f"{number}: {name}, room {room}", _in_room(sound, room, rng), hits)
