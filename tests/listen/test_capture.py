import numpy as np
import pytest

from pocketbox.errors import InputError
from pocketbox.listen import MAX_CAPTURE_S, learn_kit, study_capture
from pocketbox.listen.captured.synth import capture_audio, render, usual_level_db
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS
from support.rooms import hiss, rumble, talk

TIMES_S = [0.4 + 0.6 * n for n in range(5)]


@pytest.mark.parametrize("drum", DRUMS)
def test_every_drums_strokes_are_found_without_a_warning(drum):
    capture = study_capture(drum, capture_audio(drum))
    assert capture.onsets_s == pytest.approx(TIMES_S, abs=0.001)
    assert capture.warnings == ()


@pytest.mark.parametrize("times_s", [[0.0], [0.5], [0.2, 0.3, 0.4, 0.5], [0.3, 0.45, 2.0, 9.0]])
def test_one_stroke_or_many_at_any_spacing(times_s):
    audio = render([Hit("snare", time_s, -20) for time_s in times_s], times_s[-1] + 0.4)
    assert study_capture("snare", audio).onsets_s == pytest.approx(times_s, abs=0.001)


@pytest.mark.parametrize("drum", ["kick", "snare", "hihat"])
def test_a_sample_trimmed_while_it_rings_is_one_stroke(drum):
    capture = study_capture(drum, render([Hit(drum, 0, -20)], 0.08))
    assert capture.onsets_s == pytest.approx([0], abs=0.001)
    (warning,) = capture.warnings
    assert "very short" in warning


@pytest.mark.parametrize("noise", [talk, rumble])
def test_a_faint_hi_hat_is_found_in_a_louder_room(noise):
    audio = render([Hit("hihat", time_s, -50) for time_s in TIMES_S], 3.6) + noise(3.6, -40)
    capture = study_capture("hihat", audio)
    assert capture.onsets_s == pytest.approx(TIMES_S, abs=0.015)
    assert np.median(np.abs(np.subtract(capture.onsets_s, TIMES_S))) < 0.001
    assert "noisy" in capture.warnings[0]


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (np.zeros(RATE_HZ, np.float32), "kick recording is silent"),
        (np.zeros(0, np.float32), "kick recording is silent"),
        (np.full(RATE_HZ, 0.3, np.float32), "kick recording is silent"),
        (hiss(3, -40), "kick recording has no strokes"),
        (hiss(0.1, -40), "kick recording has no strokes"),
        (np.zeros((MAX_CAPTURE_S + 1) * RATE_HZ, np.float32), "longer than"),
    ],
    ids=["zeros", "empty", "offset", "hiss", "short hiss", "long"],
)
def test_a_recording_with_no_strokes_is_refused_by_name(audio, cause):
    with pytest.raises(InputError, match=cause):
        study_capture("kick", audio)


@pytest.mark.parametrize("gain_after", [1, 0.2])
def test_clipping_is_named_even_if_turned_down_afterwards(gain_after):
    audio = np.clip(8 * capture_audio("kick"), -1, 1) * np.float32(gain_after)
    assert any("clipped" in warning for warning in study_capture("kick", audio).warnings)


def test_a_stray_sound_is_named_and_left_out():
    hits = [*(Hit("kick", time_s, -20) for time_s in TIMES_S), Hit("snare", 1.3, -22)]
    capture = study_capture("kick", render(hits, 3.6))
    assert capture.onsets_s == pytest.approx(TIMES_S, abs=0.001)
    assert capture.warnings == ("a stray sound at 1.3 s is not the kick: it was left out",)


def test_only_drums_that_are_alike_are_called_alike():
    assert learn_kit(study_capture(drum, capture_audio(drum)) for drum in DRUMS).warnings == ()
    again = render([Hit("tom_mid", time_s, usual_level_db("tom_mid") - 6) for time_s in TIMES_S], 3.6, seed=7)
    kit = learn_kit([study_capture("tom_mid", capture_audio("tom_mid")), study_capture("tom_low", again)])
    assert kit.warnings == ("the mid tom and the low tom sound too alike to tell apart",)
