"""The level check, calibration and kit capture, when things go right and when they do not."""

import pytest

from pocketbox.box.sound import Calibration, KitCapture, LevelMeter
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS
from pocketbox.sim.card import room_response
from support.rig import Rig

FRAME_MS = 1000 / RATE_HZ


def strokes(drum, count=5, gap_s=0.6):
    hits = [Hit(drum, 0.5 + gap_s * n, synth.usual_level_db(drum) - 12 + 3 * min(n, 4)) for n in range(count)]
    return synth.render(hits, 1.5 + gap_s * count)


def meeting(job, sound=None, **card):
    rig = Rig(**card)
    rig.deck.start(job)
    if sound is not None:
        rig.card.play(sound)
    return rig


@pytest.mark.parametrize(
    ("gain", "noise_db", "verdict"),
    [
        (1, -80, "good"),
        (8, -80, "clipped"),
        (0.03, -90, "quiet"),
        (1, -38, "noisy"),
        (0, -30, "noisy"),
        (0, -70, "waiting"),
        (0, -130, "silent"),
    ],
)
def test_the_level_check(gain, noise_db, verdict):
    meeting(meter := LevelMeter(), gain * strokes("snare"), noise_db=noise_db).wait(10)
    assert meter.verdict == verdict


def test_clipping_is_forgiven_once_the_gain_is_down():
    rig = meeting(meter := LevelMeter(), 8 * strokes("snare"), microphone_input=1)
    rig.wait(4)
    rig.card.play(strokes("snare", 8))
    rig.wait(6)
    assert (meter.verdict, rig.deck.channel) == ("good", 1)


@pytest.mark.parametrize("leak", [0.3, -0.3, 0.02, 30], ids=["plain", "inverted", "faint", "clipped"])
def test_calibration_in_a_live_and_noisy_room_with_the_volume_off(leak):
    rig = Rig(round_trip_ms=31, noise_db=-55)
    rig.card.leak, rig.card.room, rig.deck.volume = leak, room_response(0.8), 0
    assert rig.finish(rig.deck.start(Calibration())).round_trip_ms == pytest.approx(31, abs=1.01 * FRAME_MS)


def test_drumming_is_not_taken_for_the_test_sound():
    job = meeting(job := Calibration(), strokes("snare", 24, 0.55)).finish(job)
    assert job.round_trip_ms is None and "quiet" in job.failure


def test_repeats_that_disagree_are_refused():
    rig = meeting(job := Calibration())
    rig.card.leak = 0.5
    while not job.done:
        rig.card.round_trip_ms = 12 + 2 * (rig.now_s // 1)
        rig.wait(0.1)
    assert job.round_trip_ms is None and "did not agree" in job.failure


def test_an_xrun_that_moves_the_round_trip_starts_the_count_again():
    rig = meeting(job := Calibration())
    rig.card.leak = 0.5
    rig.wait(1.7)
    rig.card.xrun()
    rig.card.round_trip_ms = 12.125  # close enough to pass for agreement
    assert rig.finish(job).round_trip_ms == pytest.approx(12.125, abs=FRAME_MS)


@pytest.mark.parametrize("slip_ms", [0, 1])
def test_endless_xruns_matter_only_if_they_move_the_round_trip(slip_ms):
    rig = meeting(job := Calibration())
    rig.card.leak = 0.5
    while not job.done:
        rig.card.xrun()
        rig.card.round_trip_ms += slip_ms
        rig.wait(1, 1)
    assert "dropping out" in job.failure if slip_ms else job.round_trip_ms == 12


@pytest.mark.parametrize("round_trip_ms", [450, 600, 700])
def test_a_round_trip_past_the_limit_is_not_taken_for_a_short_one(round_trip_ms):
    rig = meeting(job := Calibration(), round_trip_ms=round_trip_ms)
    rig.card.leak = 0.5
    assert rig.finish(job).round_trip_ms is None


@pytest.mark.parametrize("drum", DRUMS)
def test_a_drum_is_captured_in_under_five_seconds_as_its_counter_fills(drum):
    rig, counts = meeting(job := KitCapture(drum), strokes(drum)), []
    while not job.done:
        rig.wait(0.05)
        counts.append(job.strokes)
    assert list(dict.fromkeys(counts)) == [0, 1, 2, 3, 4, 5] and rig.now_s < 5
    assert (job.capture.stroke_count, job.capture.warnings) == (5, ())


@pytest.mark.parametrize(("count", "gap_s"), [(3, 0.6), (5, 1.5), (30, 0.25)], ids=["few", "slow", "endless"])
def test_it_stops_by_itself_within_five_seconds_of_the_first_stroke(count, gap_s):
    rig = meeting(job := KitCapture("snare"), microphone_input=1)
    rig.wait(7)
    rig.card.play(strokes("snare", count, gap_s))
    assert rig.finish(job).capture.stroke_count >= 3 and rig.now_s < 7.5 + 5


def test_the_knock_of_the_button_is_no_stroke():
    rig = meeting(job := KitCapture("snare"), strokes("kick", 1)[RATE_HZ * 49 // 100 :])
    rig.wait(3)
    rig.card.play(strokes("snare"))
    assert (rig.finish(job).capture.stroke_count, job.capture.warnings) == (5, ())


@pytest.mark.parametrize(
    ("gain", "count", "noise_db", "complaint"),
    [
        (0, 5, -80, "No snare was heard"),
        (0, 5, -30, "No snare was heard"),
        (1, 1, -80, "Only one stroke"),
        (20, 5, -80, "clipped"),
        (1, 5, -38, "noisy"),
    ],
)
def test_a_bad_capture_says_why(gain, count, noise_db, complaint):
    meeting(job := KitCapture("snare"), gain * strokes("snare", count), noise_db=noise_db).finish(job)
    assert complaint in (job.failure or job.capture.warnings[0])


@pytest.mark.parametrize(("at_s", "is_doubted"), [(0.1, False), (1.4, True)])
def test_a_dropout_among_the_strokes_is_reported(at_s, is_doubted):
    rig = meeting(job := KitCapture("snare"), strokes("snare"))
    rig.wait(at_s)
    rig.card.xrun()
    assert ("dropped out" in "".join(rig.finish(job).capture.warnings)) == is_doubted
