import re

import pytest

from pocketbox.errors import InputError
from pocketbox.library.stick.backup import back_up, find_backups, restore
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import read_record, write_record
from pocketbox.library.store.space import AudioRule
from support.stored import add_other_mode, add_played, audio_of, contents_of, files_in, flip_bit, noise_24_bit


def quietly(_share):
    pass


@pytest.fixture
def old(home):
    old = Store(home, pytest.fail)
    for seed in (0, 0, 1):  # the same recording can be analysed twice
        add_played(old, seed=seed, repeats=1, setup={"player": old.add_player("Sam")})
    add_other_mode(old)
    old.takes.drop_audio(3)
    old.choose_audio_rule(AudioRule(50))
    old.remember("latency of Scarlett", {"round_trip_ms": 9})
    (home / "exercises").mkdir()
    (home / "exercises" / "Zoë: why?.txt").write_text("snare | xxxx |")
    return old


@pytest.fixture
def stick(old, tmp_path):
    (tmp_path / "stick").mkdir()
    assert back_up(old, tmp_path / "stick", quietly).takes == 4
    return tmp_path / "stick"


@pytest.fixture
def new(tmp_path):
    return Store(tmp_path / "new", pytest.fail)


def restored(store, stick):
    return restore(store, *find_backups(stick), quietly)


def test_a_new_box_becomes_the_old_one_but_for_its_id_and_latency(old, stick, new):
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in stick.rglob("*"))
    assert restored(new, stick).words == "4 takes, 1 kit and 1 exercise"
    for folder in ("takes", "kits", "captures", "players", "exercises"):
        assert contents_of(new.home / folder) == contents_of(old.home / folder)
    assert new.audio_rule() == AudioRule(50) and new.recall("latency of Scarlett") is None
    assert new.box_id != old.box_id and add_played(new).id == 5
    assert restored(new, stick).words == "0 takes, 0 kits and 0 exercises"


def test_a_box_in_use_loses_nothing_of_its_own(old, stick, new):
    own_kit = new.kits.save("garage", {"kick": noise_24_bit(300, seed=5)})
    own_take = add_played(new, seed=7)
    (new.home / "exercises").mkdir()
    (new.home / "exercises" / "Zoë: why?.txt").write_text("kick | xx |")
    restored(new, stick)
    assert new.takes.get(1) == own_take and new.kits.get("garage") == own_kit and new.audio_rule() is None
    assert new.kits.get("garage (2)").captures == old.kits.get("garage").captures
    assert audio_of(new, 2).tolist() == audio_of(old, 1).tolist() and len(new.takes.history()) == 5
    assert sorted(contents_of(new.home / "exercises").values()) == [b"kick | xx |", b"snare | xxxx |"]


def test_a_second_backup_copies_only_the_new_and_keeps_what_the_box_has_lost(old, stick):
    before = files_in(stick)
    add_played(old, seed=3)
    flip_bit(old.takes.audio_path(1), 500)
    flip_bit(next(old.home.glob("kits/*.json")), 60)
    moved = back_up(old, stick, quietly)
    assert moved.takes == 1 and len(moved.problems) == 1
    assert [name.rpartition("/")[2] for name in before if files_in(stick)[name] != before[name]] == [
        "backup.json"
    ]


def test_damage_on_the_stick_costs_one_item_each(stick, new):
    flip_bit(next(stick.rglob("000001*.json")), 200)
    flip_bit(next(stick.rglob("000002*.wav")), 200)
    record = next(stick.rglob("000003*.json"))
    take = read_record(record)
    take["setup"]["kit"]["captures"]["kick"]["digest"] = "../../elsewhere"
    write_record(record, take)
    assert len(restored(new, stick).problems) == 3
    assert [(take.id, take.has_audio) for take in new.takes.history()] == [(2, False), (4, True)]


def test_a_restore_stops_before_it_fills_the_card(stick, new, monkeypatch):
    monkeypatch.setattr("pocketbox.library.store.folder.room_s", lambda *_: 0.05)
    with pytest.raises(InputError, match="full"):
        restored(new, stick)
