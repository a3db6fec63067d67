import textwrap
from dataclasses import replace
from itertools import permutations

import pytest

from pocketbox.coach.score import score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import DRUMS
from support.players import play

ROCK, LINEAR, PARADIDDLE = map(load_exercise, ("rock", "hand-to-foot", "paradiddle"))
LATE = dict.fromkeys(DRUMS, 25)
CASES = {
    "On the click, and no fault stands out": (ROCK, play(ROCK)),
    "Kick lands 14 ms before the hi-hat": (ROCK, play(ROCK, lean_ms={"kick": -14})),
    "Snare sits 12 ms earlier than the kick": (LINEAR, play(LINEAR, lean_ms={"kick": 12})),
    "You play 25 ms behind the click": (ROCK, play(ROCK, lean_ms=LATE)),
    "Snare is 25 ms behind the click": (PARADIDDLE, play(PARADIDDLE, lean_ms=LATE)),
    "You sped up, ending 30 ms earlier than you began": (ROCK, play(ROCK, start_s=1.02, drift_ms=-40)),
    "Snare missed 8 of its 8 notes": (ROCK, [hit for hit in play(ROCK) if hit.drum != "snare"]),
    "Ride played 6 extra hits": (ROCK, play(ROCK) + [Hit("ride", 2 + i, -20) for i in range(6)]),
    "Snare accents do not stand out": (PARADIDDLE, [replace(hit, level_db=-20) for hit in play(PARADIDDLE)]),
    "Most notes were missed: check the exercise and tempo": (ROCK, play(ROCK)[:9]),
    "No playing was heard": (ROCK, []),
}


def advice(exercise, hits, start_s=1.0, repeats=4):
    sentence = score_take(hits, exercise, kit_drums=DRUMS, start_s=start_s, repeats=repeats).advice
    assert len(textwrap.wrap(sentence, 21)) <= 3
    return sentence


@pytest.mark.parametrize("sentence", CASES)
def test_each_fault_is_named(sentence):
    assert advice(*CASES[sentence]) == sentence


def test_scatter_and_uneven_levels():
    assert "scatters by" in advice(ROCK, play(ROCK, scatter_ms=25))
    uneven = [replace(hit, level_db=-20 - 12 * (i % 2)) for i, hit in enumerate(play(LINEAR))]
    assert "level wavers by 6 dB" in advice(LINEAR, uneven)


def test_nothing_is_said_of_the_click_when_the_start_was_found():
    assert advice(ROCK, play(ROCK, lean_ms=LATE), start_s=None) == "Steady, and no fault stands out"


def test_a_few_notes_support_no_finding():
    assert " ms" not in advice(ROCK, play(ROCK, repeats=1, lean_ms={"kick": -14}), repeats=1)


def test_chance_is_seldom_called_a_fault():
    assert sum(" ms" in advice(ROCK, play(ROCK, scatter_ms=8, seed=seed)) for seed in range(200)) <= 6


def test_the_longest_names_fit_the_display():
    for early, late in permutations(("hihat_open", "tom_high", "snare"), 2):
        for beat in (0, 1):
            notes = replace(ROCK.notes[0], drum=early), replace(ROCK.notes[0], drum=late, beat=beat)
            exercise = replace(ROCK, notes=notes)
            hits = play(exercise, repeats=8, lean_ms={early: -55, late: 55})
            assert "110 ms" in advice(exercise, hits, repeats=8)
