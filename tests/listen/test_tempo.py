import numpy as np
import pytest

from pocketbox.listen.captured.synth import render
from pocketbox.listen.tempo.follower import TempoFollower
from pocketbox.music.hits import RATE_HZ, Hit
from support.grooves import ROCK, groove, pieces, sound_of


def follow(samples, target_bpm=None):
    """The curve, and the live figure after each second."""
    follower, points, shown = TempoFollower(target_bpm), [], {}
    for second in range(len(samples) // RATE_HZ):
        points += follower.feed(samples[second * RATE_HZ :][:RATE_HZ])
        shown[second + 1] = follower.bpm
    return points, shown


@pytest.mark.parametrize("bpm", [60, 87, 120, 163, 200])
def test_a_backbeat_is_counted_right_at_any_tempo(bpm):
    _, shown = follow(sound_of(groove(ROCK, bpm, 14)))
    assert [shown[second] for second in (10, 12, 14)] == pytest.approx([bpm] * 3, rel=0.005)


def test_a_groove_with_no_backbeat():
    lanes = {"ride": "x.x.x.x.x.x.x.x.", "kick": "x..xx..xx..xx..x", "tom_low": "...x..x....x..x."}
    _, shown = follow(sound_of(groove(lanes, 112, 12)))
    assert shown[12] == pytest.approx(112, rel=0.005)


def test_the_curve_follows_a_gradual_change():
    points, shown = follow(sound_of(groove(ROCK, 100, 30, last_bpm=115, start_s=0.01)))
    assert len(points) > 40
    assert [point.bpm for point in points] == pytest.approx([100 + p.time_s / 2 for p in points], rel=0.005)
    assert shown[28] == pytest.approx(114, rel=0.01)


def test_the_live_figure_does_not_run_on_when_a_change_has_ended():
    _, shown = follow(sound_of(groove(ROCK, 120, 10) + groove(ROCK, 127, 20, start_s=10.5)))
    assert [shown[second] for second in range(20, 31)] == pytest.approx([127] * 11, rel=0.007)


def test_a_fill_and_a_bar_of_rest_do_not_throw_it():
    fill = [Hit(("snare", "tom_high", "tom_low")[n // 4], 10.5 + n / 6, -20) for n in range(12)]
    hits = [hit for hit in groove(ROCK, 120, 22) if not 10.45 < hit.time_s < 14.45] + fill
    points, shown = follow(sound_of(hits))
    assert all(point.bpm == pytest.approx(120, rel=0.01) for point in points)
    assert all(bpm is None or bpm == pytest.approx(120, rel=0.01) for bpm in shown.values())
    assert shown[12] and shown[19]


def test_the_number_goes_between_songs_and_the_next_starts_afresh():
    points, shown = follow(sound_of(groove(ROCK, 140, 10) + groove(ROCK, 96, 10, start_s=18)))
    assert (shown[10], shown[16], shown[27]) == (pytest.approx(140, abs=1), None, pytest.approx(96, abs=1))
    assert {round(point.bpm / 4) for point in points} == {35, 24}


@pytest.mark.parametrize(("target_bpm", "counted"), [(76, 80), (170, 160)])
def test_a_target_settles_the_count_and_does_not_bend_the_figure(target_bpm, counted):
    _, shown = follow(sound_of(groove({"hihat": "x."}, 80, 10)), target_bpm)
    assert shown[10] == pytest.approx(counted, rel=0.005)


def test_no_number_for_silence_noise_or_strokes_at_random():
    rng = np.random.default_rng(0)
    strokes = [Hit(str(rng.choice(["kick", "snare", "hihat"])), t, -25) for t in rng.uniform(0, 20, 70)]
    for samples in (np.zeros(10 * RATE_HZ), rng.normal(0, 0.1, 10 * RATE_HZ), render(strokes, 20)):
        points, shown = follow(samples.astype(np.float32))
        assert not points and not any(shown.values())


def test_the_cut_of_the_audio_changes_nothing():
    samples, follower = sound_of(groove(ROCK, 130, 9)), TempoFollower()
    points = [point for piece in pieces(samples, 1) for point in follower.feed(piece)]
    assert points and points == TempoFollower().feed(samples)
