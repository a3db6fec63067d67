"""A bass, and a teacher's marks, from the command line."""

import json

import pytest
import soundfile

from pocketbox.cli.main import main
from pocketbox.coach.plan import Plan
from pocketbox.library.exercises import load_exercise, read_exercise
from pocketbox.library.store.folder import Store
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BASS
from support.bass_sound import play_bass
from support.bass_takes import add_bass_take, teach
from support.bassist import perform_line
from support.midi_bytes import held, midi, on, program, track


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        found, output = main(list(map(str, arguments))), capsys.readouterr()
        assert found == status, output.err
        return json.loads(output.out) if "--json" in arguments else output.err if status else output.out

    return run


def record(path, exercise, repeats, **flaws):
    notes = perform_line(Plan(exercise, exercise.bpm, repeats * exercise.bars), **flaws)
    audio = play_bass([note._replace(time_s=note.time_s + 1) for note in notes], notes[-1].time_s + 3)
    soundfile.write(path, audio, RATE_HZ, "PCM_24")
    return path


def test_a_songs_bass_track_is_scored_for_timing_and_for_length(run, tmp_path):
    song = tmp_path / "song.mid"
    notes = [event for beat in range(4) for event in held(480 * beat, 240, 33)]
    song.write_bytes(midi(track(on(0, 36), on(720, 38)), track(program(33), *notes)))
    take = record(tmp_path / "take.wav", read_exercise(song, BASS), 3, lean_ms=-10, held_over_ms=90)
    analyze = ("analyze", take, "--kit", "bass", "--exercise", song, "--start", 1)
    score = run(*analyze, "--json")
    assert score["drums"]["bass"]["mean_ms"] == pytest.approx(-10, abs=3)
    assert score["lengths"]["mean_ms"] == pytest.approx(90, abs=12)
    lines = [" ".join(line.split()) for line in run(*analyze).splitlines()]
    assert lines[1].startswith("Timing 100.0 % Distinction") and lines[2].startswith("Length 0.0 % Not yet")
    assert "too long" in " ".join(lines) or "rests were not silent" in " ".join(lines)
    assert any(line.startswith("length +") and line.endswith("0/12 0 12 0/12") for line in lines)
    assert "length |~ ~ ~ ~ |~ ~ ~ ~ |~ ~ ~ ~ |" in lines
    assert "bass | x. x. x. x. |" in run("exercise", "show", song, "--kit", "Bass")
    assert "kick" in run("exercise", "show", song)


def test_the_wrong_instrument_is_refused_before_anything_is_stored(run, tmp_path):
    take = record(tmp_path / "take.wav", load_exercise("walking"), 1)
    assert "for the drums" in run("analyze", take, "--kit", "bass", "--exercise", "rock", status=2)
    assert "for the bass" in run("analyze", take, "--kit", "generic", "--exercise", "walking", status=2)
    assert "no kit is called 'bas'" in run("exercise", "list", "--kit", "bas", status=2)
    assert run("takes", "--json")["takes"] == []


def test_every_line_is_shown_as_it_is_written(run, tmp_path):
    for entry in run("exercise", "list", "--kit", "bass", "--json")["exercises"]:
        rows = [row for row in run("exercise", "show", entry["key"]).splitlines() if row.startswith("bass")]
        (tmp_path / "copy.txt").write_text("\n\n".join(rows))
        assert read_exercise(tmp_path / "copy.txt").notes == load_exercise(entry["key"]).notes


def test_giving_changing_and_withdrawing_marks(run, home):
    add_bass_take(Store(home, print))
    assert "No marks yet" in run("mark")
    assert "Ana gave 7.5." in run("mark", 1, "7,5", "--teacher", "Ana")
    assert "Ana gave 8." in run("mark", 1, 8)
    run("mark", 1, 60, "--teacher", "Bo")
    assert "the teachers are: Ana, Bo" in run("mark", 1, 5, status=2)
    run("mark", 1, "--remove", "--teacher", "ana")
    assert [(m["teacher"], m["mark"]) for m in run("mark", 1, "--json")["teacher_marks"]] == [("Bo", 60)]
    assert "after 7 more" in run("mark")
    assert "not a mark" in run("mark", 1, "7/10", status=2)
    assert "no take 9" in run("mark", 9, 5, status=2)
    assert "has not marked" in run("mark", 1, "--remove", "--teacher", "Cy", status=2)


def test_analyze_predicts_the_mark_with_its_error(run, home, tmp_path):
    teach(Store(home, print))
    take = record(tmp_path / "take.wav", load_exercise("syncopation"), 3, scatter_ms=14)
    analyze = ("analyze", take, "--kit", "bass", "--exercise", "syncopation", "--start", 1)
    (opinion,) = run(*analyze, "--json")["teacher_marks"]
    assert opinion["mark"] == pytest.approx(6, abs=1.5)
    assert opinion["error"] == run("mark", "--json")["teachers"][0]["error"]
    assert f"Ana would give about {opinion['mark']:.1f} (±" in run(*analyze)
