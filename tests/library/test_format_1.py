"""format_1/ is a data folder and its backup as the first release wrote them. Never write them again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pocketbox.box.choices import ChoiceKeeper
from pocketbox.library.exercises import load_exercise
from pocketbox.library.export.exporter import Export
from pocketbox.library.stick.backup import find_backups, restore
from pocketbox.library.store.folder import Store
from pocketbox.library.store.setup import Latency
from pocketbox.library.store.space import AudioRule
from support.stored import add_take, audio_of

STORED = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("source", ["home", "backup"])
def test_what_the_first_release_stored_still_opens(source, home, tmp_path):
    if source == "home":
        shutil.copytree(STORED / "home", home)
    store = Store(home, pytest.fail)
    if source == "backup":
        assert not restore(store, *find_backups(STORED / "backup"), lambda _: None).problems

    (summary,) = store.takes.history()
    assert (summary.player, summary.exercise, summary.accuracy) == ("Zoë", "Rock", 76.9)
    take = store.takes.get(1)
    assert (take.marks, take.setup.origin.latency) == (("clipped",), Latency(12.5, "cable"))
    assert take.score.drums["kick"].mean_ms == pytest.approx(-25) and take.score.accuracy == 76.9
    assert len(take.setup.plan.exercise.notes) == len(take.result.hits) == 13
    assert np.allclose(audio_of(store, 1)[:2], [-1, 1]) and len(audio_of(store, 1)) == 241
    assert len(store.kits.audio(store.kits.get("garage"), "kick")) == 500
    assert (store.players(), store.audio_rule()) == (["Zoë"], AudioRule(50))
    assert ChoiceKeeper(store).choices.level == "pro"
    assert len(load_exercise("mine", home / "exercises").notes) == 4
    assert Export(store, tmp_path).run().copied == 1 and add_take(store).id == 2
