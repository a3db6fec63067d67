"""What the box says when the fault is its own."""

import pytest

from pocketbox.box.screens.results import Results
from pocketbox.library.store.series import personal_bests
from pocketbox.sim.drummer import finish_capture, play_named_drum
from pocketbox.sim.rig import SimulatedRig
from support.screens import play, shown, store_kit, wait_for


@pytest.fixture
def rig(home):
    store_kit(home)
    (home / "exercises").mkdir()
    (home / "exercises" / "fill.txt").write_text(
        "tempo: 120\nsnare | xx.. |\ntom_high | ..x. |\ntom_low | ...x |"
    )
    with SimulatedRig(home) as rig:
        rig.box.store_round_trip(12)
        rig.box.choices.bars = 4
        yield rig
    assert rig.supervisor.faults == 0


def test_toms_that_the_kit_lacks_are_told_once_left_out_and_no_best(rig):
    rig.box.choices.exercise = "fill"
    rig.press("ok", "ok")
    assert "High tom, low tom" in shown(rig) and "● Teach ▼ Play on" in shown(rig)
    rig.press("down")
    play(rig)
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    assert shown(rig).startswith("100 %") and "no toms" in shown(rig)
    assert rig.box.top.take.marks == ("left_out",) and not personal_bests(rig.box.store.takes.history())
    rig.press("back", "ok")
    wait_for(rig, "Count-in")


def test_they_can_be_taught_on_the_spot(rig):
    rig.box.choices.exercise = "fill"
    rig.press("ok", "ok", "ok")
    play_named_drum(rig)
    finish_capture(rig)
    assert rig.box.kit().drums == ("kick", "snare", "hihat", "tom_high", "tom_low")
    rig.press("ok")
    wait_for(rig, "Count-in")


def test_other_headphones_are_suspected_and_can_be_measured(rig):
    rig.box.choices.exercise, rig.card.round_trip_ms = "rock", 212
    rig.press("ok", "ok")
    play(rig)
    wait_for(rig, "latency has likely changed")
    take = rig.box.store.takes.get(1)
    assert (take.marks, take.score.accuracy) == (("latency_changed", "uncalibrated"), 100)
    rig.press("ok", "ok")
    wait_for(rig, "212.0 ms")
