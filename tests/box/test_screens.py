import pytest

from pocketbox.box.screens.home import Home
from pocketbox.box.screens.results import HANDS_FREE_PAUSE_S, Results
from pocketbox.box.sound import Playback
from pocketbox.coach.click import MetronomeSetting
from pocketbox.listen.captured import synth
from pocketbox.sim.drummer import finish_capture, play_named_drum
from pocketbox.sim.rig import PRESS_S, SimulatedRig
from support.screens import bars_played, play, shown, store_kit, wait_for

LEAN_MS = {"kick": -12, "snare": 9}


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home) as rig:
        rig.box.choices.bars, rig.box.choices.bpm = 2, 140
        yield rig
    assert rig.supervisor.faults == 0


def result(rig):
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    return rig.box.top


def test_first_start_through_to_results_with_known_offsets(home):
    with SimulatedRig(home) as rig:
        rig.card.round_trip_ms = 87.5
        assert "Welcome" in shown(rig)
        rig.press("ok", "ok")
        rig.card.play(synth.capture_audio("snare"))
        wait_for(rig, "Good")
        rig.wait(3)
        rig.press("ok", "ok", *["up"] * 15)
        assert "200" in shown(rig)
        rig.press("ok", "ok")
        wait_for(rig, "87.5 ms")
        rig.press("ok", "ok", "ok", "down", "ok", "ok")
        play_named_drum(rig)
        finish_capture(rig)
        assert "Kit ready" in shown(rig)
        rig.press("ok", "ok", "ok")
        put_in_ms = play(rig, LEAN_MS)
        results = result(rig)
        assert shown(rig).startswith("100 % Distinction") and "stored latency" in shown(rig)
        assert rig.box.store.takes.get(1) == results.take
        assert {d: f.mean_ms for d, f in results.score.drums.items()} == pytest.approx(put_in_ms, abs=1)
        rig.press("down")
        assert f"Kick {round(results.score.drums['kick'].mean_ms)}±" in shown(rig)
        assert rig.supervisor.faults == 0


def test_a_skipped_welcome_stays_skipped_and_practice_asks_for_a_kit(home):
    with SimulatedRig(home) as rig:
        rig.press("back")
    with SimulatedRig(home) as rig:
        assert isinstance(rig.box.top, Home)
        rig.press("ok", "ok")
        assert "No kit yet" in shown(rig)
        rig.press("ok")
        assert "Kit name" in shown(rig)


def test_choices_survive_a_pulled_plug_and_two_presses_start_the_count_in(rig, home):
    rig.press("ok", "down")
    rig.choose("Exercise", "Shuffle")
    rig.press("down")
    rig.choose("Level", "Tempo")
    for _ in range(4):
        rig.press("ok")
        rig.wait(60 / 133 - PRESS_S)
    rig.wait(1)
    with SimulatedRig(home) as restarted:
        restarted.press("ok", "ok")
        assert "133 bpm Count-in" in shown(restarted)
        assert (restarted.box.choices.exercise, restarted.box.choices.level) == ("shuffle", "pro")


@pytest.mark.parametrize(
    ("prepare", "footing"),
    [
        (lambda rig: None, "uncalibrated"),
        (lambda rig: rig.box.store_round_trip(12), "stored latency"),
        (lambda rig: setattr(rig.card, "cable", True), "latency ✓"),
        (
            lambda rig: (rig.box.store_round_trip(12), rig.card.play(40 * synth.capture_audio("kick"))),
            "clipped",
        ),
    ],
)
def test_every_page_shows_its_footing(rig, prepare, footing):
    prepare(rig)
    rig.press("ok", "ok")
    play(rig)
    for _ in range(len(result(rig).details) + 1):
        assert footing in shown(rig)
        rig.press("down")


def test_playback_and_again(rig):
    rig.press("ok", "ok")
    play(rig)
    result(rig)
    rig.press("up")
    assert isinstance(rig.box.deck.job, Playback)
    result(rig)
    rig.press("ok")
    assert "Count-in" in shown(rig)


def test_hands_free_repeats_until_the_drummer_stops(rig):
    rig.box.choices.hands_free = True
    rig.press("ok", "ok")
    play(rig)
    result(rig)
    rig.wait(HANDS_FREE_PAUSE_S + 0.5)
    assert "Count-in" in shown(rig)
    rig.wait(30)
    assert "No playing was heard" in shown(rig) and len(rig.box.store.takes.history()) == 2


def test_back_in_the_count_in_leaves_no_take(rig):
    rig.press("ok", "ok", "back")
    assert "Start" in shown(rig) and not rig.box.store.takes.history()


def test_a_stopped_take_is_scored_on_the_bars_played(rig):
    rig.box.choices.bars = 8
    rig.box.store_round_trip(12)
    rig.press("ok", "ok")
    play(rig)
    rig.wait_until(lambda: bars_played(rig.box.deck.job) == 3)
    rig.wait(0.5)
    rig.press("back")
    assert (result(rig).score.bars, result(rig).score.accuracy) == (3, 100) and "cut short" in shown(rig)


def test_a_job_waits_for_the_audio_device(rig):
    rig.card.unplug()
    rig.choose("Metronome")
    assert "Plug in" in shown(rig)
    rig.card.plug()
    rig.wait(0.2)
    assert "bpm" in shown(rig)


def test_the_metronome_follows_its_fields(rig):
    rig.choose("Metronome")
    rig.press("up", "up", "ok", "ok", *["up"] * 7, "ok", "up", "ok", *["up"] * 10, "ok", "down")
    assert rig.box.deck.job.setting == MetronomeSetting(102, (3, 2, 2), 2, 60) and rig.box.deck.volume == 6
    rig.press("ok", "ok")
    for _ in range(4):
        rig.press("up")
        rig.wait(0.8 - PRESS_S)
    assert rig.box.deck.job.setting.bpm == 75
    rig.press("back")
    assert rig.box.deck.job is None


def test_a_drum_is_added_and_one_that_sounds_like_another_is_questioned(rig):
    rig.choose("Kits", "garage", "Ride")
    rig.wait(0.5)
    rig.card.play(synth.capture_audio("snare"))
    wait_for(rig, "too alike")
    assert "ride" not in rig.box.kit().captures
    rig.press("ok")
    play_named_drum(rig)
    finish_capture(rig)
    assert list(rig.box.kit().captures) == ["kick", "snare", "hihat", "ride"]


def test_a_name_is_spelled_and_a_taken_one_refused(rig, home):
    store_kit(home, "Ab")
    rig.choose("Kits", "New kit…", "Spell a name…")
    rig.press("ok", "down", "ok", "up", "up", "ok")
    assert "Ab already" in shown(rig)
    rig.press("ok", "up", "ok", "down", "ok")
    rig.choose("Each drum in turn", "Start")
    assert shown(rig).startswith("drum 1/3 A Kick")


def test_deleting_needs_more_than_a_bouncing_ok(rig):
    rig.choose("Kits", "garage", "Delete kit…")
    rig.press("ok", "ok")
    assert rig.box.kit()
    rig.choose("Yes, delete it")
    assert rig.box.kit() is None and "New kit" in shown(rig)


def test_a_damaged_drum_is_named_and_can_be_redone(rig, home):
    rig.box.kit().captures["snare"].path(home).write_bytes(b"junk")
    rig.press("ok", "ok")
    assert "snare of kit 'garage'" in shown(rig)
    rig.hold("back")
    rig.choose("Kits", "garage", "Snare")
    play_named_drum(rig)
    finish_capture(rig)
    rig.hold("back")
    rig.choose("Practice")
    rig.press("ok")
    assert "Count-in" in shown(rig)


def test_an_exercise_that_has_gone_is_reported_and_replaced(rig):
    rig.box.choices.exercise = "gone"
    rig.press("ok")
    assert "no such file" in shown(rig)
    rig.press("ok")
    assert "First beat" in shown(rig)


def test_some_bars_of_a_song(rig, home):
    (home / "exercises").mkdir()
    (home / "exercises" / "song.txt").write_text("tempo: 100\nsnare | x... | .... | xx.. | xxx. | xxxx |\n")
    choices = rig.box.choices
    choices.exercise, choices.first_bar, choices.bars = "song", 3, 2
    rig.press("ok", "ok")
    assert len(result(rig).score.notes) == 5
    choices.first_bar, choices.bars = 2, 1
    rig.press("back")
    assert "no drum notes" in shown(rig)


def test_a_nearly_full_card_is_announced_before_the_take(rig, monkeypatch):
    monkeypatch.setattr("pocketbox.library.store.folder.room_s", lambda *_: 200)
    rig.press("ok", "ok")
    assert "nearly full" in shown(rig)
    rig.press("ok")
    assert "Count-in" in shown(rig)
