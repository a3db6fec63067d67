import math
import random
from statistics import fmean

import pytest

from pocketbox.coach.score import score_take
from pocketbox.coach.teacher import MAX_TAKES, features, fit_teacher
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import DRUMS
from support.players import play
from support.teachers import mark, student_take

TAKES = [student_take(random.Random(seed)) for seed in range(120)]
ROCK = load_exercise("rock")


def marked(teacher, count, seed=0):
    rng = random.Random(seed)
    return [(take, mark(teacher, take, rng)) for take in rng.sample(TAKES, count)]


def drum_features(hits, **choices):
    return features(score_take(hits, ROCK, kit_drums=DRUMS, start_s=1, repeats=4, **choices))


def test_features():
    hits = [*play(ROCK, lean_ms=dict.fromkeys(DRUMS, -15))[13:], Hit("ride", 2, -20)]
    expected = {
        "precision": 39 / 40,
        "recall": 0.75,
        "in_time": 1,
        "error_ms": 15,
        "lean_ms": 15,
        "spread_ms": 0,
    }
    assert drum_features(hits) == drum_features(hits, level="pro") == pytest.approx(expected)
    assert drum_features([])["recall"] == 0


def test_eight_takes_are_needed():
    assert fit_teacher(marked("timing", 7)) is None
    assert fit_teacher(marked("timing", 8)).takes == 8


@pytest.mark.parametrize("name", ["timing", "right notes", "lengths", "all-round"])
def test_the_stated_error_holds_on_new_takes(name):
    takes = marked(name, 120)
    teacher = fit_teacher(takes[:30])
    error = math.sqrt(fmean((teacher.predict(take) - given) ** 2 for take, given in takes[30:]))
    assert error < teacher.guess_error / 2
    assert error == pytest.approx(teacher.error, rel=0.4)


def test_a_left_out_mark_has_no_say_in_its_own_prediction():
    takes = marked("timing", 12)
    others = [fit_teacher(takes[:index] + takes[index + 1 :]) for index in range(12)]
    assert all(teacher.beats_guessing for teacher in others)
    squares = [(fit.predict(take) - given) ** 2 for fit, (take, given) in zip(others, takes, strict=True)]
    assert fit_teacher(takes).error == pytest.approx(math.sqrt(fmean(squares)))


@pytest.mark.parametrize("count", [8, 20])
def test_a_random_teacher_is_seldom_predicted(count):
    fits = [fit_teacher(marked("random", count, seed)) for seed in range(100)]
    assert sum(fit.predict(TAKES[0]) is not None for fit in fits) <= 10


def test_nothing_is_learnt_from_equal_marks_or_equal_takes():
    assert fit_teacher([(take, 7.1) for take in TAKES[:9]]).predict(TAKES[0]) is None
    assert fit_teacher([(TAKES[0], given) for given in range(9)]).predict(TAKES[0]) is None


def test_predictions_stay_within_the_marks_given():
    teacher = fit_teacher(marked("timing", 30))
    assert teacher.predict(TAKES[0] | {"error_ms": 900}) == teacher.mark_range[0]


def test_only_the_latest_marks_count():
    latest = (marked("timing", 100) * 2)[:MAX_TAKES]
    assert fit_teacher(marked("random", 20) + latest) == fit_teacher(latest)


def test_instruments_are_not_mixed_and_marks_are_numbers():
    takes, drums = marked("timing", 30), drum_features(play(ROCK))
    assert fit_teacher(takes).predict(drums) is None
    with pytest.raises(InputError, match="together"):
        fit_teacher([*takes, (drums, 5)])
    with pytest.raises(InputError, match="number"):
        fit_teacher([*takes, (TAKES[0], math.nan)])
