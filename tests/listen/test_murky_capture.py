"""A capture made in noise, and a take made in quiet."""

import numpy as np
import pytest

from pocketbox.listen import study_capture
from pocketbox.listen.captured.agreement import agree
from pocketbox.listen.captured.synth import capture_audio
from pocketbox.listen.captured.templates import ATTACK
from pocketbox.listen.dsp.spectrum import BAND_TOP_HZ
from pocketbox.music.hits import RATE_HZ

ONSETS = np.round((0.4 + 0.6 * np.arange(5)) * RATE_HZ).astype(np.intp)
MS = RATE_HZ // 1000


def in_rumble(audio, rms):
    rng, hertz = np.random.default_rng(0), np.fft.rfftfreq(len(audio), 1 / RATE_HZ)
    rumble = np.fft.irfft(np.fft.rfft(rng.standard_normal(len(audio))) / np.hypot(hertz, 120), len(audio))
    return (audio + rms * rumble / rumble.std()).astype(np.float32)


def test_strokes_whose_onset_was_misplaced_are_moved_to_the_others():
    astray = ONSETS + np.array([0, 6, 0, 0, -14]) * MS
    onsets, is_in_doubt = agree(in_rumble(capture_audio("kick"), 0.005), astray)
    assert onsets == pytest.approx(ONSETS, abs=MS) and not is_in_doubt


def test_strokes_that_cannot_agree_are_in_doubt():
    astray = ONSETS + np.array([-14, 7, -14, 0, -7]) * MS
    assert agree(in_rumble(capture_audio("kick"), 0.005), astray).is_in_doubt


def test_a_slow_swell_under_the_noise_is_found_in_the_mean():
    seconds, audio = np.arange(4800) / RATE_HZ, np.zeros(4 * RATE_HZ)
    for onset in ONSETS:
        audio[onset : onset + 3 * MS] = 0.16
        audio[onset + 3 * MS :][:4800] = np.cos(2 * np.pi * 70 * seconds) * np.exp(-seconds / 0.02)
    assert agree(in_rumble(audio, 0.05), ONSETS + 3 * MS).onsets == pytest.approx(ONSETS, abs=MS)


def test_what_the_noise_covered_is_not_taken_to_be_absent():
    capture = study_capture("hihat", in_rumble(capture_audio("hihat"), 0.01))
    share = capture.templates[:, :, ATTACK].mean(axis=2) / capture.room
    assert share[..., BAND_TOP_HZ < 1000].min() > 0.2
