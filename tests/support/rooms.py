"""Noises at a given RMS level, synthesised kits, and a check of what was heard."""

from functools import cache

import numpy as np
import pytest

from pocketbox.coach.agreement import Agreement
from pocketbox.listen import learn_kit, study_capture
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit

CORE = ("kick", "snare", "hihat")


@cache
def kit_of(*drums):
    return learn_kit(study_capture(drum, synth.capture_audio(drum)) for drum in drums or CORE)


def stroke(drum, time_s, softer_db=0):
    return Hit(drum, time_s, synth.usual_level_db(drum) - softer_db)


def groove(bars=2, seed=0, drums=CORE):
    """Rock at 120 bpm from 0.5 s, played loosely."""
    rng, beats = (
        np.random.default_rng(seed),
        {"kick": (0, 2.5), "snare": (1, 3), "hihat": np.arange(0, 4, 0.5)},
    )
    hits = [
        stroke(drum, 0.5 + 2 * bar + beat / 2 + rng.normal(0, 0.008), rng.uniform(0, 6))
        for bar in range(bars)
        for drum in drums
        for beat in beats[drum]
    ]
    return sorted(hits, key=lambda hit: hit.time_s)


def assert_heard(heard, played, within_ms=1.0):
    heard, played = (sorted(hits, key=lambda hit: (hit.drum, hit.time_s)) for hits in (heard, played))
    assert [hit.drum for hit in heard] == [hit.drum for hit in played]
    assert [hit.time_s for hit in heard] == pytest.approx(
        [hit.time_s for hit in played], abs=within_ms / 1000
    )


def agreement(played, heard, tolerance_ms):
    agreed = Agreement(tolerance_ms)
    agreed.add(*([(hit.drum, hit.time_s) for hit in hits] for hits in (played, heard)))
    return agreed.total


def _at_level(sound, level_db):
    return np.asarray(sound * 10 ** (level_db / 20) / sound.std(), np.float32)


def filtered(sound, gain_at):
    hertz = np.fft.rfftfreq(len(sound), 1 / RATE_HZ) + 1
    return np.fft.irfft(np.fft.rfft(sound) * gain_at(hertz), len(sound)).astype(np.float32)


def hiss(seconds, level_db):
    return _at_level(np.random.default_rng(5).standard_normal(round(seconds * RATE_HZ)), level_db)


def rumble(seconds, level_db):
    mains = np.sin(2 * np.pi * 50 * np.arange(round(seconds * RATE_HZ)) / RATE_HZ)
    return _at_level(_at_level(filtered(hiss(seconds, 0), lambda hz: 1 / (hz + 100)), 0) + mains, level_db)


def talk(seconds, level_db):
    """Syllables: a buzz through two formants, each with its own pitch and a quick start."""
    rng, syllables = np.random.default_rng(6), []
    while sum(map(len, syllables)) < seconds * RATE_HZ:
        times_s = np.arange(rng.integers(6000, 14000)) / RATE_HZ
        buzz, formants = (times_s * rng.uniform(100, 200)) % 1 - 0.5, rng.uniform((300, 1000), (800, 2400))
        vowel = filtered(buzz, lambda hz, at=formants: sum(1 / (1 + ((hz - f) / 150) ** 2) for f in at))
        syllables.append(
            vowel * np.clip(times_s / 0.02, 0, 1) * np.clip((times_s[-1] - times_s) / 0.05 - 1, 0, 1)
        )
    return _at_level(np.concatenate(syllables)[: round(seconds * RATE_HZ)], level_db)
