from dataclasses import replace

import pytest

from pocketbox.coach.played_tempo import better_bpm
from pocketbox.coach.schedule import make_schedule
from pocketbox.coach.score import score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.music.pieces import DRUMS
from support.players import play

ROCK = load_exercise("rock")


def suggested(exercise, hits, bpm):
    return better_bpm(hits, make_schedule(exercise, DRUMS, bpm), bpm, 30, 300)


@pytest.mark.parametrize("name", ["rock", "shuffle", "seven-eight", "paradiddle", "moving-kick"])
@pytest.mark.parametrize("share", [0.5, 0.9, 1.2])
def test_the_tempo_that_was_played_is_found(name, share):
    exercise = load_exercise(name)
    hits = play(exercise, scatter_ms=10, drop=0.05)
    assert suggested(exercise, hits, share * exercise.bpm) == pytest.approx(exercise.bpm, abs=1)


def test_no_tempo_is_offered_for_other_faults():
    assert suggested(ROCK, play(ROCK, scatter_ms=35), ROCK.bpm) is None
    assert suggested(ROCK, play(load_exercise("linear-funk")), ROCK.bpm) is None
    assert suggested(ROCK, [replace(hit, drum="ride") for hit in play(ROCK)], 90) is None
    assert suggested(ROCK, play(ROCK)[:9], 90) is None


def test_no_one_drum_is_blamed_for_a_wrong_tempo():
    advice = score_take(play(ROCK), ROCK, kit_drums=DRUMS, bpm=96).advice
    assert advice == "Notes do not match: check the exercise and tempo"
