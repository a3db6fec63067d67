import io
import sys

import pytest

from pocketbox.cli.score_view import render_score
from pocketbox.coach.score import score_take
from pocketbox.library.exercises import list_exercises, load_exercise
from pocketbox.music.hits import Hit
from pocketbox.music.instruments import BASS
from pocketbox.music.pieces import DRUMS
from support.players import play

ROCK = load_exercise("rock")


@pytest.fixture
def view(monkeypatch):
    def render(hits, exercise=ROCK, *, columns=80, encoding="utf-8", tty=False, start_s=1.0):
        stdout = io.TextIOWrapper(io.BytesIO(), encoding)
        stdout.isatty = lambda: tty
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stdout)
            patch.setenv("COLUMNS", str(columns))
            patch.setenv("TERM", "xterm")
            return render_score(score_take(hits, exercise, kit_drums=(*DRUMS, BASS), start_s=start_s))

    return render


def test_lanes_show_early_late_missed_and_extra(view):
    hits = [*play(ROCK, repeats=2, lean_ms={"kick": -30, "snare": 30})[:-1], Hit("kick", 1.9, -20)]
    lines = view(hits).splitlines()
    assert "hi-hat  |o o o o o o o o |o o o o o o o x |" in lines
    assert "snare   |    >       >   |    >       >   |" in lines
    assert "kick    |<     + < <     |<       < <     |" in lines
    snare, kick = (line for line in lines if "█" in line and not line.startswith("hi-hat"))
    assert kick.index("█") < kick.index("┊") and snare.index("█") > snare.rindex("┊")


@pytest.mark.parametrize("columns", [32, 50, 200])
@pytest.mark.parametrize("repeats", [0, 1, 12])
def test_every_exercise_fits_the_terminal(view, columns, repeats):
    for entry in list_exercises():
        text = view(play(entry.exercise, repeats=repeats, scatter_ms=25), entry.exercise, columns=columns)
        assert max(map(len, text.splitlines())) <= min(columns, 80), entry.key


def test_ascii_output_needs_no_stand_in_characters(view):
    text = view(play(ROCK, scatter_ms=15), encoding="ascii")
    assert text.isascii() and "?" not in text


def test_colour_needs_a_terminal_and_consent(view, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b" in view(play(ROCK), tty=True)
    assert "\x1b" not in view(play(ROCK))
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in view(play(ROCK), tty=True)


def test_a_found_start_is_admitted(view):
    assert "found from the playing" in view(play(ROCK), start_s=None)
    assert "found from the playing" not in view(play(ROCK))
