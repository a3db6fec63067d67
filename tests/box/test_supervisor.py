import errno
import random

import pytest

from pocketbox.box.screen import Screen
from pocketbox.box.screens.home import Home
from pocketbox.box.screens.take import TakeScreen
from pocketbox.hardware.buttons import BUTTONS
from pocketbox.library.store.takes import Recording
from pocketbox.listen.captured import synth
from pocketbox.music.pieces import DRUMS
from pocketbox.sim.rig import SimulatedRig
from support.screens import bars_played, play, shown, store_kit


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home, blank_after_s=5) as rig:
        rig.box.store_round_trip(rig.card.round_trip_ms)
        yield rig


def into_third_bar(rig):
    rig.press("ok", "ok")
    play(rig)
    rig.wait_until(lambda: bars_played(rig.box.deck.job) == 2)
    rig.wait(0.5)


def fail(*_args):
    raise ZeroDivisionError("a bug")


def test_idle_blanks_and_the_waking_press_does_nothing_else(rig):
    rig.wait(6)
    assert rig.display.is_blank and not rig.shot().getbbox()
    rig.press("ok")
    assert not rig.display.is_blank and isinstance(rig.box.top, Home)
    rig.wait(6)
    rig.hold("down")
    assert not rig.display.is_blank and rig.box.top.cursor == 0


def test_a_take_never_blanks(rig):
    rig.box.choices.bars = 3
    rig.press("ok", "ok")
    rig.wait_until(lambda: rig.display.is_blank or not isinstance(rig.box.top, TakeScreen))
    assert rig.now_s() > 10 and not rig.display.is_blank


def test_a_held_button_stops_at_the_screen_that_it_opens(rig):
    rig.press("ok")
    rig.hold("down")
    assert "Options" in shown(rig) and rig.box.top.cursor == 0


def test_a_fault_returns_to_the_menu_with_the_take_kept(rig, monkeypatch, caplog):
    into_third_bar(rig)
    monkeypatch.setattr(TakeScreen, "draw_job", fail)
    rig.wait(0.1)
    assert "Fault" in shown(rig) and rig.supervisor.faults == 1 and "a bug" in caplog.text
    rig.press("ok")
    assert isinstance(rig.box.top, Home) and rig.box.deck.job is None
    (take,) = rig.box.store.takes.history()
    assert take.marks == ["interrupted"] and take.accuracy == 100


def test_a_fault_in_scoring_keeps_the_audio_and_shows_no_result(rig, monkeypatch):
    monkeypatch.setattr("pocketbox.coach.plan.Result", fail)
    into_third_bar(rig)
    rig.press("back")
    (take,) = rig.box.store.takes.history()
    assert "Fault" in shown(rig) and take.accuracy is None and take.duration_s > 9


def test_a_full_card_in_a_take_is_explained_and_gives_no_false_score(rig, monkeypatch):
    def full(*_args):
        raise OSError(errno.ENOSPC, "No space left on device")

    into_third_bar(rig)
    monkeypatch.setattr(Recording, "append", full)
    rig.wait(0.5)
    (take,) = rig.box.store.takes.history()
    assert "no space left" in shown(rig) and rig.supervisor.faults == 0
    assert take.accuracy is None and take.marks == ["interrupted"]
    rig.press("ok")
    assert "Start" in shown(rig)


def test_a_stopped_take_is_drawn_before_its_history_is_read(rig, monkeypatch):
    into_third_bar(rig)
    takes, frames_at_each_read = rig.box.store.takes, set()
    history = takes.history

    def watched_history():
        frames_at_each_read.add(rig.shot().tobytes())
        return history()

    monkeypatch.setattr(takes, "history", watched_history)
    rig.press("back")
    rig.wait(0.1)
    assert "Again" in shown(rig) and frames_at_each_read == {rig.shot().tobytes()}


def test_closing_keeps_the_take(rig):
    into_third_bar(rig)
    rig.supervisor.close()
    (take,) = rig.box.store.takes.history()
    assert take.marks == ["interrupted"] and take.accuracy == 100


def test_a_screen_that_fails_in_every_way_is_no_trap(rig):
    class Broken(Screen):
        draw = tick = leave = fail

    rig.box.open(Broken(rig.box))
    rig.wait(0.1)
    rig.press("back")
    assert isinstance(rig.box.top, Home)


def test_notices_wait_for_the_take_and_services_do_not(rig):
    ticks = []
    rig.supervisor.services.append(lambda: ticks.append(rig.now_s()))
    rig.press("ok", "ok")
    rig.box.notify("Note", "something to know")
    rig.wait(1)
    assert "Count-in" in shown(rig) and ticks[-1] == rig.now_s()
    rig.press("back")
    assert "Something to know" in shown(rig)


@pytest.mark.parametrize(("seed", "has_kit"), [(1, False), (2, True)])
def test_ten_thousand_random_presses(home, monkeypatch, seed, has_kit):
    """Half from a first start and half with a kit, among strokes, waits and a card that comes and goes."""
    monkeypatch.setattr("pocketbox.sim.rig.PRESS_S", 0.05)
    rng, seen = random.Random(seed), set()
    sounds = [synth.capture_audio(drum) for drum in DRUMS]
    if has_kit:
        store_kit(home, "W" * 64)
    with SimulatedRig(home, blank_after_s=8) as rig:
        for press in range(5000):
            button = rng.choices(BUTTONS, weights=(4, 6, 6, 3))[0]
            (rig.hold if rng.random() < 0.01 else rig.press)(button)
            if rng.random() < (0.04 if rig.box.top.busy else 0.002):
                rig.card.play(rng.choice(sounds))
                rig.wait(rng.uniform(3, 10))
            if rng.random() < 0.03:
                rng.choice([rig.card.unplug, rig.card.stall, rig.card.xrun, *[rig.card.plug] * 12])()
            assert rig.supervisor.faults == 0
            assert shown(rig)
            seen.add(type(rig.box.top).__name__)
            if press % 50 == 49:  # one more press each to wake the display and to stop a take
                for _ in range(len(rig.box.screens) + len(rig.box.notices) + 2):
                    rig.press("back")
                assert isinstance(rig.box.top, Home)
    assert seen >= {"TakeScreen", "Results", "CaptureScreen", "MetronomeScreen", "SpellName", "LatencyCheck"}
