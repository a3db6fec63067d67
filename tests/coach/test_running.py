import pytest

from pocketbox.coach.running import RunningScore
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.score import score_take
from support.players import play
from support.rig import BEATS, GROOVE


def running():
    return RunningScore(make_schedule(GROOVE, BEATS, 120), bars=4, window_ms=20)


@pytest.mark.parametrize("seed", range(5))
def test_it_ends_on_the_final_accuracy(seed):
    hits, so_far = play(GROOVE, start_s=0, scatter_ms=14, drop=0.1, seed=seed), running()
    for hit in hits:
        so_far.add(hit.drum, hit.time_s)
    final = score_take(hits, GROOVE, kit_drums=BEATS, start_s=0, repeats=4)
    assert so_far.accuracy(9) == pytest.approx(final.accuracy, abs=0.05)


def test_a_note_counts_once_it_is_played_or_past():
    so_far = running()
    so_far.add("snare", -0.5)  # counting along
    assert so_far.accuracy(0.02) is None
    so_far.add("kick", -0.01)
    assert (so_far.accuracy(0.05), so_far.accuracy(0.24)) == (100, 50)
    so_far.add("kick", 0.04)
    assert [marker.offset_ms for marker in so_far.markers["kick"]] == [pytest.approx(-10), None]
    assert so_far.accuracy(0.24) == pytest.approx(100 / 3)


def test_with_no_latency_known_the_markers_centre_on_the_drummer():
    so_far = running()
    for hit in play(GROOVE, start_s=0.035, lean_ms={"kick": -10}):
        so_far.add(hit.drum, hit.time_s, is_calibrated=False)
    latest = {drum: markers[-1].offset_ms for drum, markers in so_far.markers.items()}
    assert latest == pytest.approx({"kick": -10, "snare": 0, "hihat": 0}, abs=0.01)


def test_a_hit_that_is_heard_late_counts_but_is_not_the_newest_marker():
    so_far = running()
    so_far.add("hihat", 0.26)
    so_far.add("hihat", 0.0)
    so_far.add("kick", 0.0)
    assert [marker.time_s for marker in so_far.markers["hihat"]] == [0.26]
    assert so_far.accuracy(0.3) == 100
