"""A working day is stopped at each of its write steps in turn, by SIGKILL and by a full disk."""

import itertools
import multiprocessing
import os
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

from pocketbox.library.store.folder import Store
from support.sabotage import fill_disk_at, kill_at
from support.stored import add_take, audio_of, noise_24_bit, result

NEW_DRUMS = {"kick": noise_24_bit(300, seed=1), "snare": noise_24_bit(200, seed=2)}
STAGES = (
    lambda store: store.kits.save("garage", NEW_DRUMS),
    lambda store: add_take(store, 70.0),
    lambda store: store.takes.save_result(1, result(11.0)),
    lambda store: store.remember("bpm", 120),
    lambda store: store.takes.drop_audio(2),
    lambda store: store.kits.remove("spare"),
)


@pytest.fixture
def yesterday(tmp_path):
    store = Store(tmp_path / "yesterday", pytest.fail)
    add_take(store, 10.0)
    add_take(store, 20.0)
    store.kits.save("spare", {"ride": noise_24_bit(100, seed=3)})
    store.remember("bpm", 90)
    return tmp_path / "yesterday"


def run_day(yesterday, home, sabotage):
    """Returns how many stages were confirmed before the child process died."""
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(yesterday, home)
    context = multiprocessing.get_context("fork")
    confirmed = context.RawValue("i", 0)

    def day():
        store = Store(home, pytest.fail)
        store.takes.history()
        sabotage()
        try:
            for stage in STAGES:
                stage(store)
                confirmed.value += 1
        except OSError:
            assert [take.id for take in store.takes.history()][:2] == [1, 2]  # with the disk still full

    child = context.Process(target=day)
    child.start()
    child.join()
    assert child.exitcode in (0, -signal.SIGKILL)
    return confirmed.value


def check_nothing_is_lost(home, confirmed):
    def allowed(stage, before, after):
        return [after] if confirmed > stage else [before, after] if confirmed == stage else [before]

    store = Store(home, pytest.fail)
    history = {take.id: take for take in store.takes.history()}
    kit = store.kits.get("garage")
    lengths = {drum: len(store.kits.audio(kit, drum)) for drum in kit.captures}
    assert lengths in allowed(0, {"kick": 500}, {"kick": 300, "snare": 200})
    assert (history[3].accuracy if 3 in history else None) in allowed(1, None, 70.0)
    assert history[1].accuracy in allowed(2, 10.0, 11.0)
    assert store.recall("bpm") in allowed(3, 90, 120)
    assert history[2].accuracy == 20.0
    assert history[2].has_audio in allowed(4, True, False)
    assert len(store.kits.all()) in allowed(5, 2, 1)
    for take in history.values():
        assert len(store.kits.audio(store.takes.get(take.id).setup.kit, "kick"))
        assert store.takes.audio_path(take.id).exists() == take.has_audio
        if take.has_audio:
            audio = audio_of(store, take.id)
            frames = len(audio) if "interrupted" in take.marks else None
            assert np.array_equal(audio, noise_24_bit()[:frames])
            assert (take.accuracy is None) == ("interrupted" in take.marks)
    assert add_take(store).id > max(history)


@pytest.mark.parametrize("sabotage", [kill_at, fill_disk_at])
def test_a_stop_at_any_write_step_loses_nothing_confirmed(yesterday, home, sabotage):
    stopped_in = set()
    for step in itertools.count():
        confirmed = run_day(yesterday, home, lambda step=step: sabotage(step))
        check_nothing_is_lost(home, confirmed)
        if confirmed == len(STAGES):
            break
        stopped_in.add(confirmed)
    assert stopped_in == set(range(len(STAGES)))


@pytest.mark.parametrize("limit_bytes", [0, 100, 1000, 5001, 14_000])
def test_writes_that_the_kernel_refuses_lose_nothing(yesterday, home, limit_bytes):
    """This limit also reaches SQLite's own writes."""
    confirmed = run_day(
        yesterday, home, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes,) * 2)
    )
    assert confirmed < len(STAGES)
    check_nothing_is_lost(home, confirmed)


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc to name descriptors")
def test_everything_is_flushed_before_it_is_confirmed(yesterday, monkeypatch):
    """A kill leaves the kernel's cache whole and a power cut does not, so the flushes are checked too."""
    unflushed = set()

    def watch(name, note):
        real = getattr(os, name)
        monkeypatch.setattr(os, name, lambda *args: (note(*args), real(*args))[1])

    def path_of(descriptor):
        return Path(f"/proc/self/fd/{descriptor}").readlink()

    def replaced(source, target):
        assert source not in unflushed
        unflushed.add(target.parent)

    for name in ("write", "pwrite", "ftruncate"):
        watch(name, lambda descriptor, *_: unflushed.add(path_of(descriptor)))
    watch("fsync", lambda descriptor: unflushed.discard(path_of(descriptor)))
    watch("replace", replaced)
    watch("unlink", lambda path: unflushed.add(path.parent))
    store = Store(yesterday.resolve(), pytest.fail)
    for stage in STAGES:
        stage(store)
        assert not unflushed
