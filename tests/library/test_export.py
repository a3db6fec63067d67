import csv
import io
import json
import re
import shutil

import mido
import numpy as np
import pytest
import soundfile

from pocketbox.errors import InputError
from pocketbox.library.export.exporter import Export
from pocketbox.library.store.folder import Store
from support.stored import add_other_mode, add_played, add_take, audio_of, files_in, flip_bit, result

HOSTILE = ("../../up", "=HYPERLINK(1)", "a;=1+1", "CON", '<>:"\\|?*. ', "太鼓", "1/2", "-3 bars")


@pytest.fixture
def store(home):
    return Store(home, pytest.fail)


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def the(stick, pattern):
    (path,) = stick.glob(f"*/takes/*/{pattern}")
    return path


def rows_of(path, **dialect):
    return list(csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""), **dialect))


def test_every_form_says_what_was_played(store, stick):
    take = add_played(store, exercise="funk", scatter_ms=25, drop=0.1, start_s=1.003, setup={"player": "Zoë"})
    hits, score = take.result.hits, take.score
    Export(store, stick).run()

    assert np.array_equal(soundfile.read(the(stick, "*.wav"), dtype="float32")[0], audio_of(store, 1))
    assert json.loads(the(stick, "*.json").read_text())["result"]["score"] == take.score.to_json()

    now_s, notes = 0, []
    for message in mido.MidiFile(the(stick, "*.mid")):
        now_s += message.time
        notes += [(now_s, message)] * (message.type == "note_on")
    assert [time_s for time_s, _ in notes] == pytest.approx([hit.time_s for hit in hits], abs=0.0002)
    for drum, number in (("kick", 36), ("snare", 38), ("hihat", 42)):
        own = [message for _, message in notes if (message.note, message.channel) == (number, 9)]
        levels_db = [hit.level_db for hit in hits if hit.drum == drum]
        assert np.corrcoef([message.velocity for message in own], levels_db)[0, 1] > 0.97

    rows = rows_of(the(stick, "*.csv"))
    assert the(stick, "*.csv").read_bytes().startswith(b"\xef\xbb\xbftake,") and rows[0]["player"] == "Zoë"
    offsets_ms = sorted(note.offset_ms for note in score.notes if note.offset_ms is not None)
    assert sorted(float(row["offset_ms"]) for row in rows if row["offset_ms"]) == offsets_ms
    outcomes = [row["outcome"] for row in rows]
    assert outcomes.count("in time") == sum(drum.in_window for drum in score.drums.values())
    assert outcomes.count("missed") == len(score.notes) - len(offsets_ms) > 0
    assert all(
        (float(r["offset_ms"]) < 0) == (r["outcome"] == "early")
        for r in rows
        if r["outcome"] in ("early", "late")
    )

    labels = [line.split("\t") for line in the(stick, "*labels.txt").read_text().splitlines()]
    played_s = [float(start) for start, _, words in labels if "missed" not in words]
    assert played_s == pytest.approx([hit.time_s for hit in hits], abs=0.00002)


def test_other_modes_and_unscored_takes_are_exported_too(store, stick):
    add_other_mode(store)
    add_take(store, None)
    assert Export(store, stick).run().copied == 2
    assert "0.500000\t0.900000\tbass" in the(stick, "000001*labels.txt").read_text()
    song = mido.MidiFile(the(stick, "000001*.mid"))
    assert [(m.type, m.channel) for m in song if "note" in m.type][:2] == [("note_on", 0), ("note_off", 0)]
    assert "steadiness ms" in the(stick, "000001*.html").read_text()
    assert "not been scored" in the(stick, "000002*.html").read_text()


def test_names_steer_no_path_and_start_no_formula(store, stick, tmp_path):
    for name in HOSTILE:
        add_played(store, name=name, repeats=1, setup={"player": name})
    folder = Export(store, stick).run().folder
    assert {path.name for path in tmp_path.iterdir()} == {"home", "stick"} and list(stick.iterdir()) == [
        folder
    ]
    for path in stick.rglob("*"):
        assert re.fullmatch(r"[A-Za-z0-9.-]{0,60}[a-zA-Z0-9]", path.name) and not path.name.startswith("CON")
    players = [row["player"] for row in rows_of(folder / "takes.csv")]
    assert [player.replace("'", "") for player in players] == list(HOSTILE) and players[-2] == "'1/2"
    for path in stick.rglob("*.csv"):
        for delimiter in ",;":
            rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter)
            assert not [cell for row in rows for cell in row if re.match(r"[=+@]|-3 bars", cell)]


def test_only_what_is_new_is_written(store, stick):
    (stick / "index.html").write_text("mine")
    add_played(store)
    add_take(store, None)
    folder = Export(store, stick).run().folder
    before = files_in(stick)
    assert Export(store, stick).is_up_to_date() and Export(store, stick).run().copied == 0
    assert files_in(stick) == before

    add_played(store, seed=1)
    assert Export(store, stick).run().copied == 1
    after = files_in(stick)
    rewritten = {name for name in before if after[name] != before[name]}
    assert rewritten == {f"{folder.name}/index.html", f"{folder.name}/takes.csv"}

    store.takes.save_result(2, result())
    store.takes.drop_audio(1)
    assert [take.id for take in Export(store, stick).new] == [2]
    Export(store, stick).run()
    assert json.loads(the(stick, "000002*.json").read_text())["result"]
    assert all(files_in(stick)[name] == after[name] for name in after if name.endswith(".wav"))


def test_a_file_that_was_deleted_or_cut_short_on_the_stick_is_put_back(store, stick):
    add_played(store)
    add_played(store, seed=1)
    Export(store, stick).run()
    the(stick, "000001*.mid").unlink()
    the(stick, "000002*.wav").write_bytes(b"RIFF")
    assert Export(store, stick).run().copied == 2
    assert the(stick, "000002*.wav").read_bytes() == store.takes.audio_path(2).read_bytes()


def test_two_boxes_share_a_stick_even_if_one_is_a_clone(store, stick, home, tmp_path):
    shutil.copytree(home, tmp_path / "clone")
    boxes = (store, Store(tmp_path / "other", pytest.fail), Store(tmp_path / "clone", pytest.fail))
    for seed, box in enumerate(boxes):
        add_played(box, seed=seed)
        Export(box, stick).run()
    assert len(list(stick.iterdir())) == 2
    assert {path.read_bytes() for path in stick.rglob("*.wav")} == {
        box.takes.audio_path(1).read_bytes() for box in boxes
    }


def test_damaged_audio_costs_only_itself_and_is_reported(store, stick):
    add_played(store)
    add_played(store, seed=1)
    flip_bit(store.takes.audio_path(2), 1000)
    (problem,) = Export(store, stick).run().problems
    assert "take 2" in problem and "damaged" in problem
    assert (
        the(stick, "*.wav").name.startswith("000001")
        and "<audio" not in the(stick, "000002*.html").read_text()
    )


def test_the_self_test_result_goes_along(store, stick, home):
    Export(store, stick).run()
    (home / "doctor.txt").write_text("all well")
    assert not Export(store, stick).is_up_to_date()
    assert (Export(store, stick).run().folder / "doctor.txt").read_text() == "all well"


def test_a_link_on_the_stick_is_not_followed(store, stick, tmp_path):
    folder = Export(store, stick).run().folder
    (tmp_path / "elsewhere").mkdir()
    (folder / "takes").symlink_to(tmp_path / "elsewhere")
    add_played(store)
    with pytest.raises(InputError, match="not a plain folder"):
        Export(store, stick).run()
    assert not list((tmp_path / "elsewhere").iterdir())
