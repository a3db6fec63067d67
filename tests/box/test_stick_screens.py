import errno
import os
import threading
import time
from pathlib import Path

import pytest

from pocketbox.box.chore import Chore, StoppedError
from pocketbox.box.screens.home import Home
from pocketbox.box.screens.message import Message
from pocketbox.hardware.stick import MountedStick
from pocketbox.library.export.exporter import Export
from pocketbox.sim.rig import SimulatedRig
from support.screens import shown, store_kit, wait_for
from support.stored import add_played


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        for seed in range(14):
            add_played(rig.box.store, seed=seed, repeats=1)
        yield rig
    assert rig.supervisor.faults == 0


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def test_one_press_exports_and_safe_comes_only_after_the_flush(rig, stick):
    rig.plug_stick(stick)
    assert "14 new Export takes" in shown(rig) and not list(stick.iterdir())
    flushes = rig.stick.flushes
    rig.press("ok")
    assert "%" in shown(rig) and "Do not pull" in shown(rig) and rig.stick.flushes == flushes
    wait_for(rig, "Safe to pull 14 takes exported")
    assert rig.stick.flushes == flushes + 1 and Export(rig.box.store, stick).is_up_to_date()
    rig.plug_stick(None)
    assert isinstance(rig.box.top, Home)


@pytest.mark.parametrize("is_pulled", [True, False])
def test_an_export_that_is_pulled_or_stopped_is_finished_by_the_next(rig, stick, is_pulled):
    rig.plug_stick(stick)
    rig.press("ok")
    rig.plug_stick(None) if is_pulled else rig.press("back")
    rig.wait(1)
    assert ("Stick pulled out" if is_pulled else "Stopped") in shown(rig)
    left = len(Export(rig.box.store, stick).new)
    assert 0 < left < 14
    rig.plug_stick(None)
    rig.plug_stick(stick)
    rig.press("ok")
    wait_for(rig, f"{left} take")
    assert "Safe to pull" in shown(rig)


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "Stick full"), (errno.EROFS, "Stick read-only")])
def test_a_stick_that_refuses_says_why(rig, stick, monkeypatch, code, words):
    def refuse(*_arguments, **_options):
        raise OSError(code, os.strerror(code))

    rig.plug_stick(stick)
    monkeypatch.setattr(Path, "mkdir", refuse)
    rig.press("ok")
    wait_for(rig, words)
    assert "Nothing is lost" in shown(rig)


def test_a_stick_waits_for_the_end_of_what_is_playing(rig, stick):
    rig.choose("Metronome")
    rig.plug_stick(stick)
    rig.wait(1)
    assert "bpm" in shown(rig)
    rig.press("back")
    wait_for(rig, "Export takes")


def test_an_exercise_comes_in_is_chosen_without_the_stick_and_is_removed(rig, stick):
    (stick / "mine.txt").write_text("name: My song\nsnare | x... | xx.. | xxx. |")
    (stick / "typo.txt").write_text("snare | xq |")
    rig.plug_stick(stick)
    rig.choose("Exercises", "typo.txt")
    assert "Line 1" in shown(rig)
    rig.plug_stick(None)
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Exercise", "My song")
    assert "My song" in shown(rig)
    rig.press("down")
    rig.choose("Exercise", "Remove one of yours…", "mine.txt", "Yes, remove it")
    assert "My song" not in shown(rig) and not list(rig.box.folder.glob("exercises/*"))


def test_a_box_is_backed_up_and_restored_on_a_new_one(rig, stick, tmp_path):
    rig.box.choices.level = "pro"
    rig.plug_stick(stick)
    rig.choose("Back up the box")
    wait_for(rig, "Safe to pull")
    with SimulatedRig(tmp_path / "new") as new:
        new.plug_stick(stick)
        new.choose("Restore…")
        assert "14 takes" in shown(new)
        new.press("ok", "ok")
        wait_for(new, "Restored 14 takes")
        assert "…" not in shown(new)
        new.press("ok")
        new.plug_stick(None)
        assert isinstance(new.box.top, Home)
        assert new.box.choices.level == "pro" and new.box.kit() == rig.box.kit()


def test_an_export_in_real_time(rig, stick):
    def turn_until(text):
        while text not in shown(rig):
            assert rig.supervisor.faults == 0 and not isinstance(rig.box.top, Message)
            rig.wait(0.05)
            time.sleep(0.01)

    rig.box.is_simulated = False
    rig.stick.plugged = stick
    turn_until("14 new")
    rig.press("ok")
    turn_until("Safe to pull")
    assert Export(rig.box.store, stick).is_up_to_date()


def test_in_real_time_a_stalled_chore_holds_nothing_up():
    began, released = threading.Event(), threading.Event()

    def work(report):
        report(0.5)
        began.set()
        released.wait()
        report(0.6)

    chore = Chore(work, in_step=False)
    began.wait()
    chore.stop()
    assert not chore.poll() and chore.share == 0.5
    released.set()
    while not chore.poll():
        os.sched_yield()
    with pytest.raises(StoppedError):
        chore.result()


def test_the_real_part_takes_only_a_mount_for_a_stick(tmp_path):
    assert MountedStick(tmp_path / "absent").folder() is None
    (tmp_path / "sda1").mkdir()
    assert MountedStick(tmp_path).folder() is None
    stick = MountedStick(tmp_path, is_mount=Path.is_dir)
    assert stick.folder() == tmp_path / "sda1"
    stick.flush()
    (tmp_path / "sda1").rmdir()
    with pytest.raises(OSError):
        stick.flush()
    assert stick.folder() is None


def test_a_full_card_does_not_stand_in_the_way_of_the_export(rig, stick, monkeypatch):
    def refuse(*_arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (stick / "mine.txt").write_text("snare | xx |")
    monkeypatch.setattr("pocketbox.library.stick.exercise_import.write_whole", refuse)
    rig.plug_stick(stick)
    assert "14 new Export takes 1 bad" in shown(rig)
