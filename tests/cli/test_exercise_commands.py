import argparse
import json

import pytest

from pocketbox.cli.exercise import bar_range
from pocketbox.cli.main import main
from pocketbox.library.exercises import list_exercises
from pocketbox.library.formats.exercise_text import parse_exercise_text


def test_show_picks_bars(capsys):
    assert main(["exercise", "show", "moving-kick", "--bars", "2", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["bpm"], shown["meter"]) == (76, "4/4")
    assert [note["beat"] for note in shown["notes"] if note["drum"] == "kick"] == [0.25, 1.25, 2.25, 3.25]


def test_the_rows_that_are_shown_read_back_as_the_exercise(capsys):
    for entry in list_exercises():
        main(["exercise", "show", entry.key])
        rows = [line if "|" in line else "" for line in capsys.readouterr().out.splitlines()]
        text = "\n".join([f"meter: {entry.exercise.meter}", *rows])
        assert parse_exercise_text(text, "", "").notes == entry.exercise.notes, entry.key


def test_list_has_imported_exercises_and_reports_bad_ones(home, capsys):
    (home / "exercises").mkdir(parents=True)
    (home / "exercises/mine.txt").write_text("kick | x |")
    (home / "exercises/bad.txt").write_text("kick | ? |")
    assert main(["exercise", "list", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert (listed["exercises"][-1]["key"], len(listed["errors"])) == ("mine", 1)
    assert main(["exercise", "list"]) == 0
    out, err = capsys.readouterr()
    assert "mine" in out and "bad.txt, line 1" in err


@pytest.mark.parametrize("text", ["", "0-2", "3-2", "1-", "a", "1-2-3"])
def test_bad_bar_ranges(text):
    with pytest.raises(argparse.ArgumentTypeError):
        bar_range(text)


def test_a_file_for_the_other_instrument_is_named_and_can_be_removed(home, capsys):
    (home / "exercises").mkdir(parents=True)
    (home / "exercises/mine.txt").write_text("name: Groove\nkick | x |")
    assert main(["exercise", "show", "mine", "--kit", "bass"]) == 2
    assert "mine.txt: Groove is for the drums" in capsys.readouterr().err
    assert main(["exercise", "remove", "mine", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"removed": "mine.txt"}
