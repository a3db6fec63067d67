"""Each mode from the main menu to its result, played by a drummer whose flaw is known."""

import random
import shutil

import numpy as np
import pytest

from pocketbox.box.screens.results import Results
from pocketbox.box.training import change_mode, songs_of
from pocketbox.cli.main import main
from pocketbox.coach.modes import MODES, ChangeUp, PlayAlong, QuietCount, SpeedBuilder
from pocketbox.library.exercises import BUILT_IN
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import GENERIC
from pocketbox.sim.card import room_response
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.sources import StoredSource
from support.screens import shown, store_kit, wait_for
from support.trainee import play_bars, write_song


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        choices = rig.box.choices
        choices.exercise, choices.bpm, choices.bars = "rock", 160, 4
        rig.box.store_round_trip(12)
        rig.choose("Training")
        yield rig
    assert rig.supervisor.faults == 0


def result(rig):
    """Every page is drawn on the way, and checked for clipped text."""
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    rig.wait(0.1)
    for _ in range(len(rig.box.top.details) + 1):
        shown(rig)
        rig.press("down")
    return rig.box.top.take


def played(rig, flaw):
    rig.press("ok")
    for _bar in play_bars(rig, flaw):
        shown(rig)
    return result(rig)


def heard_again(rig, take):
    source, ear = (
        StoredSource(rig.box.store, take, lambda _: None),
        rig.box.learned.ears(take.setup.kit).new(),
    )
    return Pipeline(take.setup, source, ear, Unkept()).hear_out().hits.as_stored()


def rushing(ms_a_bar):
    def flaw(note):
        bars_alone = (note.bar + note.beat / 4 - 2) % 4
        return -ms_a_bar * bars_alone if note.bar > 1 and bars_alone <= 2 else 0

    return flaw


def test_quiet_count_gives_no_cue_finds_the_rush_and_ranks_by_drift(rig, tmp_path):
    rig.choose("Quiet count")
    rig.press("down")
    rig.choose("Gaps", "Gaps", "Gaps")
    rig.press("back", "ok")
    rig.leak = 0.1
    for bar in play_bars(rig, rushing(60)):
        if bar == 3:
            rig.wait(0.5)
            still = rig.shot()
            rig.wait(0.8)
            assert "Keep going" in shown(rig) and rig.shot() == still
    take = result(rig)
    assert take.finding.figure == pytest.approx(120, abs=4) and "You rush" in shown(rig)
    assert heard_again(rig, take) == take.result.hits
    second = played(rig, rushing(10))
    rig.press("down")
    assert "New best!" in shown(rig) and "down from" in shown(rig)
    rig.press("back", "up", "ok")
    assert f"Best, ms {second.finding.figure:.0f}" in shown(rig)

    (tmp_path / "stick").mkdir()
    assert main(["export", str(tmp_path / "stick")]) == 0
    index, *pages = sorted((tmp_path / "stick").rglob("*.html"), key=lambda path: len(path.parts))
    assert f"<b>{second.finding.figure:g} ms</b><span>personal best" in index.read_text()
    assert all("Drift by gap" in page.read_text() for page in pages) and len(pages) == 2


def test_the_click_is_silent_in_a_gap(rig):
    change_mode(rig.box, QuietCount, gaps=2)
    rig.leak = 1
    rig.choose("Quiet count")
    rig.press("ok")
    take = result(rig)
    audio = np.concatenate(list(rig.box.store.takes.audio(take)))[
        round((take.setup.origin.start_s - 0.1) * RATE_HZ) :
    ]
    bars = audio[: 9 * 72_000].reshape(9, -1)
    assert [bar for bar, sound in enumerate(bars, 1) if sound.max() < 0.01] == [3, 4, 7, 8]
    assert take.finding.advice == "No playing was heard"


def tiring(rig, limit_bpm):
    screen, rng = rig.box.top, random.Random(1)

    def flaw(note):
        is_lost = screen.plan.mode.round_bpm(screen.plan.exercise, note.bar // 4) > limit_bpm
        return rng.choice((-35, 35)) if is_lost else 0

    return flaw


@pytest.mark.parametrize("kit", ["garage", GENERIC])
def test_the_speed_builder_finds_the_limit(rig, kit):
    rig.box.choices.kit, rig.box.choices.bpm, rig.leak = kit, 140, 0.05
    change_mode(rig.box, SpeedBuilder, rounds=4, step_bpm=10)
    rig.choose("Speed builder")
    rig.press("ok")
    for bar in play_bars(rig, tiring(rig, 150)):
        assert bar != 10 or "160 bpm" in shown(rig)
    take = result(rig)
    assert [point.value for point in take.finding.points] == [140, 150, 160, 150]
    assert (take.finding.figure, take.setup.kit.name, take.marks) == (150, kit, ())
    assert shown(rig).startswith("150 bpm clean")
    assert heard_again(rig, take) == take.result.hits


def test_the_tempos_survive_a_pulled_plug_and_a_stop(rig, home, tmp_path):
    change_mode(rig.box, SpeedBuilder, step_bpm=10)
    rig.choose("Speed builder")
    rig.press("ok")
    for bar in play_bars(rig, lambda _note: 0):
        if bar == 10:
            break
    shutil.copytree(home, tmp_path / "cut")
    rig.press("back")
    assert result(rig).finding.figure == 170
    rig.press("back", "up")
    assert "170 bpm" in shown(rig)
    with SimulatedRig(tmp_path / "cut") as after:
        after.choose("Training", "Speed builder")
        after.press("up")
        after.choose("Not scored yet")
        after.press("ok")
        assert result(after).finding.figure == 170


def test_change_up_warns_of_each_change_and_finds_the_dragged_triplets(rig):
    rig.box.choices.bpm = 120
    change_mode(rig.box, ChangeUp, every_bars=1)
    rig.choose("Change-up")
    rig.press("ok")
    for bar in play_bars(rig, lambda note: 16 * (note.bar in (2, 4))):
        assert bar != 3 or "> triplets" in shown(rig)
    assert result(rig).finding.advice in {f"You drag the triplets by {ms} ms" for ms in (15, 16, 17)}
    rig.box.choices.bpm = 250
    rig.press("back")
    assert "up to 214 bpm" in shown(rig)


def test_pocket_scores_the_target_that_was_dialled(rig):
    rig.choose("Pocket")
    rig.press("down")
    rig.choose("Kick")
    rig.press(*["down"] * 10, "ok", "back")
    assert "kick -10, snare +15" in shown(rig)
    finding = played(rig, lambda note: 15 * (note.drum == "snare")).finding
    assert finding.figure == pytest.approx(10, abs=2)
    assert finding.advice.startswith("Kick is") and finding.advice.endswith("behind its target")


def test_free_play_shows_the_swing_and_counts_no_rest_as_a_miss(rig):
    rig.box.choices.bpm = 120
    rig.choose("Free play")
    rig.press("down")
    rig.choose("Feel", "Feel", "Feel", "Feel", "Feel")
    rig.press("back", "ok")
    for bar in play_bars(rig, lambda note: 0 if note.drum == "hihat" or note.beat == 0 else None):
        assert bar < 2 or "100%" in shown(rig)
    take = result(rig)
    assert (take.score.accuracy, len(take.score.notes)) == (100, 40)
    assert take.finding.figure == pytest.approx(2, abs=0.06) and "swing" in shown(rig)


@pytest.fixture
def song(rig, tmp_path):
    (stick := tmp_path / "stick" / "music").mkdir(parents=True)
    write_song(stick / "Night Bus.mid", BUILT_IN / "rock.txt", repeats=8)
    shutil.copy(stick / "Night Bus.mid", stick / "Phone.mid")
    (stick / "Phone.m4a").write_bytes(b"\0\0\0 ftypM4A " * 9)
    rig.plug_stick(stick.parent)
    rig.choose("Backing tracks", "Phone")
    wait_for(rig, "Not copied")
    assert rig.box.top.text.startswith("Phone.m4a: not WAV")
    rig.press("ok")
    rig.choose("Night Bus")
    wait_for(rig, "Copied")
    rig.plug_stick(None)
    rig.wait(0.1)
    rig.choose("Play-along")
    rig.leak, rig.card.room = 0.5, room_response(0.2)


def test_a_tracks_own_drums_are_not_taken_for_the_player(rig, song):
    """Through a speaker, with a latency that has changed since it was stored."""
    rig.card.round_trip_ms = 90
    take = played(rig, lambda note: None if note.drum == "kick" and note.bar < 2 else 30 * (note.bar >= 4))
    score = take.score
    assert (take.setup.origin.latency.source, round(take.setup.origin.latency.ms), score.extras) == (
        "count-in",
        90,
        (),
    )
    missed = [note for note in score.notes if note.offset_ms is None]
    assert missed == [note for note in score.notes if note.drum == "kick" and note.bar < 3]
    assert [point.value for point in take.finding.points] == pytest.approx([1.5, 31.5], abs=1.5)
    assert take.finding.advice == "Work on bars 5-8: 0% in time"
    assert "track in mic" in shown(rig)
    assert heard_again(rig, take) == take.result.hits


def test_closed_headphones_leave_no_mark_and_use_the_stored_latency(rig, song):
    rig.leak = 0
    change_mode(rig.box, PlayAlong, last_bar=2)
    take = played(rig, lambda _note: 0)
    assert (take.marks, take.setup.origin.latency.source, take.score.accuracy) == ((), "stored", 100)


def test_part_of_a_song_plays_in_step_with_its_notes_and_a_cable_is_still_known(rig, song):
    rig.card.cable, rig.card.room = True, None
    rig.press("down")
    rig.choose("From bar")
    rig.press(*["up"] * 6, "ok")
    rig.choose("Bar 1 is at")
    rig.press("up", "up", "ok", "back", "ok")
    take = result(rig)
    assert (take.setup.origin.latency.source, take.result.hits, take.score.bars) == ("cable", (), 2)
    audio = np.concatenate(list(rig.box.store.takes.audio(take)))
    first = round((6 * 240 / take.setup.plan.bpm + 0.01) * RATE_HZ)
    wanted = songs_of(rig.box).read(take.setup.plan.song.stem, first, first + RATE_HZ)
    heard = audio[take.setup.origin.click.first_beat_frame + 12 * RATE_HZ // 1000 :][:RATE_HZ]
    assert np.corrcoef(wanted, heard)[0, 1] > 0.999
    rig.press("back", "down")
    rig.choose("Remove the song", "Yes, remove it")
    rig.press("back")
    assert "Plug in a stick" in shown(rig)
    rig.press("up", "ok", "ok", "ok", "up")
    rig.wait(2)
    assert "bar 1/2" in shown(rig)


def test_every_option_can_be_opened_and_is_remembered(rig, song, home):
    rig.press("back")
    for kind in MODES.values():
        rig.choose(kind.title)
        rig.press("up")
        assert "No takes yet" in shown(rig)
        rig.press("back", "down")
        options = rig.box.top
        for item in options.items():
            rig.choose(item.label)
            shown(rig)
            rig.press(*["back"] * (rig.box.top is not options))
        rig.press("back")
        assert "● Start" in shown(rig)
        rig.press("back")
    rig.wait(10)
    with SimulatedRig(home) as again:
        assert again.box.choices.training == rig.box.choices.training
        assert again.box.choices.training[PlayAlong.key]["has_click"]
