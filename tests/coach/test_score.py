import json
import math
from dataclasses import replace

import pytest

from pocketbox.coach.score import Score, score_take
from pocketbox.errors import InputError
from pocketbox.library.exercises import list_exercises, load_exercise
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import DRUMS
from support.players import play

ROCK = load_exercise("rock")  # 13 notes in 2.4 s


def score(hits, exercise=ROCK, **choices):
    return score_take(hits, exercise, **{"kit_drums": DRUMS, "start_s": 1.0, "repeats": 4} | choices)


def test_figures_leave_out_the_missed_note():
    hits = [Hit("snare", 1 + i * 0.75 + ms / 1000, -20) for i, ms in ((0, -10), (1, 20), (3, 50))]
    result = score([*hits, Hit("kick", 2, -20)], load_exercise("quarters"), repeats=1).to_json()
    assert [note["offset_ms"] for note in result["notes"]] == [-10, 20, None, 50]
    snare = result["drums"]["snare"]
    assert (snare["mean_ms"], snare["sd_ms"], snare["mean_abs_ms"], snare["missed"]) == (20, 30, 26.67, 1)
    assert (result["drums"]["kick"]["extra"], result["drums"]["kick"]["mean_ms"]) == (1, None)
    assert result["accuracy"] == 40


@pytest.mark.parametrize(("level", "accuracy"), [("beginner", 100), ("intermediate", 84.6), ("pro", 61.5)])
def test_levels(level, accuracy):
    assert score(play(ROCK, lean_ms={"kick": -15, "snare": 30}), level=level).accuracy == accuracy


@pytest.mark.parametrize(
    ("played", "grade"),
    [(87, "Distinction"), (86, "Merit"), (75, "Merit"), (74, "Pass"), (60, "Pass"), (59, "Not yet")],
)
def test_grades(played, grade):
    quarters = load_exercise("quarters")
    assert score(play(quarters, repeats=25)[:played], quarters, repeats=25).grade == grade


def test_gaps_drift_and_accents_are_what_was_played():
    funk = load_exercise("funk")
    result = score(play(funk, repeats=20, lean_ms={"kick": -14}, drift_ms=20, scatter_ms=1), funk, repeats=20)
    assert {gap.drum: gap.mean_ms for gap in result.gaps} == pytest.approx({"kick": -14, "snare": 0}, abs=0.5)
    assert result.drift.value == pytest.approx(19, abs=0.5)
    assert result.drums["snare"].accent.value == pytest.approx(28 * 65 / 127, abs=0.6)
    assert result.drums["snare"].level_sd_db == pytest.approx(1, abs=0.25)


def test_a_count_in_and_a_closing_stroke_are_not_extras():
    result = score([*play(ROCK), Hit("snare", 0.4, -20), Hit("crash", 10.58, -9), Hit("ride", 10.4, -20)])
    assert ([hit.drum for hit in result.extras], result.hits_outside) == (["ride"], 2)


def test_another_tempo():
    assert score(play(replace(ROCK, bpm=133)), bpm=133, level="pro").accuracy == 100


def test_pieces_that_the_kit_lacks():
    result = score([], load_exercise("tom-fill"), kit_drums=["snare", "hihat", "tom_low"])
    assert result.folded == {"crash": "hihat", "tom_high": "tom_low", "tom_mid": "tom_low"}
    assert (result.not_scored, result.drums["tom_low"].due) == ({"kick": 12}, 48)


def test_two_pieces_folded_onto_one_drum_are_one_stroke():
    assert score([], load_exercise("jazz-ride"), kit_drums=["hihat"]).drums["hihat"].due == 4 * 6


@pytest.mark.parametrize("hits", [[], [Hit("crash", 3, -20)], play(ROCK, scatter_ms=20, drop=0.2)])
def test_json_is_strict_and_restores_the_score(hits):
    result = score(hits, start_s=None, repeats=None)
    assert Score.from_json(json.loads(json.dumps(result.to_json(), allow_nan=False))) == result


@pytest.mark.parametrize(
    "choice",
    [
        {"bpm": 0},
        {"bpm": math.nan},
        {"start_s": math.nan},
        {"repeats": 0},
        {"repeats": 10**400},
        {"level": "x"},
        {"kit_drums": ["tom_low"]},
    ],
    ids=range(7),
)
def test_bad_choices_are_refused(choice):
    with pytest.raises(InputError):
        score([], **choice)


@pytest.mark.parametrize(
    "entry", [e for e in list_exercises() if not e.exercise.is_bass], ids=lambda entry: entry.key
)
def test_the_start_and_the_repeats_are_found(entry):
    hits = play(entry.exercise, start_s=7.3, scatter_ms=10)
    strays = [Hit("kick", 0.5, -20), Hit("snare", 0.9, -20), Hit("snare", hits[-1].time_s + 9, -20)]
    result = score(hits + strays, entry.exercise, start_s=None, repeats=None)
    assert (result.start_s, result.repeats, result.start_found) == (pytest.approx(7.3, abs=0.008), 4, True)


@pytest.mark.parametrize("name", ["rock", "funk", "half-time", "paradiddle", "tom-fill", "seven-eight"])
@pytest.mark.parametrize("sticks", ["snare", "hihat"])
def test_a_count_in_and_missed_first_notes_do_not_move_the_start(name, sticks):
    exercise = load_exercise(name)
    count_in = [Hit(sticks, 5 - beat * 60 / exercise.bpm, -25) for beat in range(1, 5)]
    result = score(
        count_in + play(exercise, start_s=5, scatter_ms=8)[2:], exercise, start_s=None, repeats=None
    )
    assert (result.start_s, result.repeats) == (pytest.approx(5, abs=0.008), 4)
    assert sum(drum.missed for drum in result.drums.values()) == 2


def test_bad_and_empty_bars_stay_in_the_score():
    hits = [hit for hit in play(ROCK, repeats=5) if not 5.7 < hit.time_s < 8.1]
    hits += play(ROCK, start_s=13.13, repeats=1)
    result = score(hits, start_s=None, repeats=None)
    assert (result.start_s, result.bars) == (pytest.approx(1), 6)


def test_stopping_part_way_through_a_later_pass_costs_nothing():
    exercise = load_exercise("moving-kick")
    result = score(play(exercise)[: 6 * 14], exercise, repeats=None)
    assert (result.repeats, result.bars, result.accuracy) == (2, 6, 100)
