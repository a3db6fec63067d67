import json

import pytest

from pocketbox.cli.main import main
from pocketbox.library.store.folder import Store
from support.stored import add_other_mode, add_played, contents_of


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        out, err = capsys.readouterr()
        assert err.count("\n") == bool(status)
        return err if status else json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def store(home):
    store = Store(home, pytest.fail)
    for seed, lean_ms in enumerate((-25, -24, -26, -5, -4, -6)):
        add_played(store, seed=seed, lean_ms={"kick": lean_ms}, scatter_ms=2)
    add_other_mode(store)
    return store


def test_takes_shows_progress(run, store):
    (progress,) = run("takes", "--json")["progress"]
    assert (progress["best"], progress["next_level"]) == ({"id": 4, "accuracy": 100}, "pro")
    assert progress["changes"]["kick"]["change_ms"] == pytest.approx(-20, abs=1)
    assert [change["verdict"] for change in progress["changes"].values()].count("better") == 1
    text = run("takes", "--exercise", "ROCK", "--bpm", "100")
    assert "ms better" in text and "no clear change" in text and "Sound check" not in text
    assert run("takes", "--bpm", "101") == "No take matches.\n"


def test_export_writes_what_the_box_writes_to_a_stick(run, store, tmp_path):
    assert run("export", tmp_path / "new" / "folder", "--json")["copied"] == 7
    assert "0 new takes; 7 already there" in run("export", tmp_path / "new" / "folder")
    (tmp_path / "stick").mkdir()
    (tmp_path / "steps").write_text(f"stick {tmp_path / 'stick'}\npress ok\nwait 2\nstick none\n")
    run("sim", "--script", tmp_path / "steps", "--screens", tmp_path)
    assert contents_of(tmp_path / "stick") == contents_of(tmp_path / "new" / "folder")
    assert "is a file" in run("export", tmp_path / "steps", status=2)


def test_backup_and_restore(run, store, tmp_path, monkeypatch):
    stick, takes = tmp_path / "stick", run("takes", "--json")
    assert "no such folder" in run("restore", stick, status=2)
    run("backup", stick)
    monkeypatch.setenv("POCKETBOX_HOME", str(tmp_path / "other"))
    assert run("restore", stick, "--json")["takes"] == 7 and run("takes", "--json") == takes
    run("backup", stick)
    assert "several boxes" in run("restore", stick, status=2)
    assert run("restore", next(stick.iterdir()), "--json")["takes"] == 0


def test_the_rule_for_old_audio(run):
    assert run("storage", "--json")["keep_audio"] == "all"
    assert "except that of personal bests" in run("storage", "--keep-audio", "0")
    assert "last 20 takes" in run("storage", "--keep-audio", "20")
    assert "not a number" in run("storage", "--keep-audio", "some", status=2)
    assert run("storage", "--json")["keep_audio"] == 20
    assert "No audio is ever dropped" in run("storage", "--keep-audio", "ALL")


def test_an_exercise_is_imported_and_removed(run, tmp_path):
    (tmp_path / "Mine.txt").write_text("snare | xx |")
    (tmp_path / "bad.txt").write_text("hello")
    assert run("exercise", "import", tmp_path / "Mine.txt") == "Added Mine.txt\n"
    assert "bad.txt" in run("exercise", "import", tmp_path / "bad.txt", status=2)
    assert len(run("exercise", "show", "mine", "--json")["notes"]) == 2
    run("exercise", "remove", "mine")
    assert "no imported exercise" in run("exercise", "remove", "mine", status=2)
