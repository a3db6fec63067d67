import pytest

from pocketbox.box.screens.beat_lesson import BeatLesson
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.results import Results
from pocketbox.box.screens.working import Working
from pocketbox.sim.drummer import play_teaching_beat
from pocketbox.sim.rig import SimulatedRig
from support.screens import play, shown, store_kit


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        yield rig
    assert rig.supervisor.faults == 0


def play_beat(rig):
    rig.press("ok")
    play_teaching_beat(rig)


def outcome(rig):
    rig.wait(20, step_s=0.2)
    rig.wait_until(lambda: isinstance(rig.box.top, Working))
    rig.wait_until(lambda: isinstance(rig.box.top, BeatLesson | Message))
    return shown(rig)


def test_a_beat_teaches_a_new_kit_with_a_long_latency_that_was_never_measured(rig):
    rig.card.round_trip_ms = 240
    rig.choose("Kits", "New kit…", "My kit", "Playing a beat")
    play_beat(rig)
    assert "Kit ready" in outcome(rig)
    assert rig.box.kit().name == "My kit" and not rig.box.store.takes.history()
    rig.hold("back")
    rig.box.choices.bars, rig.box.choices.bpm = 2, 140
    rig.choose("Practice")
    rig.press("ok")
    play(rig)
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    assert rig.box.top.score.accuracy == 100


def test_a_doubted_beat_changes_the_kit_only_if_it_is_kept(rig):
    before = rig.box.kit()
    rig.choose("Kits", "garage", "Redo with a beat")
    play_beat(rig)
    rig.wait(4, step_s=0.2)
    rig.card.xrun()
    assert "dropped out" in outcome(rig) and rig.box.kit() == before
    rig.press("down")
    assert all(rig.box.kit().captures[drum] != capture for drum, capture in before.captures.items())
