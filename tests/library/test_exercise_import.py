import os

import mido
import pytest

from pocketbox.library.exercises import load_exercise
from pocketbox.library.stick import exercise_import
from pocketbox.library.stick.exercise_import import import_exercises
from support.stored import files_in


@pytest.fixture
def stick(tmp_path, home):
    home.mkdir()
    return tmp_path / "stick"


def put(stick, files):
    for name, text in files.items():
        (stick / name).parent.mkdir(parents=True, exist_ok=True)
        (stick / name).write_text(text)


def imported(stick, home):
    return import_exercises(stick, home, lambda _share: None)


def test_a_stick_as_people_have_them(stick, home):
    passed_over = ("._one.mid", ".Trashes/a.txt", "$RECYCLE.BIN/a.txt", "Pocketbox-0123abcd/a.txt", "run.sh")
    put(stick, dict.fromkeys(passed_over, "kick | x |") | {"readme.txt": "Thank you for buying | enjoy"})
    put(
        stick, {"A/groove.txt": "snare | x |", "B/groove.txt": "snare | xx |", "typo.txt": "\nsnare | xxq. |"}
    )
    put(stick, {"empty.mid": "", "copy of groove.txt": "ride | x |", "A/same again.txt": "ride | x |"})
    mido.MidiFile(tracks=[[mido.Message("note_on", channel=9, note=38)]]).save(stick / "SONG.MIDI")
    os.mkfifo(stick / "pipe.mid")
    (stick / "loop").symlink_to(stick)
    before = files_in(stick / "A")

    result = imported(stick, home)
    assert result.added == ["copy of groove.txt", "SONG.midi", "groove.txt", "groove (2).txt"]
    assert result.refused[0] == "empty.mid: not a MIDI file" and len(result.refused) == 2
    assert result.refused[1].startswith("typo.txt") and "line 2" in result.refused[1]
    assert len(load_exercise("groove (2)", home / "exercises").notes) == 2
    again = imported(stick, home)
    assert (again.added, again.updated, again.known) == ([], [], 5) and files_in(stick / "A") == before


def test_an_edit_replaces_the_exercise_unless_it_breaks_it(stick, home):
    for text, updated, notes in (
        ("snare | x |", [], 1),
        ("snare | xx |", ["a.txt"], 2),
        ("snare | q |", [], 2),
    ):
        put(stick, {"a.txt": text})
        assert imported(stick, home).updated == updated
        assert len(load_exercise("a", home / "exercises").notes) == notes


def test_a_name_that_is_not_utf_8_is_made_readable(stick, home):
    put(stick, {os.fsdecode(b"caf\xe9\n.txt"): "snare | x |"})
    assert imported(stick, home).added == ["caf.txt"]


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_IMPORTED", "at most 3"), ("MOST_FILES_READ", "too many")]
)
def test_limits_are_told(stick, home, monkeypatch, limit, words):
    monkeypatch.setattr(exercise_import, limit, 3)
    put(stick, {f"{n}.txt": f"tempo: {100 + n}\nsnare | x |" for n in range(5)})
    result = imported(stick, home)
    assert len(result.added) == 3 and words in result.refused[0]
