import random

import pytest

from pocketbox.coach.figures import Estimate, ScoredNote
from pocketbox.coach.progress import compare, next_level, trend, two_sided_p


def takes(rng, scatter_ms, *, lean_ms=0, wander_ms=0, notes=32, missed=0):
    def take(lean_ms):
        offsets = [None if n < missed else rng.gauss(lean_ms, scatter_ms) for n in range(notes)]
        return [ScoredNote("snare", n, n, 0, 85, offset, -20) for n, offset in enumerate(offsets)]

    return [take(rng.gauss(lean_ms, wander_ms)) for _ in range(3)]


@pytest.mark.parametrize(
    ("t", "freedom", "p"),
    [(12.706, 1, 0.05), (4.303, 2, 0.05), (2.132, 4, 0.1), (2.602, 15, 0.02), (2.66, 60, 0.01)],
)
def test_p_agrees_with_the_printed_tables(t, freedom, p):
    assert two_sided_p(Estimate(-2 * t, 2, freedom)) == pytest.approx(p, rel=0.005)


def test_a_real_change_is_given_with_its_size():
    rng = random.Random(0)
    early, steady = takes(rng, 2, lean_ms=-20), takes(rng, 2, lean_ms=8)
    (better,), (worse,) = compare(early, steady), compare(steady, early)
    assert (better.verdict, worse.verdict, better.pairs) == ("better", "worse", 32)
    assert better.change_ms == pytest.approx(-12, abs=0.7)
    assert better.words == f"{-better.change_ms:.1f} ms better"


@pytest.mark.parametrize(("wander_ms", "most"), [(0, 6), (12, 18)])
def test_chance_and_good_days_are_seldom_called_progress(wander_ms, most):
    rng = random.Random(1)
    runs = [compare(*(takes(rng, 8, wander_ms=wander_ms, notes=64) for _ in "ab")) for _ in range(300)]
    assert sum(change.verdict == "better" for (change,) in runs) <= most


def test_leaving_notes_out_and_changes_too_small_to_hear_are_not_better():
    rng = random.Random(2)
    assert compare(takes(rng, 20), takes(rng, 3, missed=12))[0].words == "no clear change"
    assert compare(takes(rng, 0, lean_ms=5), takes(rng, 0, lean_ms=4.5))[0].verdict == "unclear"
    assert compare(takes(rng, 0, lean_ms=9, notes=1), takes(rng, 0, notes=1))[0].verdict == "unclear"
    assert compare(takes(rng, 5), takes(rng, 5, missed=32)) == []


def test_takes_of_different_lengths_are_paired_on_the_notes_in_both():
    rng = random.Random(3)
    assert compare(takes(rng, 20, notes=16), takes(rng, 3, notes=64))[0].pairs == 16


def test_the_trend_is_a_line_within_the_scale():
    assert trend([60, 70]) is None
    assert trend([60, 75, 70, 85]) == pytest.approx((62, 83))
    assert trend([40, 100, 100]).last == 100


@pytest.mark.parametrize(
    ("level", "accuracies", "earned"),
    [
        ("beginner", [10, 87, 90, 100], "intermediate"),
        ("intermediate", [90, 90, 90], "pro"),
        ("intermediate", [100, 100], None),
        ("intermediate", [100, 100, 86.9, 100], None),
        ("pro", [100, 100, 100], None),
    ],
)
def test_three_distinctions_in_a_row_earn_the_next_level(level, accuracies, earned):
    assert next_level(level, accuracies) == earned
