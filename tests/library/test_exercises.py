import os

import pytest

from pocketbox.errors import InputError
from pocketbox.library.exercises import list_exercises, load_exercise
from pocketbox.music.exercise import DIFFICULTIES
from support.midi_bytes import midi, on, track


def test_built_in_exercises_run_from_easy_to_hard_and_fit_the_menu():
    exercises = [entry.exercise for entry in list_exercises()]
    ranks = [DIFFICULTIES.index(exercise.difficulty) for exercise in exercises]
    assert len(exercises) >= 20 and ranks == sorted(ranks) and set(ranks) == {0, 1, 2}
    assert all(len(exercise.name) <= 18 and exercise.about for exercise in exercises)
    assert all(load_exercise(exercise.name) == exercise for exercise in exercises)


def test_rock():
    rock = load_exercise("rock")
    beats = {drum: [n.beat for n in rock.notes if n.drum == drum] for drum in ("hihat", "snare", "kick")}
    assert (rock.bpm, rock.bars) == (100, 1)
    assert beats == {"hihat": [i / 2 for i in range(8)], "snare": [1, 3], "kick": [0, 2, 2.5]}


def test_every_imported_file_can_be_reached_and_a_bad_one_costs_only_itself(tmp_path):
    (tmp_path / "My Song.MID").write_bytes(midi(track(on(0, 49))))
    (tmp_path / "rock.txt").write_text("ride | x |")
    (tmp_path / "bad.mid").write_text("?")
    (tmp_path / "._My Song.MID").write_text("?")
    imported = {entry.key: entry for entry in list_exercises(tmp_path) if not entry.built_in}
    assert list(imported) == ["bad", "My Song", "rock.txt"]
    assert "not a MIDI file" in imported["bad"].error
    assert load_exercise("my song", tmp_path).notes[0].drum == "crash"
    assert load_exercise("rock.txt", tmp_path).notes[0].drum == "ride"
    assert load_exercise("rock", tmp_path) == load_exercise("rock")


def test_contents_decide_the_format_and_a_stray_file_hides_no_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("rock", "song"):
        (tmp_path / name).write_bytes(midi(track(on(0, 49))))
    assert [len(load_exercise(name).notes) for name in ("song", "./rock", "rock")] == [1, 1, 13]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rokc", "did you mean rock"),
        ("", "no such file or exercise"),
        ("a\0b.mid", "no such file"),
        ("x" * 5000, "no such file or exercise"),
        ("gone.mid", "gone.mid: no such file"),
        ("pipe.mid", "not a file"),
        ("huge.mid", "limit of 2 MB"),
        ("take.raw", "not a text file"),
        ("rich.txt", "plain text"),
    ],
    ids=range(9),
)
def test_refusals(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe.mid")
    (tmp_path / "huge.mid").write_bytes(bytes(2_000_001))
    (tmp_path / "take.raw").write_bytes(b"RIFF\0\0\0\0WAVEfmt " + bytes(range(256)))
    (tmp_path / "rich.txt").write_text("{\\rtf1 kick | x |}")
    with pytest.raises(InputError, match=cause):
        load_exercise(name)
