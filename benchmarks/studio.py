"""Takes with exactly known onsets, made from single recorded strokes.

A corpus folder holds kits/KIT/DRUM/*.flac, one stroke a file from soft to hard, and chatter.flac.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from pocketbox.library.audio_file import open_audio
from pocketbox.library.exercises import load_exercise
from pocketbox.listen import learn_kit, study_capture
from pocketbox.listen.captured.capture import LEVEL_SAMPLES
from pocketbox.listen.captured.onsets import ONSET_SHARE
from pocketbox.listen.captured.synth import render, usual_level_db
from pocketbox.music.hits import RATE_HZ, Hit

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
CORE = ("kick", "snare", "hihat")
START_S = 0.7
VELOCITY_RANGE_DB = 28
_KIT_PEAK = 0.3
_HISS_RMS = 1e-4


def onset_of(stroke):
    return int(np.argmax(np.abs(stroke) > ONSET_SHARE * np.abs(stroke).max()))


def level_db(stroke):
    return 10 * np.log10(np.mean(stroke[onset_of(stroke) :][:LEVEL_SAMPLES] ** 2))


def place(timed_strokes, length_s):
    audio = np.zeros(round(length_s * RATE_HZ), np.float32)
    for time_s, stroke in timed_strokes:
        at = round(time_s * RATE_HZ) - onset_of(stroke)
        audio[at : at + len(stroke)] += stroke[: max(0, len(audio) - at)]
    return audio


def read_strokes(folder, drums=CORE):
    strokes = {
        drum: [open_audio(path).read() for path in sorted((folder / drum).iterdir())] for drum in drums
    }
    gain = _KIT_PEAK / max(np.abs(stroke).max() for each in strokes.values() for stroke in each)
    return {drum: [stroke * gain for stroke in each] for drum, each in strokes.items()}


def shaped(sound, gain_at_hz):
    hertz = np.fft.rfftfreq(len(sound), 1 / RATE_HZ) + 1
    return np.fft.irfft(np.fft.rfft(sound) * gain_at_hz(hertz), len(sound)).astype(np.float32)


@cache
def _noises(corpus):
    """Talk, rumble with mains hum, and held chords next door, summed at equal levels to an RMS of 1."""
    rng, times_s = np.random.default_rng(0), np.arange(40 * RATE_HZ) / RATE_HZ
    talk = np.resize(open_audio(corpus / "chatter.flac").read(), len(times_s))
    rumble = shaped(rng.standard_normal(len(times_s)), lambda hertz: 1 / (hertz + 80))
    hum = rumble / rumble.std() + 0.6 * np.sin(2 * np.pi * 60 * times_s)
    roots_hz = 82.4 * 2 ** (rng.integers(12, size=40)[(times_s / 1.1).astype(int)] / 12)
    turns = np.cumsum(roots_hz) / RATE_HZ
    chords = sum(np.sin(2 * np.pi * ratio * turns) / ratio for ratio in (1, 1.5, 2, 2.52, 3, 4, 6))
    band = chords * np.minimum(times_s % 1.1 / 0.05, np.exp(-(times_s % 1.1)))
    mixed = sum(part / part.std() for part in (talk, hum, band))
    return (mixed / mixed.std()).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Rig:
    """A kit in a room. Alternate strokes make the capture and the takes, so no stroke is in both."""

    corpus: Path
    name: str
    captured: dict
    played: dict
    noise_rms: float = 0.0

    def record(self, clean, rng):
        noise = _noises(self.corpus) if self.noise_rms else np.zeros(2, np.float32)
        room = np.resize(np.roll(noise, rng.integers(len(noise))), len(clean))
        return (
            clean
            + np.float32(self.noise_rms) * room
            + _HISS_RMS * rng.standard_normal(len(clean), np.float32)
        )

    def captures(self):
        rng, audio = np.random.default_rng(1), {}
        for drum, strokes in self.captured.items():
            timed = [(0.5 + 0.9 * n, stroke) for n, stroke in enumerate(strokes)]
            audio[drum] = self.record(place(timed, 0.6 + 0.9 * len(timed)), rng)
        return audio

    def learn(self):
        return learn_kit(study_capture(drum, audio) for drum, audio in self.captures().items())

    def strokes_for(self, hits, rng):
        """A hit's level is taken against the hardest stroke of its drum."""
        timed = []
        for hit in hits:
            wanted_db = level_db(self.captured[hit.drum][-1]) + hit.level_db
            apart_db = np.array([wanted_db - level_db(stroke) for stroke in self.played[hit.drum]])
            choice = np.argmin(np.abs(apart_db) + rng.uniform(0, 4, len(apart_db)))
            timed.append(
                (hit.time_s, self.played[hit.drum][choice] * np.float32(10 ** (apart_db[choice] / 20)))
            )
        return timed

    def play(self, hits, seed=0):
        rng = np.random.default_rng(seed)
        return self.record(place(self.strokes_for(hits, rng), max(hit.time_s for hit in hits) + 0.7), rng)

    def with_noise(self, under_db):
        """The noise lies this far under the RMS of a rock beat, in the capture too."""
        if under_db is None:
            return self
        return replace(self, noise_rms=float(self.play(perform("rock")).std()) * 10 ** (-under_db / 20))


def _rig(corpus, name, strokes):
    captured = {drum: each[::-2][:5][::-1] for drum, each in strokes.items()}
    return Rig(corpus, name, captured, {drum: each[-2::-2] for drum, each in strokes.items()})


def rigs(corpus=CORPUS, drums=CORE):
    if not (corpus / "kits").is_dir():
        raise SystemExit(f"{corpus}: has no kits folder; docs/how-it-works/figures.md describes one")
    return (_rig(corpus, kit.name, read_strokes(kit, drums)) for kit in sorted((corpus / "kits").iterdir()))


def synthesised_strokes(drums=CORE):
    return {
        drum: [render([Hit(drum, 0.01, usual_level_db(drum) - 18 + 2 * n)], 1, n) for n in range(10)]
        for drum in drums
    }


def some_rig(corpus=CORPUS, drums=CORE):
    """A recorded kit if there is one, and otherwise the synthesised kit."""
    if (corpus / "kits").is_dir():
        return next(rigs(corpus, drums))
    return _rig(corpus, "synthesised", synthesised_strokes(drums))


def velocity_db(velocity):
    return VELOCITY_RANGE_DB * (min(velocity, 127) / 127 - 1)


def perform(name, bpm=None, length_s=9.0, seed=0):
    """A built-in exercise, with strokes that scatter by 10 ms and by 7 steps of velocity."""
    exercise, rng = load_exercise(name), np.random.default_rng(seed)
    bpm = bpm or exercise.bpm
    pass_s = exercise.seconds_at(exercise.bar_lines[-1], bpm)
    hits = [
        Hit(
            note.drum,
            START_S + done * pass_s + exercise.seconds_at(note.beat, bpm) + rng.normal(0, 0.01),
            velocity_db(note.velocity + rng.normal(0, 7)),
        )
        for done in range(max(1, round(length_s / pass_s)))
        for note in exercise.notes
    ]
    return sorted(hits, key=lambda hit: hit.time_s)


def events(hits):
    return [(hit.drum, hit.time_s) for hit in hits]
