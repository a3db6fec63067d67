"""The data folder, the export and the backup that the first release wrote."""

import csv
import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image

from released.comparing import assert_contains

CUT_OFF = ["cut practice", "cut bass", "cut speed builder", "cut play-along", "cut stage check"]
MOST_PAGES = 12
PRACTICE, TRAINING, STAGE_CHECK, PROGRESS, PLAYER = 0, 1, 3, 4, 5


@pytest.fixture
def check_answers(ask, answers):
    def check():
        for words, answer in answers["commands"].items():
            assert_contains(ask(words), answer, words)

    return check


def record(home, number):
    return json.loads((home / f"takes/{number:06d}.json").read_bytes())["data"]


def box_folder(stick):
    [folder] = stick.iterdir()
    return folder


def files(folder):
    return {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}


def stamps(paths):
    return {path: (path.stat().st_ino, path.stat().st_size, path.stat().st_mtime_ns) for path in paths}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def press(*buttons):
    return [f"press {button}" for button in buttons]


def choose(place):
    """From the top of a menu. Places below 0 count from its end."""
    return press(*["down"] * place, *["up"] * -place, "ok")


def freshen_index(home):
    """A row names its file's inode, so unpacking left all stale. In an upgrade they are still fresh."""
    with closing(sqlite3.connect(home / "index.sqlite")) as index, index:
        for number, entry in index.execute("SELECT id, entry FROM takes").fetchall():
            [stamp] = stamps([home / f"takes/{number:06d}.json"]).values()
            fresh = json.dumps([hash(stamp), *json.loads(entry)[1:]], separators=(",", ":")).encode()
            index.execute("REPLACE INTO takes VALUES (?, ?, ?)", (number, fresh, zlib.crc32(fresh)))


@pytest.mark.parametrize("index", ["fresh", "stale", "deleted"])
def test_the_folder_gives_the_released_answers_and_keeps_its_files(old_home, check_answers, answers, index):
    if index == "fresh":
        freshen_index(old_home)
    elif index == "deleted":
        (old_home / "index.sqlite").unlink()
    may_change = ("index", f"{answers['takes']['cut practice']:06d}")
    before = stamps(path for path in files(old_home).values() if path.stem not in may_change)
    check_answers()
    assert stamps(before) == before


def test_an_export_has_the_released_files_and_seals(old_home, released, ask, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    assert_contains(ask("export stick"), {"copied": 31, "already_there": 0, "problems": []})
    old, new = box_folder(released / "stick"), box_folder(stick)
    assert new.name == old.name
    wanted = {name: path for name, path in files(old).items() if not name.startswith("backup/")}
    assert not wanted.keys() - files(new).keys()
    for name, path in wanted.items():
        if path.suffix == ".json":
            assert_contains(json.loads((new / name).read_bytes()), json.loads(path.read_bytes()), name)
        elif path.suffix == ".csv":
            assert (new / name).read_bytes().startswith(b"\xef\xbb\xbf"), name
            assert_contains(rows(new / name), rows(path), name)
        elif path.suffix != ".html":
            is_same = (new / name).read_bytes() == path.read_bytes()
            assert is_same, name


def test_the_released_stick_is_up_to_date(old_home, old_stick, ask):
    folder = box_folder(old_stick)
    before = stamps([*files(folder / "takes").values(), *files(folder / "backup/takes").values()])
    names = files(folder).keys()
    assert_contains(ask("export stick"), {"copied": 0, "already_there": 31, "problems": []})
    assert_contains(ask("backup stick"), {"takes": 0, "problems": []})
    assert stamps(before) == before and not names - files(folder).keys()


def test_a_new_backup_has_the_released_names(old_home, released, ask, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    assert_contains(ask("backup stick"), {"takes": 31, "problems": []})
    old, new = (files(box_folder(each) / "backup") for each in (released / "stick", stick))
    assert not old.keys() - new.keys()


def test_the_backup_restores_whole_into_an_empty_box(old_stick, home, released, ask, check_answers, sim):
    assert_contains(ask("restore stick"), {"takes": 31, "kits": 2, "exercises": 3, "problems": []})
    check_answers()
    for exported in released.glob("stick/*/takes/*/*.json"):
        take = json.loads(exported.read_bytes())
        take = {key: value for key, value in take.items() if key not in ("format", "teacher_marks")}
        assert_contains(record(home, take["id"]), take, exported.name)
        if take["state"] == "kept":
            audio = (home / f"takes/{take['id']:06d}.wav").read_bytes()
            assert zlib.crc32(audio) == zlib.crc32(exported.with_suffix(".wav").read_bytes())
    for name in ("captures", "exercises"):
        for path in (released / "home" / name).iterdir():
            assert zlib.crc32((home / name / path.name).read_bytes()) == zlib.crc32(path.read_bytes())

    sim(*choose(PRACTICE), "press ok", "wait 4.5", "press back", "wait 1")
    setup = {"player": "Sam", "kit": {"name": "garage"}, "bpm": 200, "level": "beginner"}
    assert_contains(record(home, 32)["setup"], setup)
    assert "uncalibrated" in record(home, 32)["marks"], "a latency belongs to the hardware"


def test_restoring_into_the_same_box_adds_nothing(old_home, old_stick, ask, check_answers):
    assert_contains(ask("restore stick"), {"takes": 0, "kits": 0, "exercises": 0, "problems": []})
    check_answers()


@pytest.mark.parametrize("name", CUT_OFF)
def test_a_take_that_lost_its_power_is_scored(old_home, ask, answers, name):
    number, wanted = answers["takes"][name], answers["scored"][name]
    [take] = [take for take in ask("takes --score", number)["takes"] if take["id"] == number]
    assert_contains(take, wanted["listed"] | {"bpm": pytest.approx(wanted["listed"]["bpm"], abs=0.3)})
    assert record(old_home, number)["result"]["score"].get("bars") == wanted["bars"]


@pytest.mark.parametrize(("player", "place"), [("Sam", 0), ("Zoë", 1), (None, 2)])
def test_every_take_opens_on_the_box(old_home, answers, sim, player, place):
    takes = [take for take in answers["commands"]["takes"]["takes"] if take["player"] == player]
    cut_off = [answers["takes"][name] for name in CUT_OFF]
    alike = [answers["takes"][f"series {count}"] for count in range(2, 8)]
    steps = [*choose(PLAYER), *choose(place), *choose(PROGRESS - PLAYER), *choose(-1)]
    before = stamps(old_home / f"takes/{take['id']:06d}.json" for take in takes if take["id"] not in cut_off)
    for number in reversed([take["id"] for take in takes]):
        steps += [f"shot list-{number}", "press ok", *["wait 3"] * (number in cut_off)]
        steps += [f"shot first-{number}", "press down", f"shot second-{number}"]
        steps += press(*["down"] * (MOST_PAGES * (number not in alike)), "back", "down")
    shots = sim(*steps)
    # A script that lost its way, or a take that opened as a bare message, shows some screen twice.
    assert len({shots[f"list-{take['id']}"] for take in takes}) == len(takes)
    for take in takes:
        assert len({shots[f"{page}-{take['id']}"] for page in ("list", "first", "second")}) == 3, take
    assert all(record(old_home, take["id"])["result"] for take in takes)
    assert stamps(before) == before


def test_a_stored_take_plays_back_and_solos_a_drum(old_home, answers, sim):
    later = answers["commands"]["takes"]["takes"][answers["takes"]["series 8"] :]
    steps = [*choose(PROGRESS), *choose(-1), *choose(sum(take["player"] == "Sam" for take in later))]
    shots = sim(*steps, "shot result", "press up", "wait 1", "shot all", "press ok", "wait 1", "shot kick")
    assert len(set(shots.values())) == 3


def test_a_new_take_has_the_stored_choices_and_latency_and_joins_its_series(old_home, ask, sim):
    sim(*choose(PRACTICE), "press ok", "wait 4.5", "press back", "wait 1")
    setup = {"player": "Sam", "kit": {"name": "garage"}, "exercise": {"name": "Rock"}, "bpm": 200}
    assert_contains(record(old_home, 32)["setup"], setup | {"level": "beginner"})
    assert record(old_home, 32)["setup"]["latency"] == record(old_home, 31)["setup"]["latency"]

    ask("analyze --kit garage --exercise rock --bpm 180 --player sam", old_home / "takes/000025.wav")
    assert ask("takes")["progress"][0]["takes"] == [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 33]


@pytest.mark.parametrize(
    ("name", "place"), [("quiet count", 0), ("change-up", 2), ("pocket", 3), ("play-along", 5)]
)
def test_a_mode_keeps_its_settings_and_its_series(old_home, answers, sim, name, place):
    sim(*choose(TRAINING), *choose(place), "press ok", "wait 7", "press back", "wait 1")
    old, new = (record(old_home, number)["setup"] for number in (answers["takes"][name], 32))
    wanted = {"training": old["details"]["training"], "series": old["details"]["series"]}
    if name == "quiet count":  # its series names the notes, and the chosen bars have changed since
        wanted["series"] = {"name": old["details"]["series"]["name"]}
    assert_contains(new, {"mode": old["mode"], "details": wanted})


def test_the_stage_check_goes_on_at_the_same_song(old_home, answers, ask, sim):
    song = shutil.copy(old_home / f"takes/{answers['takes']['cut stage check']:06d}.wav", "song.wav")
    sim(*choose(STAGE_CHECK), f"play {song}", "wait 9", "press back", "wait 1")
    assert_contains(ask("takes")["takes"][-1], {"id": 32, "mode": "stage_check", "exercise": "Route 66"})
    assert record(old_home, 32)["result"]["score"]["target_bpm"] == 140


def test_every_line_of_the_settings_file_is_still_read(old_home, sim):
    sim("wait 7", "shot lit", "wait 2", "shot dark")
    assert [bool(Image.open(Path("shots", f"{name}.png")).getbbox()) for name in ("lit", "dark")] == [1, 0]
