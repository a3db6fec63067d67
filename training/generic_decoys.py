"""Random takes full of what is no drum of the generic kit: rides, tambourines and basses, in a drum's place,
beside it, or taking turns with it."""

from pathlib import Path

import generic_drawn as drawn
import numpy as np
import soundfile
import soxr
from generic_mixes import (
    TAKE_S,
    VOICE_OF,
    Material,
    add,
    exercise_notes,
    from_onset,
    performed,
    play,
    recorded,
    sample_font,
    song_part,
)
from stage_songs import layers

from pocketbox.music.hits import RATE_HZ

MORE_HYDROGEN = {
    "Audiophob": {"kick": "kick", "snare": "snare jazz", "hihat": "closed", "hihat_open": "open"},
    "The Black Pearl 1.0": {"hihat_open": "swish", "ride": "ride flink"},
    "VariBreaks": {"hihat": "hat 3", "hihat_open": "hat 1 op"},
}
LMMS = {
    "kick": ("bassdrum0[1-4]", "bassdrum_acoustic02", "kick_soft*"),
    "snare": ("snare0[1-7]", "snare_muffled*"),
    "hihat": ("hihat_closed0[1235]", "hihat_foot*"),
    "hihat_open": ("hihat_opened*",),
    "ride": ("ride01",),
}
FULL_FROM = 3600
"""From this seed on, the drummer plays more and the band has a singer."""
HANDS = {"hihat": 0.42, "hihat_open": 0.12, "ride": 0.26, "tambourine": 0.14, "": 0.06}


def read_stroke(path: Path) -> np.ndarray:
    sound, rate_hz = soundfile.read(path, always_2d=True, dtype="float32")
    return from_onset(soxr.resample(sound[:, 0], rate_hz, RATE_HZ))


def _distinct(instruments: list[list[np.ndarray]]) -> list[list[np.ndarray]]:
    """A soundfont's kits share most of their cymbals."""
    starts = np.array([np.resize(strokes[-1], 2000) for strokes in instruments])
    repeats = np.tril(np.corrcoef(starts) > 0.98, -1).any(axis=1)
    return [strokes for strokes, repeat in zip(instruments, repeats, strict=True) if not repeat]


def _varied(strokes: list[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """A sample repeats its noise exactly, which would pass for partials. A real hi-hat does not."""
    picks = np.linspace(0, len(strokes), 7, endpoint=False).astype(int)
    return [soxr.resample(strokes[n][:60_000], RATE_HZ * rng.normal(1, 0.01), RATE_HZ) for n in picks]


class WideMaterial(Material):
    """With more packages' sounds, and drawn ones."""

    def __init__(self, share: Path) -> None:
        super().__init__(share)
        rng, instruments, font = np.random.default_rng(0), self.instruments, share / "sounds/sf2/A320U.sf2"
        for kit, patterns in MORE_HYDROGEN.items():
            for voice, pattern in patterns.items():
                instruments[voice].append(layers([share / "hydrogen/data/drumkits" / kit], pattern))
        for voice, names in LMMS.items():
            paths = [path for name in names for path in share.glob(f"lmms/samples/drums/{name}.ogg")]
            instruments[voice] += [[read_stroke(path)] for path in sorted(paths)]
        for program in (0, 16, 32):
            for note, strokes in sample_font(font, 9, program, list(VOICE_OF)).items():
                instruments[VOICE_OF[note]].append(strokes)
        for voice in instruments:
            instruments[voice] = _distinct(instruments[voice])
        for voice in ("hihat", "hihat_open"):
            instruments[voice] += [_varied(strokes, rng) for strokes in instruments[voice]]
            count = len(instruments[voice]) // 3
            instruments[voice] += [drawn.hihat(rng, voice == "hihat_open") for _ in range(count)]
        instruments["ride"] = 3 * instruments["ride"] + [drawn.ride(rng) for _ in range(30)]
        instruments["tambourine"] = 6 * instruments["tambourine"] + [drawn.tambourine(rng) for _ in range(40)]
        instruments["kick"] = 3 * instruments["kick"] + [drawn.kick(rng) for _ in range(25)]
        self.basses += [sample_font(font, 0, p, list(range(28, 48, 2))) for p in (32, 33, 34, 36, 37, 39)]
        self.basses = 5 * self.basses + [drawn.bass(rng) for _ in range(80)]


def grid(rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """The times of a straight or a swung grid, and its steps to the beat."""
    per_beat = int(rng.choice([4, 4, 4, 3]))
    return np.arange(rng.uniform(0.05, 1), TAKE_S, 60 / per_beat / rng.uniform(58, 185)), per_beat


def _on(voice: str, lane: str, times_s: np.ndarray, force: float) -> list[tuple[str, float, float]]:
    marks = [(lane[n % len(lane)], time_s) for n, time_s in enumerate(times_s.tolist())]
    return [(voice, time_s, force if mark == "X" else 0.8 * force) for mark, time_s in marks if mark != "."]


def groove_notes(
    times_s: np.ndarray, per_beat: int, rng: np.random.Generator
) -> list[tuple[str, float, float]]:
    hands = (
        ("X.x.", "X.x.", "x.", "X...", "Xxxx", "..X.", "X.xx") if per_beat == 4 else ("X.x", "X..X.x", "Xxx")
    )
    beat, rest = "X".ljust(per_beat, "."), "." * per_beat
    feet = "X" + "".join(rng.choice(["x", "."], 4 * per_beat - 1, p=[0.2, 0.8]))
    notes = _on("hihat", rng.choice(hands), times_s, rng.uniform(80, 120))
    notes += _on("snare", rng.choice([rest + beat, rest + beat, 2 * rest + beat + rest]), times_s, 110)
    return notes + _on("kick", rng.choice([feet, feet, beat, beat + rest]), times_s, 110)


def _with_other_hands(notes: list, rng: np.random.Generator) -> list[tuple[str, float, float]]:
    """The hand that keeps time may move to another instrument, once or twice."""
    moves_s = np.sort(rng.uniform(1, TAKE_S - 1, rng.choice([0, 1, 2], p=[0.55, 0.35, 0.1])))
    hands, moved = rng.choice(list(HANDS), 3, p=list(HANDS.values())), []
    for voice, time_s, force in notes:
        hand = str(hands[np.searchsorted(moves_s, time_s)])
        moved.append((hand if voice.startswith("hihat") and hand != "hihat" else voice, time_s, force))
    return moved


def bass_line(basses: list[dict], due_s: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    out, bass = np.zeros(TAKE_S * RATE_HZ, np.float32), basses[rng.integers(len(basses))]
    due_s = due_s[(np.diff(due_s, prepend=-1) > 0.11) & (due_s > 0.05) & (due_s < TAKE_S)]
    pitches, stays = rng.choice(list(bass), rng.integers(1, 7)), rng.choice([0, 0.5, 0.85])
    legato, longest_s, pitch = rng.uniform(0.5, 1), rng.choice([0.08, 0.12, 0.2, 0.4, 2, 2]), pitches[0]
    for time_s, gap_s in zip(due_s, np.diff(due_s, append=1e4), strict=True):
        pitch = pitch if rng.random() < stays else rng.choice(pitches)
        note = bass[pitch][rng.integers(1, 4)] * 10 ** (rng.normal(0, 2) / 20)
        add(out, note, time_s + rng.uniform(-0.012, 0.012), min(longest_s, legato * gap_s))
    return out


def extra_notes(times_s: np.ndarray, rng: np.random.Generator) -> list[tuple[str, float, float]]:
    """Snares off the beat, from ghost notes to accents, and now and then a crash."""
    chance, hardest = rng.choice([0, 0.1, 0.25, 0.5]), rng.choice([60, 115])
    notes = [("snare", t, rng.uniform(40, hardest)) for t in times_s[1::2].tolist() if rng.random() < chance]
    return notes + [("crash", t, 105) for t in times_s[::48].tolist() if rng.random() < 0.25]


def _with_singer(band: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    band, level = band.copy(), band.std() * drawn.between(rng, 0.05, 0.7)
    for time_s in rng.uniform(0, TAKE_S, rng.integers(20)):
        add(band, drawn.sibilant(rng) * level * rng.uniform(0.3, 1), time_s)
    return band


def decoy_take(material: Material, seed: int) -> tuple[np.ndarray, list[tuple[str, float]]]:
    rng = np.random.default_rng([1, seed])
    (song, band), (times_s, per_beat) = song_part(material, rng), grid(rng)
    source = rng.choice(["groove", "exercise", "song"], p=[0.6, 0.2, 0.2])
    notes = groove_notes(times_s, per_beat, rng) if source == "groove" else exercise_notes(rng)
    notes = song if source == "song" and sum(0 < note[1] < TAKE_S for note in song) > 20 else notes
    busy = rng.uniform(0.1, 0.9)
    bass_s = np.unique([round(t, 3) for voice, t, _ in notes if voice == "kick" or rng.random() < busy])
    notes, backbeat = _with_other_hands(notes, rng), "." * per_beat + "X".ljust(per_beat, ".")
    if source == "groove" and rng.random() < 0.25:
        notes += _on("tambourine", rng.choice([backbeat, "..X.", "Xxxx", "X.x.", ".x"]), times_s, 100)
    if source == "groove" and rng.random() < 0.1:
        notes += _on("hihat", backbeat, times_s, 80)  # the foot, under a ride
    if seed >= FULL_FROM:
        notes, band = notes + extra_notes(times_s, rng) * int(source == "groove"), _with_singer(band, rng)
    has_bass, odd = rng.random() < 0.45, rng.random() < 0.3
    gone = {"kick": rng.random() < (0.35 if has_bass else 0.08), "snare": rng.random() < 0.18}
    played = performed(notes, {voice: "" for voice in gone if gone[voice]}, rng)
    played = [] if has_bass and rng.random() < 0.25 else played
    sound = play(material, played, rng, odd)
    level = sound.std() or 1
    parts = [bass_line(material.basses, bass_s, rng)] if has_bass else []
    for part in parts + [band] * (rng.random() < 0.25):
        sound += part * np.float32(level / (part.std() + 1e-9) * 10 ** (rng.uniform(-9, 4) / 20))
    return recorded(sound, level, played, rng, odd)
