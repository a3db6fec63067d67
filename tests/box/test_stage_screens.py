"""The stage check on the simulated box, with no kit, latency or click."""

import errno
import threading

import numpy as np
import pytest

from pocketbox.box.draw.stage_pages import live_tempo
from pocketbox.box.screens import stage as screens
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.stage import StageResults, StageScreen
from pocketbox.box.sound import stage
from pocketbox.box.sound.stage import StageCheck
from pocketbox.coach.limb_gaps import Gap
from pocketbox.coach.stage import StageSummary
from pocketbox.coach.stage_plan import StagePlan
from pocketbox.library.stick.set_list_import import keep_songs, kept_songs
from pocketbox.library.store import folder as store
from pocketbox.library.store import take_audio
from pocketbox.library.store.takes import Takes
from pocketbox.music.hits import RATE_HZ
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take import stage_keeper
from pocketbox.take.stage_keeper import StageKeeper
from support.band import KICK_EARLY_MS, band, play
from support.rig import Rig
from support.screens import shown, words
from support.stored import audio_of

SONGS = (StagePlan("Night Bus", 120), StagePlan("W" * 60, 100.5), StagePlan("Solo", None))


@pytest.fixture
def rig(home):
    with SimulatedRig(home) as rig:
        rig.press("back")
        yield rig
    assert rig.supervisor.faults == 0


def open_check(rig, songs=()):
    keep_songs(rig.box.store, songs)
    rig.box.open(StageScreen(rig.box))
    rig.wait(0.1)


def pages(rig):
    texts = []
    for _ in rig.box.top.pages:
        texts.append(shown(rig))
        rig.press("down")
    return texts


def history(rig):
    return rig.box.store.takes.history()


def fail(*_arguments):
    raise OSError(errno.EIO, "Input/output error")


@pytest.mark.parametrize(("bpm", "verdict"), [(120, "✓ On tempo"), (124, "▲4 Rushing"), (115, "▼5 Dragging")])
def test_the_live_tempo_against_the_song(rig, bpm, verdict):
    open_check(rig, SONGS)
    play(rig, band(bpm, 10))
    assert f"1/3 Night Bus {bpm} aim 120 {verdict}" in shown(rig)


def test_a_song_is_shown_and_kept_and_the_box_makes_no_sound(rig, monkeypatch):
    peaks = []
    monkeypatch.setattr(
        rig.card, "write", lambda _frame, samples: peaks.append(np.abs(samples).max(initial=0))
    )
    open_check(rig, SONGS)
    rig.wait(20)
    play(rig, band(120, 24, last_bpm=128))
    rig.press("back")
    tempo, curve, steadiness, gaps = pages(rig)
    assert "Night Bus 12" in tempo and "Rushing" in tempo and "Tempo" in curve
    assert "Loose" in steadiness and "Kick before hi-hat" in gaps
    assert peaks and not any(peaks)
    (kept,) = history(rig)
    assert (kept.title, kept.bpm, kept.marks) == ("Stage check: Night Bus", pytest.approx(124, rel=0.01), [])
    take = rig.box.store.takes.get(kept.id)
    gap = next(
        gap
        for gap in take.to_json()["result"]["score"]["gaps"]
        if (gap["drum"], gap["other"]) == ("kick", "hihat")
    )
    assert gap["median_ms"] == pytest.approx(-KICK_EARLY_MS, abs=4)
    # The wait before the song is left out, and the curve and the hits lie where the audio has them.
    first_s = np.argmax(np.abs(audio_of(rig.box.store, kept.id)) > 0.005) / RATE_HZ + 0.5
    assert 1 < first_s < 9 and min(abs(hit.time_s - first_s) for hit in take.result.hits) < 0.02
    for point in take.to_json()["result"]["score"]["tempo"]:
        assert point["bpm"] == pytest.approx(120 + (point["time_s"] - first_s) / 3, abs=0.6)
    rig.press("ok")
    assert "listening aim 120" in shown(rig)


def test_silence_and_noise_give_no_number_and_no_take(rig):
    open_check(rig)
    rig.card.play(np.random.default_rng(0).normal(0, 0.05, 8 * RATE_HZ).astype(np.float32), 5 * RATE_HZ)
    for _ in range(30):
        rig.wait(0.5)
        assert not any(map(str.isdigit, shown(rig)))
    rig.press("back")
    assert len(rig.box.screens) == 1 and not history(rig)


def test_a_break_takes_the_number_away_and_stays_in_its_song(rig):
    open_check(rig)
    rig.card.play(band(100, 30, rest_s=(12, 19)))
    seen = []
    for _ in range(60):
        rig.wait(0.5)
        seen.append("".join(filter(str.isdigit, shown(rig))))
    assert set(seen) == {"", "100"} and (seen[22], seen[37], seen[-1]) == ("100", "", "100")
    rig.press("back")
    assert len(history(rig)) == 1


def test_a_set_is_kept_song_by_song_with_or_without_a_press(rig):
    open_check(rig, SONGS)
    play(rig, band(120, 10))
    rig.press("down")
    assert "2/3" in shown(rig) and "listening aim 100.5" in shown(rig)
    play(rig, band(100, 10))
    assert "100 aim 100.5 ✓" in shown(rig)
    rig.wait(stage.SONG_OVER_S + 6)
    assert [(take.exercise, round(take.bpm)) for take in history(rig)] == [
        ("Night Bus", 120),
        ("W" * 60, 100),
    ]
    rig.press("back")
    assert "100" in pages(rig)[0]


def test_the_place_in_the_set_outlasts_the_power(home):
    with SimulatedRig(home) as rig:
        open_check(rig, SONGS)
        rig.press("up", "up")
        rig.wait(1.5)
        with SimulatedRig(home) as after_a_cut:
            open_check(after_a_cut, SONGS)
            assert "3/3 Solo listening ●" in shown(after_a_cut)


def test_playing_that_never_stops_is_cut_into_songs(rig, monkeypatch):
    monkeypatch.setattr(stage, "LONGEST_SONG_S", 15)
    open_check(rig)
    play(rig, band(120, 24, last_bpm=128))
    rig.press("back")
    assert [take.duration_s for take in history(rig)] == pytest.approx([15, 10], abs=0.5)


def test_with_no_set_list_the_first_press_holds_the_tempo_being_played(rig):
    open_check(rig)
    play(rig, band(124, 10))
    rig.press("down")
    assert "124 aim 124 ✓" in shown(rig)
    rig.press("down", "down", "down")
    assert "124 aim 121 ▲3" in shown(rig)


def test_a_target_is_tapped_or_dialled_and_cleared(rig):
    open_check(rig, SONGS)
    rig.press("ok")
    rig.choose("Dial or tap")
    for _ in range(5):
        rig.press("ok")
        rig.wait(0.4)
    rig.press("up", "back")
    assert "Stage check listening aim 101" in shown(rig)
    rig.press("ok")
    rig.choose("No target")
    assert "Stage check listening ●" in shown(rig)
    rig.press("ok")
    rig.choose("3 Solo")
    assert "3/3 Solo" in shown(rig)
    rig.press("ok")
    rig.choose("Remove the set list", "Yes, remove it")
    assert "↕ Aim" in shown(rig) and not kept_songs(rig.box.store)


def test_it_finds_the_input_with_the_band_on_it(home):
    rig = Rig(microphone_input=1)
    job = rig.deck.start(
        StageCheck(StagePlan(), StageKeeper(store.Store(home, print), print, in_thread=False))
    )
    rig.card.play(band(120, 10))
    rig.wait(10)
    assert job.bpm == pytest.approx(120, abs=0.5) and rig.deck.channel == 1


def test_clipping_and_a_dropout_mark_only_their_own_song(rig):
    open_check(rig, SONGS)
    rig.card.xrun()
    play(rig, 20 * band(120, 10))
    assert "too loud" in shown(rig)
    rig.wait(0.5)
    rig.press("up")
    play(rig, band(120, 10))
    rig.press("back")
    assert [take.marks for take in history(rig)] == [["clipped", "xrun"], []]


def test_an_unplugged_interface_keeps_the_song_and_the_check_goes_on(rig):
    open_check(rig, SONGS)
    play(rig, band(120, 10))
    rig.card.unplug()
    rig.box.notify("Low voltage", "This must wait.")
    rig.wait(1)
    assert "Plug in" in shown(rig) and [round(take.bpm) for take in history(rig)] == [120]
    rig.card.plug()
    play(rig, band(124, 10))
    assert "124 aim 120" in shown(rig)


@pytest.mark.parametrize("fault", ["full", "fails in the song", "fails at the end"])
def test_a_card_with_no_room_for_audio_keeps_the_result(rig, monkeypatch, fault):
    open_check(rig)
    if fault == "full":
        monkeypatch.setattr(store, "room_s", lambda *_: 0.0)
    rig.card.play(band(120, 10))
    rig.wait(9)
    if fault != "full":
        monkeypatch.setattr(take_audio, "write_all", fail)
    if fault == "fails at the end":
        monkeypatch.setattr("pocketbox.library.store.takes.seal", fail)
    else:
        rig.wait(1)
        assert "120 bpm Card: not recording" in shown(rig)
    rig.press("back")
    assert "audio was not kept" in shown(rig)
    assert [(round(take.bpm), take.has_audio) for take in history(rig)] == [(120, False)]
    assert not list(rig.box.folder.glob("takes/*.wav"))


def test_a_dead_card_stops_neither_the_number_nor_the_result(rig, monkeypatch):
    open_check(rig, SONGS)
    monkeypatch.setattr("os.write", fail)
    rig.press("down")
    play(rig, band(100, 10))
    assert "100 aim 100.5" in shown(rig)
    rig.press("back")
    notices = []
    while isinstance(rig.box.top, Message):
        notices.append(shown(rig))
        rig.press("ok")
    assert any("A song was not saved" in notice for notice in notices)
    assert isinstance(rig.box.top, StageResults) and "100" in shown(rig)


def test_a_stalled_card_is_waited_for_in_another_thread(rig, monkeypatch):
    card_answers, start = threading.Event(), Takes.start
    monkeypatch.setattr(Takes, "start", lambda *given: card_answers.wait(60) and start(*given))
    monkeypatch.setattr(stage_keeper, "MOST_WAITING_FRAMES", 9 * RATE_HZ)
    keeper = StageKeeper(rig.box.store, rig.box.notify, in_thread=True)
    monkeypatch.setattr(screens, "StageKeeper", lambda *_, **__: keeper)
    open_check(rig)
    try:
        play(rig, band(120, 10))
        assert "120 bpm Card: not recording" in shown(rig)
        rig.press("back")
    finally:
        card_answers.set()
        keeper._thread.shutdown()
    assert [(round(take.bpm), take.has_audio) for take in history(rig)] == [(120, False)]


@pytest.mark.parametrize(("bpm", "target_bpm"), [(208.8, 200.5), (222, 54), (54, 222), (200, 200)])
def test_the_widest_figures_fit(rig, bpm, target_bpm):
    summary = StageSummary(
        ((0, bpm), (899, bpm)), (Gap("snare", "hihat", 99, 39, 9),), target_bpm, bpm, 0.1, -10
    )
    assert str(round(bpm)) in words(lambda canvas: live_tempo(canvas, bpm, target_bpm, -9))
    rig.box.open(StageResults(rig.box, "W" * 60, summary, ["clipped", "xrun"]))
    assert "Hi-hat before snare" in pages(rig)[3]


def test_a_forgotten_check_goes_dark_and_a_song_lights_it(rig, monkeypatch):
    monkeypatch.setattr(screens, "IDLE_AFTER_S", 2)
    monkeypatch.setattr(rig.supervisor, "_blank_after_s", 1)
    open_check(rig)
    rig.wait(4)
    assert rig.display.is_blank
    play(rig, band(120, 10))
    assert not rig.display.is_blank
