"""A take that ends early is scored on every whole bar, wherever in a pass that is."""

import shutil

import pytest

from pocketbox.box.screens.results import Results
from pocketbox.library.store.folder import Store
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.rescoring import score_again
from support.screens import bars_played, play, shown, store_kit, wait_for


@pytest.mark.parametrize(
    ("bars", "name"), [(3, "Moving kick (bars 1-3)"), (4, "Moving kick"), (7, "Moving kick")]
)
def test_a_stop_and_a_power_cut_both_keep_every_whole_bar(home, tmp_path, bars, name):
    store_kit(home)
    with SimulatedRig(home) as rig:
        choices = rig.box.choices
        choices.exercise, choices.bars, choices.bpm = "moving-kick", 8, 150
        rig.box.store_round_trip(12)
        rig.press("ok", "ok")
        play(rig)
        rig.wait_until(lambda: bars_played(rig.box.deck.job) == bars)
        rig.wait(0.5)
        shutil.copytree(home, tmp_path / "cut")
        rig.press("back")
        assert isinstance(rig.box.top, Results) and "cut short" in shown(rig)
        rig.press("up")
        wait_for(rig, f"bar {bars}/{bars}")

    cut = Store(tmp_path / "cut", pytest.fail)
    cut.takes.history()
    score_again(cut, 1, lambda _: None)
    for take in (Store(home, pytest.fail).takes.get(1), cut.takes.get(1)):
        assert (take.score.bars, take.setup.plan.bars, take.score.exercise_name) == (bars, bars, name)
        assert {note.bar for note in take.score.notes} == set(range(1, bars + 1))
        assert (take.score.accuracy, take.marks) == (100, ("interrupted",))
