import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from pocketbox.coach.modes import Pocket
from pocketbox.coach.plan import Plan, SeriesName, SongPart
from pocketbox.errors import InputError
from pocketbox.library.store import clock, space
from pocketbox.library.store import takes as takes_module
from pocketbox.library.store.folder import Store
from pocketbox.library.store.home import data_folder
from pocketbox.library.store.records import DamagedError, NewerFormatError
from pocketbox.library.store.setup import Latency, Origin, SentClick
from pocketbox.library.store.space import AudioRule
from support.stored import ROCK, add_take, audio_of, flip_bit, ids, noise_24_bit, result, setup_for


@pytest.fixture
def reports():
    return []


@pytest.fixture
def store(home, reports):
    return Store(home, reports.append)


def test_a_take_comes_back_as_it_went_in(store, home, reports):
    plan = Plan(
        ROCK, 90, 7, "pro", Pocket({"kick": 15}), ("kick",), SeriesName("Rock", "1f"), SongPart("a", 0.5, 9)
    )
    origin = Origin(2.5, Latency(11.5, "cable"), SentClick(1, 9600), 2, "take.wav")
    take = add_take(store, plan=plan, origin=origin, player="Zoë", method={"beta": 3.0})
    again = Store(home, reports.append)
    assert again.takes.get(take.id) == take
    assert np.array_equal(audio_of(again, take.id), noise_24_bit())
    assert again.takes.history() == [take.summary]
    assert again.box_id == store.box_id != Store(home / "other", reports.append).box_id
    assert reports == []


@pytest.mark.parametrize(("floating", "gain"), [(False, 1), (True, 1.7)])
def test_stored_audio_is_an_ordinary_lossless_wav(store, floating, gain):
    audio = noise_24_bit(70_001) * np.float32(gain)
    with store.takes.start(setup_for(store), floating=floating) as recording:
        recording.append(audio)
        recording.finish()
    read, rate_hz = soundfile.read(store.takes.audio_path(1), dtype="float32")
    assert rate_hz == 48_000
    assert np.array_equal(read, audio)
    assert np.array_equal(audio_of(store, 1), audio)


def test_a_take_left_unfinished_is_kept_and_can_be_scored_later(store):
    with store.takes.start(setup_for(store), marks=["uncalibrated"]) as recording:
        recording.append(noise_24_bit())
        assert ids(store) == []
    (listed,) = store.takes.history()
    assert (listed.accuracy, listed.marks) == (None, ["uncalibrated", "interrupted"])
    assert np.array_equal(audio_of(store, 1), noise_24_bit())
    store.takes.save_result(1, result(91.0))
    assert store.takes.history()[0].accuracy == 91.0


def test_order_is_by_counter_and_numbers_are_never_used_twice(store, monkeypatch):
    dates = iter(["2030-01-01T10:00:00+00:00", None, None, "2026-01-01T10:00:00+00:00"])
    monkeypatch.setattr(takes_module, "trusted_date", lambda: next(dates))
    for _ in range(3):
        add_take(store)
    store.takes.delete(3)
    add_take(store)
    assert [(t.id, t.date and t.date[:4]) for t in store.takes.history()] == [
        (1, "2030"),
        (2, None),
        (4, "2026"),
    ]


@pytest.mark.parametrize(
    ("now_s", "synchronised", "hardware_s", "trusted"),
    [
        (1.8e9, True, None, True),
        (1.8e9, False, 1.8e9 + 1, True),
        (1.8e9, False, None, False),
        (1.8e9, False, 30, False),
        (30, False, 30, False),
    ],
)
def test_a_date_needs_a_time_server_or_a_running_clock(
    monkeypatch, tmp_path, now_s, synchronised, hardware_s, trusted
):
    monkeypatch.setattr(clock.sys, "platform", "linux")
    monkeypatch.setattr(time, "time", lambda: now_s)
    monkeypatch.setattr(clock, "_set_by_time_server", lambda: synchronised)
    monkeypatch.setattr(clock, "_HARDWARE_CLOCK", tmp_path / "rtc")
    if hardware_s:
        (tmp_path / "rtc").write_text(f"{hardware_s:.0f}\n")
    assert (clock.trusted_date() is not None) == trusted


def test_redoing_or_removing_a_kit_leaves_old_takes_their_captures(store, home):
    take = add_take(store)
    fine = noise_24_bit(300, seed=1) / 3
    kit = store.kits.save("GARAGE", {"snare": fine})
    assert (kit.name, list(kit.captures)) == ("garage", ["kick", "snare"])
    assert np.array_equal(store.kits.audio(kit, "snare"), fine)
    store.kits.save("garage", {"kick": noise_24_bit(400, seed=2)})
    assert list(store.kits.remove("garage", ["snare"]).captures) == ["kick"]
    assert store.kits.remove("garage") is None
    assert store.kits.all() == []
    assert np.array_equal(store.kits.audio(store.takes.get(take.id).setup.kit, "kick"), noise_24_bit(500))
    assert len(list((home / "captures").iterdir())) == 1


def test_a_take_cannot_start_on_a_kit_that_was_just_removed(store):
    setup = setup_for(store)
    store.kits.remove("garage")
    with pytest.raises(InputError, match="removed"):
        store.takes.start(setup)


@pytest.mark.parametrize("name", ["../../out", "/etc/x", "..", "a/b\\c:*", "'; DROP TABLE takes;", "🥁" * 64])
def test_names_stay_text(store, home, name):
    store.kits.save(name, {"kick": noise_24_bit(10)})
    assert store.kits.get(name).name == store.add_player(name) == name
    assert [path.name for path in home.parent.iterdir()] == ["home"]
    assert {path.name for path in home.iterdir()} == {"box.json", "captures", "kits", "players"}


@pytest.mark.parametrize("name", ["", "  ", "x" * 65, "a\nb", "\x1b[2J", "\udcff", "generic", " Bass"])
def test_unusable_kit_names_are_refused(store, name):
    with pytest.raises(InputError, match="name"):
        store.kits.save(name, {"kick": noise_24_bit(10)})


def test_players_keep_their_first_spelling(store):
    assert [store.add_player(name) for name in ("Zoë", "ZOE\u0308", "al")] == ["Zoë", "Zoë", "al"]
    assert store.players() == ["al", "Zoë"]


def test_a_damaged_value_costs_only_itself(store, home, reports):
    store.remember("last", {"bpm": 96})
    (path,) = (home / "values").iterdir()
    store.remember("latency/USB Audio/48000", 9.5)
    assert (store.recall("last"), store.recall("never set")) == ({"bpm": 96}, None)
    path.write_text(path.read_text().replace("96", "97"))
    assert (store.recall("last"), store.recall("latency/USB Audio/48000")) == (None, 9.5)
    assert len(reports) == 1


def make_newer(path):
    path.write_text(path.read_text().replace('"format":1', '"format":2', 1))
    return path.read_bytes()


def test_a_newer_format_is_refused_and_left_alone(store, home, reports):
    add_take(store)
    add_take(store)
    make_newer(home / "takes" / "000001.json")
    assert ids(store) == [2]
    assert "newer Pocketbox" in reports[0]
    (kit_path,) = (home / "kits").iterdir()
    content = make_newer(kit_path)
    with pytest.raises(NewerFormatError):
        store.kits.save("garage", {"kick": noise_24_bit(10)})
    assert kit_path.read_bytes() == content
    make_newer(home / "box.json")
    with pytest.raises(NewerFormatError, match="format 2"):
        Store(home, reports.append)


@pytest.mark.parametrize("content", [b"", b"[]", b"\0" * 900, b'{"format":"1"}', None])
def test_a_damaged_take_costs_only_itself(store, home, reports, content):
    for _ in range(3):
        add_take(store)
    path = home / "takes" / "000002.json"
    path.unlink() if content is None else path.write_bytes(content)
    assert ids(store) == [1, 3]
    assert len(reports) == 1
    assert "take 2" in reports[0]
    assert store.takes.audio_path(2).exists()


def test_damaged_or_missing_audio_leaves_the_score(store, reports):
    add_take(store)
    add_take(store)
    flip_bit(store.takes.audio_path(1), 5000)
    store.takes.audio_path(2).unlink()
    with pytest.raises(DamagedError, match=r"000001\.wav"):
        audio_of(store, 1)
    assert [(take.accuracy, take.has_audio) for take in store.takes.history()] == [(80, True), (80, False)]
    assert "take 2" in reports[0]


def test_a_damaged_capture_is_named_and_mended_by_learning_it_again(store, home):
    kit = setup_for(store).kit
    flip_bit(kit.captures["kick"].path(home), 100)
    with pytest.raises(DamagedError, match="kick of kit 'garage'"):
        store.kits.audio(kit, "kick")
    store.kits.save("garage", {"kick": noise_24_bit(500)})
    assert np.array_equal(store.kits.audio(kit, "kick"), noise_24_bit(500))


def test_no_damage_to_the_index_changes_the_history(store, home, reports):
    for accuracy in range(40):
        add_take(store, float(accuracy))
    history, path = store.takes.history(), home / "index.sqlite"
    sound = path.read_bytes()
    rng = np.random.default_rng(0)
    for position in [*range(120), *range(3950, 4120, 3), *rng.integers(len(sound), size=60)]:
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 0x85]) + sound[position + 1 :])
        assert store.takes.history() == history, position
    reports.clear()
    path.write_bytes(b"rubbish" * 1000)
    assert store.takes.history() == store.takes.history() == history
    assert len(reports) == 1


def test_history_reads_no_take_that_the_index_knows(store, monkeypatch):
    take = add_take(store)
    monkeypatch.setattr(takes_module, "read_record", pytest.fail)
    assert store.takes.history() == [take.summary]


def test_an_index_that_is_behind_is_not_believed(store, home):
    take = add_take(store)
    old_index = (home / "index.sqlite").read_bytes()
    store.takes.save(replace(take, result=result(55.0)))
    (home / "index.sqlite").write_bytes(old_index)
    assert store.takes.history()[0].accuracy == 55.0


def test_a_damaged_counter_or_identity_loses_no_take(store, home, reports):
    add_take(store)
    for name in ("counter.json", "box.json"):
        (home / name).write_text("{")
    again = Store(home, reports.append)
    add_take(again)
    assert ids(again) == [1, 2]
    assert len(reports) == 2


def test_processes_at_once_share_one_counter_and_one_identity(home, reports):
    with ProcessPoolExecutor(3, mp_context=get_context("fork")) as pool:
        stores = list(pool.map(Store, [home] * 3, [print] * 3))
        listings = [pool.submit(ids, each) for each in stores]
        takes = list(pool.map(add_take, stores * 8, map(float, range(24))))
        assert all(listing.exception() is None for listing in listings)
    assert len({each.box_id for each in stores}) == 1
    history = Store(home, reports.append).takes.history()
    assert history == sorted(take.summary for take in takes)
    assert [take.id for take in history] == list(range(1, 25))
    assert reports == []


def set_room(monkeypatch, home, room_s):
    """A card on which each take's audio fills a minute."""

    def usage(_folder):
        left_s = room_s - 60 * len(list(home.glob("takes/*.wav")))
        return SimpleNamespace(free=space.RESERVE_BYTES + left_s * 144_000)

    monkeypatch.setattr(shutil, "disk_usage", usage)


def test_a_filling_card_warns_then_refuses_and_drops_nothing_unasked(store, home, monkeypatch):
    add_take(store, 50.0)
    add_take(store, 60.0)
    set_room(monkeypatch, home, 3600)
    assert store.make_room(60) is None
    set_room(monkeypatch, home, 420)
    assert "about 4 min" in store.make_room(60)
    with pytest.raises(InputError, match="disk is full"):
        store.make_room(301)
    assert all(take.has_audio for take in store.takes.history())


@pytest.mark.parametrize(("room_s", "dropped"), [(3600, []), (1260, [1]), (600, [1, 4])])
def test_the_users_rule_drops_no_more_than_it_must_and_keeps_scores(
    store, home, monkeypatch, room_s, dropped
):
    accuracies = [50.0, 95.0, None, 60.0, 40.0, 45.0]
    for accuracy in accuracies:
        add_take(store, accuracy)
    store.choose_audio_rule(AudioRule(keep_latest=2))
    set_room(monkeypatch, home, room_s)
    store.make_room(30)
    history = store.takes.history()
    assert [take.id for take in history if not take.has_audio] == dropped
    assert [take.accuracy for take in history] == accuracies


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"POCKETBOX_HOME": "/a", "STATE_DIRECTORY": "/var/lib/pocketbox"}, "/a"),
        ({"STATE_DIRECTORY": "/var/lib/pocketbox", "XDG_DATA_HOME": "/x"}, "/var/lib/pocketbox"),
        ({"STATE_DIRECTORY": "/var/lib/other", "XDG_DATA_HOME": "/x"}, "/x/pocketbox"),
        ({"XDG_DATA_HOME": "relative", "HOME": "/h"}, "/h/.local/share/pocketbox"),
    ],
)
def test_the_data_folder(monkeypatch, environment, expected):
    for name in ("POCKETBOX_HOME", "STATE_DIRECTORY", "XDG_DATA_HOME", "HOME"):
        monkeypatch.setenv(name, environment.get(name, ""))
    assert str(data_folder()) == expected
