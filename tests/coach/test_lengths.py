import json
import textwrap
from dataclasses import replace
from itertools import pairwise

import pytest

from pocketbox.coach.score import Score, score_take
from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.music.exercise import Exercise, Meter, Note, TempoChange
from pocketbox.music.hits import Hit
from pocketbox.music.instruments import BASS
from pocketbox.music.pieces import DRUMS
from support.players import play


def line(length_beats):
    return Exercise("line", 120, Meter(4, 4), tuple(Note(BASS, b, 85, length_beats) for b in range(4)), 1)


DETACHED, JOINED = line(0.5), line(1)


def held(duration_s, late_s=0.0):
    return [Hit(BASS, 1 + late_s + index / 2, -20, duration_s) for index in range(16)]


def score(hits, exercise=DETACHED, **choices):
    result = score_take(hits, exercise, **{"kit_drums": [BASS], "start_s": 1, "repeats": 4} | choices)
    assert len(textwrap.wrap(result.lengths.advice, 21)) <= 3
    return result


@pytest.mark.parametrize(
    ("duration_s", "accuracy", "rests_kept", "advice"),
    [
        (0.25, 100, 16, "Notes are held for their written length"),
        (0.22, 100, 16, "Notes run a little short, by 30 ms"),
        (0.15, 0, 16, "16 of 16 notes clipped 100 ms short"),
        (0.4, 0, 0, "16 of 16 notes held 150 ms too long"),
    ],
)
def test_length_is_graded_apart_from_timing(duration_s, accuracy, rests_kept, advice):
    result = score(held(duration_s))
    lengths = result.lengths
    assert (lengths.accuracy, lengths.rests_kept, lengths.advice) == (accuracy, rests_kept, advice)
    assert lengths.mean_ms == pytest.approx(1000 * duration_s - 250)
    assert result.accuracy == 100
    assert (result.advice == advice) == ("written length" not in advice)


def test_late_notes_of_the_right_length():
    result = score(held(0.25, late_s=0.05))
    assert (result.grade, result.lengths.grade) == ("Not yet", "Distinction")
    assert result.advice == "Bass is 50 ms behind the click"


def test_joined_notes_are_not_blamed_for_the_timing_of_the_next():
    starts_s = [1 + index / 2 + 0.045 * (-1) ** index for index in range(17) if index != 5]
    hits = [Hit(BASS, a, -20, b - a) for a, b in pairwise(starts_s)]
    lengths = score(hits, JOINED).lengths
    assert (lengths.accuracy, lengths.mean_abs_ms, lengths.rests, lengths.notes[5]) == (100, 0, 0, None)
    assert score(held(0.35), JOINED).lengths.mean_ms == -150


def test_a_note_in_a_rest_breaks_it():
    lengths = score(held(0.25) + [Hit(BASS, 1.35 + index, -20, 0.1) for index in range(4)]).lengths
    assert (lengths.accuracy, lengths.advice) == (75, "4 of 16 rests were not silent: mute the string")


@pytest.mark.parametrize(("played", "accuracy"), [(0, 0), (2, 12.5)])
def test_a_few_good_notes_earn_no_grade(played, accuracy):
    assert score(held(0.25)[:played]).lengths.accuracy == accuracy


def test_lengths_follow_the_tempo_and_stop_at_the_next_note():
    notes = (Note(BASS, 0, 85, 3), Note(BASS, 1, 85, 1), Note(BASS, 1, 85, 2))
    exercise = replace(DETACHED, notes=notes, tempo_changes=(TempoChange(2, 60),))
    due = score([], exercise, bpm=60, repeats=1).notes
    assert [(note.length_ms, note.rest_ms) for note in due] == [(1000, 0), (3000, 2000)]


def test_the_start_and_repeats_are_found():
    result = score(held(0.25), start_s=None, repeats=None)
    assert (result.start_s, result.repeats, result.drums[BASS].in_window) == (1, 4, 16)


def test_json_round_trip():
    result = score([*held(0.2)[1:], Hit(BASS, 2.3, -25, 0.1)])
    stored = json.loads(json.dumps(result.to_json()))
    assert Score.from_json(stored) == result
    assert (stored["lengths"]["short"], stored["notes"][1]["length_error_ms"]) == (15, -50)
    assert Exercise.from_json(DETACHED.to_json()) == DETACHED


def test_drums_have_no_lengths():
    rock = load_exercise("rock")
    stored = score_take(play(rock), rock, kit_drums=DRUMS).to_json()
    assert "lengths" not in stored
    assert "held_ms" not in stored["notes"][0]
    assert "length_beats" not in rock.to_json()["notes"][0]


def test_the_wrong_instrument_is_named():
    with pytest.raises(InputError, match="is for the bass, not the drums"):
        score([], kit_drums=DRUMS)
    with pytest.raises(InputError, match="is for the drums, not the bass"):
        score([], load_exercise("rock"))


def test_a_last_note_tied_into_a_bar_of_its_own_is_scored_whole():
    line = load_exercise("long-notes")
    score = score_take(play(line, repeats=2), line, kit_drums=["bass"])
    assert (score.bars, score.notes[-1].length_ms, score.lengths.mean_abs_ms) == (8, 4500, 0)
