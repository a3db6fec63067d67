import json
import random
from dataclasses import replace

import pytest

from pocketbox.coach.modes import (
    MODES,
    ChangeUp,
    FreePlay,
    PlayAlong,
    Pocket,
    QuietCount,
    SpeedBuilder,
)
from pocketbox.coach.modes.quiet_count import RANDOM
from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.coach.result import Result
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.records import encode_record
from pocketbox.music.heard import Heard
from pocketbox.music.hits import Hit, HitTable
from pocketbox.music.instruments import BASS

KIT = ("kick", "snare", "hihat")
START_S = 3.0
CALIBRATED, CLICK_ALONE = FirstBeat(START_S, START_S - 0.012), FirstBeat(None, START_S - 0.012)


def arranged(mode, exercise="rock", bpm=100, repeats=8, kit=KIT, seed=0):
    exercise = load_exercise(exercise)
    plan = mode.arrange(Plan(exercise, bpm, repeats * exercise.bars, drums=kit), seed)
    return plan.mode, plan


def strokes(plan, late_ms=lambda drum, bar, time_s: 0, scatter_ms=3, seed=0):
    """`late_ms` gives None to leave a note out."""
    exercise, bpm, rng, hits = plan.exercise, plan.bpm, random.Random(seed), []
    for done in range(plan.bars // exercise.bars):
        for note in exercise.notes:
            time_s = done * exercise.seconds_at(exercise.bar_lines[-1], bpm) + exercise.seconds_at(
                note.beat, bpm
            )
            offset_ms = late_ms(note.drum, done * exercise.bars + exercise.bar_of(note.beat), time_s)
            if offset_ms is not None:
                hits.append(Hit(note.drum, START_S + time_s + rng.gauss(offset_ms, scatter_ms) / 1000, -20))
    return sorted(hits, key=lambda hit: hit.time_s)


def judged(plan, hits, first_beat=CALIBRATED):
    stored = Result.from_record(
        json.loads(encode_record(plan.judge(Heard(HitTable.of(hits)), first_beat).record))["data"]
    )
    return stored.score, stored.finding


def uncalibrated(hits, round_trip_s=0.14):
    return [replace(hit, time_s=hit.time_s + round_trip_s) for hit in hits], CLICK_ALONE


def drifting(mode, plan, share, lean_ms=0):
    """Takes `share` longer over each bar with no click."""
    bar_s = 240 / plan.bpm

    def late_ms(_drum, bar, time_s):
        first = bar if bar in mode.silent or (time_s + 0.005) % bar_s > 0.01 else bar - 1
        if first not in mode.silent:
            return lean_ms
        while first - 1 in mode.silent:
            first -= 1
        return lean_ms + 1000 * share * (time_s - (first - 1) * bar_s)

    return late_ms


@pytest.mark.parametrize("kind", MODES.values())
def test_settings_survive_storage_and_an_empty_room_scores_nothing(kind):
    mode, plan = arranged(kind())
    assert MODES[mode.key].from_json(json.loads(json.dumps(mode.to_json())) | {"newer": 1}) == mode
    for first_beat in (CALIBRATED, CLICK_ALONE):
        score, finding = judged(plan, [], first_beat)
        assert (score.accuracy, finding.figure, finding.advice) == (0, None, "No playing was heard")


def test_quiet_bars_have_no_click_and_the_click_always_returns():
    _, plan = arranged(QuietCount(click_bars=2, quiet_bars=1, gaps=2), bpm=120)
    clicks = plan.clicks
    assert sorted({int(click.time_s // 2) + 1 for click in clicks.between(0, 99)}) == [1, 2, 4, 5, 7]
    patterns = {arranged(QuietCount(1, RANDOM), seed=seed)[0].silent for seed in range(20)}
    assert len(patterns) > 15 and min(silent[0] for silent in patterns) == 3


@pytest.mark.parametrize("share", [-0.06, -0.01, 0, 0.02, 0.06])
@pytest.mark.parametrize("exercise", ["rock", "quarters", "sixteenths"])
def test_drift_is_followed_however_far_and_is_not_the_lean(share, exercise):
    mode, plan = arranged(QuietCount(), exercise)
    hits = strokes(plan, drifting(mode, plan, share, lean_ms=18))
    for each in ((hits,), uncalibrated(hits)):
        finding = judged(plan, *each)[1]
        assert [point.value for point in finding.points] == pytest.approx([4800 * share] * 4, abs=8)
        assert finding.figure == pytest.approx(4800 * abs(share), abs=4)
        assert ("rush" if share < 0 else "drag" if share else "hold") in finding.advice
        assert float(finding.rows[0][2]) == pytest.approx(100 / (1 + share), abs=0.3)


@pytest.mark.parametrize("flail", [False, True])
def test_a_gap_that_was_not_played_gives_no_figure(flail):
    _, plan = arranged(QuietCount())
    rng = random.Random(2)
    hits = strokes(
        plan, lambda _d, bar, _t: (rng.uniform(-150, 150) if flail else None) if bar in (7, 8) else 0
    )
    finding = judged(plan, hits)[1]
    assert (finding.figure, finding.rows[1][:2]) == (None, ("7-8", "lost"))
    assert finding.advice == "You lost the pattern in 1 of 4 gaps"


@pytest.mark.parametrize("is_calibrated", [True, False])
def test_the_tempo_climbs_to_the_players_limit_and_backs_off(is_calibrated):
    mode, plan = arranged(SpeedBuilder(step_bpm=4, rounds=8))

    def heard():
        exercise, rng = plan.exercise, random.Random(1)

        def late_ms(_drum, bar, _time_s):
            is_lost = mode.round_bpm(exercise, (bar - 1) // 4) > 112 or bar % 4 == 1
            return rng.gauss(0, 35) if is_lost else 0

        hits = strokes(plan, late_ms)
        return (hits, CALIBRATED) if is_calibrated else uncalibrated(hits)

    for done in range(1, 8):
        (hits, first_beat), until_s = heard(), START_S + mode.round_starts_s(plan)[done] - 0.5
        plan = mode.steered(HitTable.of(hits), plan, first_beat, done, until_s)
    finding = judged(plan, *heard())[1]
    assert [point.value for point in finding.points] == [100, 104, 108, 112, 116, 112, 116, 112]
    assert (finding.figure, finding.advice[:24]) == (112, "It came apart at 116 bpm")


def test_the_tempo_stays_within_the_clicks_range():
    mode, plan = arranged(SpeedBuilder(), bpm=32)
    assert mode.round_bpm(mode.steered(HitTable.of([]), plan, CALIBRATED, 1, 99).exercise, 1) == 30


@pytest.mark.parametrize("is_random", [False, True])
def test_the_subdivision_that_is_rushed_is_named(is_random):
    mode, plan = arranged(ChangeUp(is_random=is_random), bpm=80, seed=4)
    assert sorted(mode.parts[::2]) == [1, 1, 2, 2, 3, 3, 4]
    assert (mode.parts[::2] == (1, 2, 3, 4, 3, 2, 1)) != is_random
    assert ["> " in mode.cue(plan, bar) for bar in (1, 2, 14)] == [False, True, False]
    hits = strokes(plan, lambda _d, bar, _t: 6 - 14 * (mode.parts[bar - 1] == 3), scatter_ms=1)
    assert judged(plan, hits)[1].advice == "You rush the triplets by 14 ms"
    assert judged(plan, *uncalibrated(hits))[1].advice == "You rush the triplets by 14 ms"
    assert "no fault" in judged(plan, strokes(plan))[1].advice


def test_change_up_uses_a_drum_that_is_there_and_a_speed_that_can_be_heard():
    assert arranged(ChangeUp(drum="ride"), kit=(BASS,))[0].drum == BASS
    with pytest.raises(InputError, match="up to 142 bpm"):
        arranged(ChangeUp(finest=6), bpm=143)


def test_the_target_is_scored_and_not_the_click():
    mode, plan = arranged(Pocket({"snare": 30, "ride": 5}))
    assert mode.words == "snare +30"
    hits = strokes(plan, lambda drum, _b, _t: 30 * (drum == "snare"))
    score, finding = judged(plan, hits)
    assert (score.accuracy, finding.advice[:13]) == (100, "In the pocket")
    times_s = sorted(note.due_s + note.offset_ms / 1000 for note in score.notes)
    assert times_s == pytest.approx([hit.time_s for hit in hits], abs=2e-5)
    score, finding = judged(plan, strokes(plan, scatter_ms=0.5))
    assert (score.drums["snare"].in_window, round(finding.figure)) == (0, 30)
    assert (finding.advice, finding.rows[1]) == ("Snare is 30 ms ahead of its target", ("Snare", "+30", "0"))


def improvised(share, parts=2, lean_s=0.0):
    rng, pair_s, hits = random.Random(3), 1.2 / parts, []
    for pair in range(16 * parts):
        places = [("hihat", 0), ("hihat", share), (rng.choice(KIT[:2]), rng.choice((0, 0, share)))]
        hits += [
            Hit(d, START_S + lean_s + (pair + at) * pair_s + rng.gauss(0, 0.003), -20) for d, at in places
        ]
    return sorted(hits, key=lambda hit: hit.time_s)


@pytest.mark.parametrize("parts", [2, 4])
@pytest.mark.parametrize("share", [0.5, 0.58, 2 / 3, 0.75])
def test_swing_is_measured_whatever_the_lean(share, parts):
    _, plan = arranged(FreePlay(parts, swing_percent=0))
    hits = improvised(share, parts, lean_s=0.01)
    score, finding = judged(plan, hits)
    assert finding.figure == pytest.approx(share / (1 - share), rel=0.03)
    assert len(score.notes) == len(hits) and score.accuracy > 97
    assert score.drums["hihat"].mean_ms == pytest.approx(10, abs=1.5)
    finding = judged(plan, *uncalibrated(hits, 0.03))[1]
    assert finding.figure == pytest.approx(share / (1 - share), rel=0.03)


def test_a_swing_fails_a_straight_grid_and_scatter_is_no_swing():
    _, plan = arranged(FreePlay())
    score, finding = judged(plan, improvised(0.62))
    assert score.accuracy < 65 and finding.advice == "You swing at 62 %, and the grid is straight"
    rng = random.Random(0)
    anywhere = sorted(rng.uniform(3, 22) for _ in range(150))
    score, finding = judged(plan, [Hit("snare", time_s, -20) for time_s in anywhere])
    assert finding.figure is None and score.accuracy < 20 and score.extras


def test_a_songs_weak_bars_are_named_by_its_own_numbers():
    _, plan = arranged(PlayAlong(first_bar=9), repeats=12)
    assert all(click.time_s < 0 for click in plan.clicks.between(-9, 99))
    finding = judged(plan, strokes(plan, lambda _d, bar, _t: -35 * (4 < bar <= 8)))[1]
    assert finding.advice == "Work on bars 13-16: 0% in time"
