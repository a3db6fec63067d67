"""Markers while the drummer plays, the generic kit, a kit that has changed, and solo playback."""

import errno
from dataclasses import replace

import numpy as np
import pytest

from pocketbox.box.screens.results import Results
from pocketbox.coach.score import score_take
from pocketbox.drums import DRUMS
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.listen import transcribe
from pocketbox.listen.captured import synth
from pocketbox.music.hits import HitTable
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.rescoring import score_again
from support.rooms import kit_of
from support.screens import play, shown, store_kit, wait_for

LEAN_MS = {"kick": -30, "snare": 12}


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        rig.box.choices.bars, rig.box.choices.bpm, rig.box.choices.exercise = 2, 120, "rock"
        rig.box.store_round_trip(rig.card.round_trip_ms)
        yield rig
    assert rig.supervisor.faults == 0


def finish(rig):
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    return rig.box.top


@pytest.mark.parametrize("leak", [0, 0.3])
def test_markers_follow_from_the_first_stroke_and_end_on_the_result(rig, leak):
    rig.leak = leak
    rig.press("ok", "ok")
    play(rig, LEAN_MS)
    screen, delays_s, seen = rig.box.top, [], set()
    while rig.box.top is screen:
        job = screen.job
        rig.wait(0.02)
        new = {
            (drum, marker) for drum, markers in screen.running.markers.items() for marker in markers
        } - seen
        delays_s += [job.now_s - marker.time_s for _, marker in new]
        seen |= new
        if 1.1 < job.now_s < 1.2:
            assert shown(rig).startswith("75% Bar 1/2 HH SN BD")
    score = finish(rig).score
    assert len(seen) == len(score.notes)
    assert max(delays_s) < 0.08
    for drum in score.drums:
        live_ms = [marker.offset_ms for each, marker in sorted(seen) if each == drum]
        assert live_ms == pytest.approx([note.offset_ms for note in score.notes if note.drum == drum], abs=3)
    assert screen.running.accuracy(99) == pytest.approx(score.accuracy, abs=0.1)


def test_the_stored_hits_are_those_of_the_stored_audio_as_a_file(rig):
    rig.press("ok", "ok")
    play(rig, LEAN_MS)
    take = finish(rig).take
    assert take.result.hits == HitTable.of(transcribe(rig.box.store.takes.audio(take), kit_of())).as_stored()


def test_an_uncalibrated_take_is_centred_as_a_file_would_be(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        rig.box.choices.bars, rig.box.choices.exercise = 4, "rock"
        rig.press("ok", "ok")
        play(rig, LEAN_MS)
        results = finish(rig)
    found = score_take(results.take.result.hits, load_exercise("rock"), kit_drums=kit_of().drums, repeats=4)
    assert results.take.marks == ("uncalibrated",) and results.score.start_found
    assert results.score.start_s == pytest.approx(found.start_s, abs=1e-4)
    assert results.score.accuracy == found.accuracy


def test_a_take_whose_score_does_not_fit_on_the_card_is_kept_without_it(rig, monkeypatch):
    def save(take, save=rig.box.store.takes.save):
        if take.result:
            raise OSError(errno.ENOSPC, "No space left on device")
        return save(take)

    monkeypatch.setattr(rig.box.store.takes, "save", save)
    rig.press("ok", "ok")
    play(rig)
    wait_for(rig, "no space left")
    kept = rig.box.store.takes.get(1)
    assert (kept.state, kept.marks, kept.summary.awaits_score) == ("kept", (), True)


def test_nine_drums_fit_the_lanes(home):
    store_kit(home, drums=DRUMS)
    with SimulatedRig(home) as rig:
        rig.box.choices.exercise = "tom-fill"
        rig.press("ok", "ok")
        wait_for(rig, "Bar 1/")
        assert shown(rig).split()[2:8] == ["early", "late", "CR", "T1", "SN", "BD"]


def test_a_new_owner_plays_at_once_with_the_generic_kit(home):
    with SimulatedRig(home) as rig:
        rig.box.store_round_trip(rig.card.round_trip_ms)
        rig.press("back", "ok", "ok", "down")
        put_in_ms = play(rig, dict.fromkeys(DRUMS, -12))
        results = finish(rig)
        assert rig.now_s() < 60
        assert "generic kit" in shown(rig)
        assert results.take.setup.kit.name == "generic"
        assert results.score.accuracy > 90
        assert {d: f.mean_ms for d, f in results.score.drums.items()} == pytest.approx(put_in_ms, abs=3)


def test_a_kit_that_no_longer_fits_asks_to_be_captured_again(rig, home):
    others = {"kick": "tom_low", "snare": "tom_high", "hihat": "ride"}
    Store(home, print).kits.save(
        "garage", {drum: synth.capture_audio(other) for drum, other in others.items()}
    )
    rig.press("ok", "ok")
    play(rig)
    wait_for(rig, "Kit has changed")
    takes = rig.box.store.takes
    assert takes.get(1).marks == ("kit_changed",)
    takes.save(replace(takes.get(1), result=None, marks=()))  # as a pulled plug leaves it
    assert score_again(rig.box.store, 1, lambda _: None).marks == ("kit_changed",)
    rig.press("ok")
    wait_for(rig, "drum 1/3")


def test_playback_solos_each_drum_in_turn(rig):
    rig.press("ok", "ok")
    play(rig)
    finish(rig)
    rig.press("up")
    treble = {}
    for title, hint in (
        ("Take 1", "Solo BD"),
        ("Kick", "Solo SN"),
        ("Snare", "Solo HH"),
        ("Hi-hat", "All drums"),
    ):
        job = rig.box.top.job
        assert title in shown(rig) and hint in shown(rig)
        first = job.track.zero_frame + 12_000  # the second eighth: a hi-hat alone, and no click
        treble[title] = np.diff(job.sound(first, first + 2400)).std()
        rig.press("ok")
    assert treble["Hi-hat"] > 30 * max(treble["Kick"], treble["Snare"])
    assert "Take 1" in shown(rig)
