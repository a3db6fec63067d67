import json

import pytest

from pocketbox.coach.stage import pace_against, summarise_stage
from pocketbox.music.hits import Hit


def curve(tempos):
    return [(index / 2, bpm) for index, bpm in enumerate(tempos)]


def test_a_song_that_speeds_up():
    summary = summarise_stage(curve([100 + n / 5 for n in range(41)]), target_bpm=100)
    assert (summary.bpm, summary.drift_bpm) == pytest.approx((104, 8))
    assert (summary.pace, summary.steadiness) == ("rushing", "wandering")


@pytest.mark.parametrize(("bpm", "pace"), [(98.9, "dragging"), (99.1, "on tempo"), (101.1, "rushing")])
def test_pace(bpm, pace):
    assert pace_against(bpm, 100) == pace


def test_a_change_of_count_is_no_change_of_tempo():
    summary = summarise_stage(curve([60] * 6 + [120] * 20 + [180] * 4 + [120] * 5))
    assert {bpm for _, bpm in summary.curve} == {120}
    assert summary.steadiness == "rock steady"


def test_a_real_change_of_tempo_stays():
    points = curve([100] * 20 + [118] * 10)
    assert list(summarise_stage(points).curve) == points


def test_too_little_gives_no_figures():
    nothing = json.loads(json.dumps(summarise_stage(curve([100]), target_bpm=100).to_json()))
    assert (nothing["bpm"], nothing["pace"], nothing["tempo"]) == (None, None, [])
    brief = summarise_stage(curve([100] * 6))
    assert (brief.bpm, brief.steadiness, brief.drift_bpm) == (100, None, None)


def test_gaps_are_between_strokes_meant_together():
    hits = [Hit("hihat", n / 4, -30) for n in range(40)]
    hits += [Hit("kick", n - 0.012, -20) for n in range(1, 9)] + [Hit("kick", 0.125, -20)]
    hits += [Hit("snare", n + 0.5, -20) for n in range(3)]
    (gap,) = summarise_stage([], hits).gaps
    assert (gap.drum, gap.other, gap.mean_ms, gap.sd_ms, gap.count) == ("kick", "hihat", -12, 0, 8)


def test_a_hihat_heard_at_the_snares_own_time_gives_no_gap():
    hihats = [Hit("hihat", n, -30) for n in range(8)]
    assert not summarise_stage([], hihats + [Hit("snare", n + 0.0001, -20) for n in range(8)]).gaps
    (gap,) = summarise_stage([], hihats + [Hit("snare", n + 0.005, -20) for n in range(8)]).gaps
    assert gap.mean_ms == 5
