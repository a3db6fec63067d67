import shutil

import pytest

from pocketbox.box.screens.results import Results
from pocketbox.cli.main import main
from pocketbox.library.store.folder import Store
from pocketbox.library.store.space import AudioRule
from pocketbox.sim.rig import SimulatedRig
from support.screens import bars_played, play, shown, store_kit, wait_for
from support.stored import add_other_mode, add_played


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        rig.box.choices.bars, rig.box.choices.bpm = 2, 140
        rig.box.store_round_trip(12)
        yield rig
    assert rig.supervisor.faults == 0


def pages(rig, count):
    texts = []
    for _ in range(count):
        texts.append(shown(rig))
        rig.press("down")
    return texts


def test_a_new_player_plays_into_their_own_history_and_is_told_of_a_best(rig):
    add_played(rig.box.store)
    rig.choose("Player", "New player…")
    rig.press("ok", "up", "ok")
    rig.choose("Progress")
    assert "No takes yet" in shown(rig)
    rig.press("ok")
    rig.choose("Practice")
    assert "A @140" in shown(rig)
    for lean_ms in ({"kick": 40}, {}):
        rig.press("ok")
        play(rig, lean_ms)
        rig.wait_until(lambda: isinstance(rig.box.top, Results))
    wait_for(rig, "Best!")
    texts = pages(rig, len(rig.box.top.details) + 1)
    assert f"New best! {rig.box.top.score.accuracy:g} %, up from" in texts[1] and "4 more takes" in texts[-2]
    assert [take.player for take in rig.box.store.takes.history()] == [None, "A", "A"]


def test_each_player_has_their_own_level_and_tempo(rig):
    rig.box.store.add_player("Sam")
    rig.choose("Player", "Sam")
    rig.box.choices.level, rig.box.choices.bpm = "pro", 90
    rig.choose("Player", "Guest")
    assert (rig.box.choices.level, rig.box.choices.bpm) == ("intermediate", 140)
    rig.choose("Player", "Sam")
    assert (rig.box.choices.level, rig.box.choices.bpm) == ("pro", 90)


def test_progress_leads_to_the_next_level_and_to_old_takes(rig):
    for seed, scatter_ms in enumerate((25, 24, 26, 3, 3, 3)):
        add_played(rig.box.store, seed=seed, scatter_ms=scatter_ms)
    add_other_mode(rig.box.store)
    rig.choose("Progress", "Sound check")
    rig.press("ok", "ok")
    assert "122 bpm" in shown(rig)
    rig.press("back", "back", "back")
    rig.choose("Rock")
    texts = pages(rig, 3)
    assert "Best, % 100" in texts[0] and " ".join(texts).count("ms better") == 3
    rig.press("ok", "ok")
    assert rig.box.choices.level == "pro"
    rig.choose("All takes", "1  Rock")
    assert rig.box.top.take.id == 1 and "Close" in shown(rig)


def test_a_take_that_the_plug_cut_off_is_scored_later(rig, home, tmp_path, monkeypatch, capsys):
    rig.box.choices.bars = 8
    rig.press("ok", "ok")
    put_in_ms = play(rig, {"kick": -12, "snare": 9})
    rig.wait_until(lambda: bars_played(rig.box.deck.job) == 3)
    rig.wait(0.5)
    for copy in ("on the box", "by command"):
        shutil.copytree(home, tmp_path / copy)
    with SimulatedRig(tmp_path / "on the box") as restarted:
        restarted.choose("Progress", "Not scored yet")
        restarted.press("ok")
        wait_for(restarted, "cut short")
        score = restarted.box.top.score
        assert score.bars == 3 and score.accuracy > 90
        assert {drum: each.mean_ms for drum, each in score.drums.items()} == pytest.approx(put_in_ms, abs=2.5)
    monkeypatch.setenv("POCKETBOX_HOME", str(tmp_path / "by command"))
    assert main(["takes", "--score", "1"]) == 0
    assert Store(tmp_path / "by command", pytest.fail).takes.get(1).score == score
    assert main(["takes", "--score", "1"]) == 2 and "already" in capsys.readouterr().err


def test_audio_is_dropped_only_once_the_user_has_agreed(rig):
    rig.choose("Storage", "If full, keep last 50")
    rig.press("back")
    assert rig.box.store.audio_rule() is None
    rig.press("ok", "ok")
    assert rig.box.store.audio_rule() == AudioRule(50) and "✓ If full, keep last 50" in shown(rig)
    rig.choose("Keep all audio")
    assert rig.box.store.audio_rule() is None
