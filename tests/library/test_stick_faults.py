"""An export is stopped at each write step in turn, a backup and a restore at every third, and run again."""

import errno
import itertools
import multiprocessing
import os
import resource
import shutil
import signal
from functools import partial
from pathlib import Path

import pytest

from pocketbox.library.export.exporter import Export
from pocketbox.library.stick.backup import back_up, find_backups, restore
from pocketbox.library.stick.volume import StickError
from pocketbox.library.store.folder import Store
from support.sabotage import fill_disk_at, kill_at
from support.stored import add_played, audio_of, contents_of

FINISHED, REFUSED = 0, 7


@pytest.fixture
def store(home, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _descriptor: None)  # still a step, but it waits for no disk
    store = Store(home, pytest.fail)
    add_played(store, repeats=1)
    return store


@pytest.fixture
def stick(store, tmp_path):
    """It has the owner's own file, and the first take. The box has a second."""
    stick = tmp_path / "stick"
    stick.mkdir()
    (stick / "essay.doc").write_text("mine")
    Export(store, stick).run()
    add_played(store, repeats=1, seed=1)
    return stick


def in_child(sabotage, work, words=""):
    def child():
        sabotage()
        try:
            work()
        except StickError as error:
            os._exit(REFUSED if words in str(error) else 1)

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode in (FINISHED, REFUSED, -signal.SIGKILL)
    return process.exitcode


def copy_of(folder, name):
    shutil.rmtree(folder.with_name(name), ignore_errors=True)
    return Path(shutil.copytree(folder, folder.with_name(name)))


def export(store, stick):
    return Export(store, stick).run()


@pytest.mark.parametrize(
    ("sabotage", "words", "stride"),
    [
        (kill_at, "", 1),
        (fill_disk_at, "full", 1),
        (partial(fill_disk_at, code=errno.EROFS), "read-only", 7),
        (partial(fill_disk_at, code=errno.EIO), "input/output error", 7),
    ],
)
def test_an_export_stopped_at_any_step_loses_nothing_and_the_next_finishes(
    store, stick, sabotage, words, stride
):
    before, box_before = contents_of(stick), contents_of(store.home / "takes")
    export(store, whole := copy_of(stick, "whole"))
    wanted = contents_of(whole)
    for step in itertools.count(0, stride):
        trial = copy_of(stick, "trial")
        status = in_child(partial(sabotage, step), partial(export, store, trial), words)
        left = {
            name: content for name, content in contents_of(trial).items() if not name.endswith(".writing")
        }
        assert before.keys() <= left.keys()
        assert all(content in (before.get(name), wanted[name]) for name, content in left.items())
        assert Export(store, trial).is_up_to_date() == (left == wanted)
        export(store, trial)
        assert contents_of(trial) == wanted
        if status == FINISHED:
            break
    assert step > 30 and contents_of(store.home / "takes") == box_before


def test_a_write_that_the_kernel_refuses_is_told_as_full(store, stick):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (5000, 5000))
    assert in_child(limit, partial(export, store, stick), "full") == REFUSED
    assert not list(stick.rglob(".writing")) and export(store, stick).copied == 1


def test_a_stick_with_too_little_room_gets_the_newest_takes_and_an_index(store, stick, monkeypatch):
    add_played(store, repeats=1, seed=2)
    usage = shutil.disk_usage(stick)
    monkeypatch.setattr(
        shutil, "disk_usage", lambda _: usage._replace(free=0) if list(stick.rglob("000003*.wav")) else usage
    )
    with pytest.raises(StickError, match="full"):
        export(store, stick)
    index = next(stick.glob("*/index.html")).read_text()
    assert "000003-Rock.html" in index and "000002-Rock" not in index and "not on this stick" in index


def test_a_pulled_stick_is_noticed_at_every_step_and_its_place_is_not_written_to(store, stick):
    for step in itertools.count():
        trial, steps = copy_of(stick, "trial"), itertools.count()

        def pull(_share, trial=trial, steps=steps, step=step):
            if next(steps) == step:
                trial.rename(trial.with_name(f"pulled {step}"))

        try:
            Export(store, trial, pull).run()
            break
        except StickError as error:
            assert "pulled out" in str(error) and not trial.exists()
        export(store, pulled := trial.with_name(f"pulled {step}"))
        assert Export(store, pulled).is_up_to_date()
    assert step >= 4


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc to name descriptors")
def test_a_take_is_flushed_before_it_is_sealed(store, stick, monkeypatch):
    unflushed, seals, write, replace = set(), [], os.write, os.replace

    def path_of(descriptor):
        return Path(f"/proc/self/fd/{descriptor}").readlink()

    def replaced(source, target):
        assert not unflushed
        unflushed.add(target.parent)
        seals.append(target.name.startswith(".exported"))
        replace(source, target)

    monkeypatch.setattr(os, "write", lambda fd, data: (unflushed.add(path_of(fd)), write(fd, data))[1])
    monkeypatch.setattr(os, "fsync", lambda descriptor: unflushed.discard(path_of(descriptor)))
    monkeypatch.setattr(os, "replace", replaced)
    export(store, stick.resolve())
    assert not unflushed and seals == [False] * 6 + [True, False, False]


def check_restored(store, stick, home):
    other = Store(home, pytest.fail)
    assert not restore(other, find_backups(stick)[0], lambda _: None).problems
    takes = other.takes.history()
    assert [take.revision for take in takes] == [take.revision for take in store.takes.history()]
    assert [audio_of(other, take.id).tolist() for take in takes] == [
        audio_of(store, n).tolist() for n in (1, 2)
    ]
    assert other.kits.all() == store.kits.all()


def test_a_backup_killed_part_way_is_finished_by_the_next(store, stick, tmp_path):
    for step in itertools.count(0, 3):
        trial = copy_of(stick, "trial")
        status = in_child(partial(kill_at, step), partial(back_up, store, trial, lambda _: None))
        back_up(store, trial, lambda _: None)
        check_restored(store, trial, tmp_path / f"box {step}")
        if status == FINISHED:
            break
    assert step > 30


def test_a_restore_killed_part_way_is_finished_by_the_next(store, stick, tmp_path):
    back_up(store, stick, lambda _: None)
    for step in itertools.count(0, 3):
        other = Store(tmp_path / f"box {step}", pytest.fail)
        status = in_child(
            partial(kill_at, step), partial(restore, other, *find_backups(stick), lambda _: None)
        )
        check_restored(store, stick, other.home)
        if status == FINISHED:
            break
    assert step > 30
