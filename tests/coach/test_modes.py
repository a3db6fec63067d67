import json
import random
from dataclasses import replace

import pytest

from pocketbox.coach.modes import (
    MODES,
    ChangeUp,
    Course,
    Finding,
    FreePlay,
    PlayAlong,
    Played,
    Pocket,
    QuietCount,
    SpeedBuilder,
    stored_mode,
)
from pocketbox.coach.modes.quiet_count import RANDOM
from pocketbox.coach.score import Score
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.records import encode_record
from pocketbox.music.hits import Hit
from pocketbox.music.instruments import BASS

KIT = ("kick", "snare", "hihat")
START_S = 3.0


def arranged(mode, exercise="rock", bpm=100, repeats=8, kit=KIT, seed=0):
    mode, course = mode.arrange(Course(load_exercise(exercise), bpm, repeats), kit, seed)
    return mode, Played(course, kit, "intermediate", START_S, START_S - 0.012)


def strokes(played, late_ms=lambda drum, bar, time_s: 0, scatter_ms=3, seed=0):
    """`late_ms` gives None to leave a note out."""
    (exercise, bpm, repeats), rng, hits = played.course, random.Random(seed), []
    for done in range(repeats):
        for note in exercise.notes:
            time_s = done * exercise.seconds_at(exercise.bar_lines[-1], bpm) + exercise.seconds_at(
                note.beat, bpm
            )
            offset_ms = late_ms(note.drum, done * exercise.bars + exercise.bar_of(note.beat), time_s)
            if offset_ms is not None:
                hits.append(Hit(note.drum, START_S + time_s + rng.gauss(offset_ms, scatter_ms) / 1000, -20))
    return sorted(hits, key=lambda hit: hit.time_s)


def judged(mode, hits, played):
    stored = json.loads(encode_record(mode.score(hits, played)))["data"]
    return Score.from_json(stored), Finding.of(stored)


def uncalibrated(hits, played, round_trip_s=0.14):
    return [replace(hit, time_s=hit.time_s + round_trip_s) for hit in hits], replace(played, start_s=None)


def drifting(mode, played, share, lean_ms=0):
    """Takes `share` longer over each bar with no click."""
    bar_s = 240 / played.course.bpm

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
    mode, played = arranged(kind())
    assert stored_mode(mode.key, json.loads(json.dumps(mode.to_json())) | {"newer": 1}) == mode
    for start_s in (START_S, None):
        score, finding = judged(mode, [], replace(played, start_s=start_s))
        assert (score.accuracy, finding.figure, finding.advice) == (0, None, "No playing was heard")


def test_quiet_bars_have_no_click_and_the_click_always_returns():
    mode, played = arranged(QuietCount(click_bars=2, quiet_bars=1, gaps=2), bpm=120)
    clicks = mode.clicks(played.course)
    assert sorted({int(click.time_s // 2) + 1 for click in clicks.between(0, 99)}) == [1, 2, 4, 5, 7]
    patterns = {arranged(QuietCount(1, RANDOM), seed=seed)[0].silent for seed in range(20)}
    assert len(patterns) > 15 and min(silent[0] for silent in patterns) == 3


@pytest.mark.parametrize("share", [-0.06, -0.01, 0, 0.02, 0.06])
@pytest.mark.parametrize("exercise", ["rock", "quarters", "sixteenths"])
def test_drift_is_followed_however_far_and_is_not_the_lean(share, exercise):
    mode, played = arranged(QuietCount(), exercise)
    hits = strokes(played, drifting(mode, played, share, lean_ms=18))
    for each in ((hits, played), uncalibrated(hits, played)):
        finding = judged(mode, *each)[1]
        assert [point.value for point in finding.points] == pytest.approx([4800 * share] * 4, abs=8)
        assert finding.figure == pytest.approx(4800 * abs(share), abs=4)
        assert ("rush" if share < 0 else "drag" if share else "hold") in finding.advice
        assert float(finding.rows[0][2]) == pytest.approx(100 / (1 + share), abs=0.3)


@pytest.mark.parametrize("flail", [False, True])
def test_a_gap_that_was_not_played_gives_no_figure(flail):
    mode, played = arranged(QuietCount())
    rng = random.Random(2)
    hits = strokes(
        played, lambda _d, bar, _t: (rng.uniform(-150, 150) if flail else None) if bar in (7, 8) else 0
    )
    finding = judged(mode, hits, played)[1]
    assert (finding.figure, finding.rows[1][:2]) == (None, ("7-8", "lost"))
    assert finding.advice == "You lost the pattern in 1 of 4 gaps"


@pytest.mark.parametrize("is_calibrated", [True, False])
def test_the_tempo_climbs_to_the_players_limit_and_backs_off(is_calibrated):
    mode, played = arranged(SpeedBuilder(step_bpm=4, rounds=8))

    def heard():
        exercise, rng = played.course.exercise, random.Random(1)

        def late_ms(_drum, bar, _time_s):
            is_lost = mode.round_bpm(exercise, (bar - 1) // 4) > 112 or bar % 4 == 1
            return rng.gauss(0, 35) if is_lost else 0

        hits = strokes(played, late_ms)
        return (hits, played) if is_calibrated else uncalibrated(hits, played)

    for done in range(1, 8):
        until_s = START_S + mode.round_s(played.course.exercise, done) - 0.5
        exercise = mode.stepped(*heard(), done, until_s)
        played = replace(played, course=played.course._replace(exercise=exercise))
    finding = judged(mode, *heard())[1]
    assert [point.value for point in finding.points] == [100, 104, 108, 112, 116, 112, 116, 112]
    assert (finding.figure, finding.advice[:24]) == (112, "It came apart at 116 bpm")


def test_the_tempo_stays_within_the_clicks_range():
    mode, played = arranged(SpeedBuilder(), bpm=32)
    assert mode.round_bpm(mode.stepped([], played, 1, 99), 1) == 30


@pytest.mark.parametrize("is_random", [False, True])
def test_the_subdivision_that_is_rushed_is_named(is_random):
    mode, played = arranged(ChangeUp(is_random=is_random), bpm=80, seed=4)
    assert sorted(mode.parts[::2]) == [1, 1, 2, 2, 3, 3, 4]
    assert (mode.parts[::2] == (1, 2, 3, 4, 3, 2, 1)) != is_random
    assert ["> " in mode.cue(bar) for bar in (1, 2, 14)] == [False, True, False]
    hits = strokes(played, lambda _d, bar, _t: 6 - 14 * (mode.parts[bar - 1] == 3), scatter_ms=1)
    assert judged(mode, hits, played)[1].advice == "You rush the triplets by 14 ms"
    assert judged(mode, *uncalibrated(hits, played))[1].advice == "You rush the triplets by 14 ms"
    assert "no fault" in judged(mode, strokes(played), played)[1].advice


def test_change_up_uses_a_drum_that_is_there_and_a_speed_that_can_be_heard():
    assert arranged(ChangeUp(drum="ride"), kit=(BASS,))[0].drum == BASS
    with pytest.raises(InputError, match="up to 142 bpm"):
        arranged(ChangeUp(finest=6), bpm=143)


def test_the_target_is_scored_and_not_the_click():
    mode, played = arranged(Pocket({"snare": 30, "ride": 5}))
    assert mode.words == "snare +30"
    hits = strokes(played, lambda drum, _b, _t: 30 * (drum == "snare"))
    score, finding = judged(mode, hits, played)
    assert (score.accuracy, finding.advice[:13]) == (100, "In the pocket")
    times_s = sorted(note.due_s + note.offset_ms / 1000 for note in score.notes)
    assert times_s == pytest.approx([hit.time_s for hit in hits], abs=2e-5)
    score, finding = judged(mode, strokes(played, scatter_ms=0.5), played)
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
    mode, played = arranged(FreePlay(parts, swing_percent=0))
    hits = improvised(share, parts, lean_s=0.01)
    score, finding = judged(mode, hits, played)
    assert finding.figure == pytest.approx(share / (1 - share), rel=0.03)
    assert len(score.notes) == len(hits) and score.accuracy > 97
    assert score.drums["hihat"].mean_ms == pytest.approx(10, abs=1.5)
    finding = judged(mode, *uncalibrated(hits, played, 0.03))[1]
    assert finding.figure == pytest.approx(share / (1 - share), rel=0.03)


def test_a_swing_fails_a_straight_grid_and_scatter_is_no_swing():
    mode, played = arranged(FreePlay())
    score, finding = judged(mode, improvised(0.62), played)
    assert score.accuracy < 65 and finding.advice == "You swing at 62 %, and the grid is straight"
    rng = random.Random(0)
    anywhere = sorted(rng.uniform(3, 22) for _ in range(150))
    score, finding = judged(mode, [Hit("snare", time_s, -20) for time_s in anywhere], played)
    assert finding.figure is None and score.accuracy < 20 and score.extras


def test_a_songs_weak_bars_are_named_by_its_own_numbers():
    mode, played = arranged(PlayAlong(first_bar=9), repeats=12)
    assert all(click.time_s < 0 for click in mode.clicks(played.course).between(-9, 99))
    finding = judged(mode, strokes(played, lambda _d, bar, _t: -35 * (4 < bar <= 8)), played)[1]
    assert finding.advice == "Work on bars 13-16: 0% in time"
