import numpy as np
import pytest

from pocketbox.box.sound import NO_AUDIO, Calibration
from pocketbox.library.store.folder import Store
from pocketbox.library.store.setup import Latency
from pocketbox.listen import Listener
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.sim.card import room_response
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.sources import StoredSource
from support.rig import GrooveTake, Rig, errors_ms, kit


@pytest.mark.parametrize("round_trip_ms", [5, 12.5, 47, 133, 250])
def test_calibration_then_a_take_gives_back_the_offsets_played(round_trip_ms):
    rig = Rig(round_trip_ms=round_trip_ms)
    rig.card.leak = 0.5
    calibration = rig.finish(rig.deck.start(Calibration()))
    assert calibration.round_trip_ms == pytest.approx(round_trip_ms, abs=1000 / RATE_HZ)

    rig.card.leak = 0
    take = rig.finish(rig.start_take(stored_round_trip_ms=calibration.round_trip_ms))
    assert (take.origin.latency.source, take.finished.marks, take.finished.score.bars) == ("stored", (), 2)
    assert np.abs(errors_ms(take, 120, 2)).max() < 1


@pytest.mark.parametrize("source", ["cable", "count-in"])
@pytest.mark.parametrize(("round_trip_ms", "bpm"), [(5, 120), (250, 120), (250, 300), (30, 30)])
def test_a_take_measures_its_own_round_trip(source, round_trip_ms, bpm):
    rig = Rig(round_trip_ms=round_trip_ms)
    rig.card.cable, rig.card.leak = source == "cable", 0.02
    take = rig.finish(rig.start_take(bpm, 1, stored_round_trip_ms=77))
    assert take.origin.latency == Latency(pytest.approx(round_trip_ms, abs=1.01 * 1000 / RATE_HZ), source)
    assert np.abs(errors_ms(take, bpm, 1)).max() < 1


@pytest.mark.parametrize("source", ["cable", "count-in", "stored"])
def test_the_air_to_the_microphone_is_allowed_for_once(source):
    air_ms, rig = 2000 / 343, Rig(round_trip_ms=20)
    rig.card.cable, rig.card.leak = source == "cable", 0.05 * (source == "count-in")
    rig.card.room = np.append(np.zeros(round(air_ms * 48), np.float32), np.float32(1))
    take = rig.finish(rig.start_take(air_ms=air_ms, stored_round_trip_ms=20, microphone_m=2))
    assert take.origin.latency.source == source
    assert np.abs(errors_ms(take, 120, 2)).max() < 1


@pytest.mark.parametrize("drum", ["snare", "hihat"])
@pytest.mark.parametrize("seed", range(3))
def test_counting_along_is_not_taken_for_the_click(drum, seed):
    rig, rng = Rig(), np.random.default_rng(seed)
    take = rig.start_take()
    counts = [Hit(drum, 0.33 + 0.5 * n + rng.normal(0, 0.002), -25) for n in range(4)]
    rig.card.play(synth.render(counts, 2.2, seed))
    rig.finish(take)
    assert (take.origin.latency, take.origin.start_s, take.finished.marks) == (None, None, ("uncalibrated",))


@pytest.mark.parametrize("bpm", [100, 220])
@pytest.mark.parametrize("playing", [True, False])
@pytest.mark.parametrize(("leak", "rt60_s", "moving"), [(0.03, 0.2, True), (0.5, 0.6, False)])
def test_a_leaking_click_is_no_hit_and_moves_none(leak, rt60_s, moving, playing, bpm):
    rig = Rig(round_trip_ms=20)
    rig.card.cable, rig.card.leak, rig.card.room = True, leak, room_response(rt60_s)
    take = rig.start_take(bpm, 3, playing=playing)
    while not take.done:
        rig.wait(0.1, 0.1)
        if moving and rig.now_s > 2:
            rig.card.leak = leak * 2 ** np.sin(rig.now_s)
            rig.card.room = np.append(np.zeros(int(5 * rig.now_s), np.float32), room_response(rt60_s))
    if playing:
        assert np.abs(errors_ms(take, bpm, 3)).max() < 1
    else:
        assert take.hits == []


@pytest.mark.parametrize("cable", [False, True])
def test_the_microphone_is_found_on_another_input(cable):
    rig = Rig(microphone_input=1)
    rig.card.cable = cable
    take = rig.finish(rig.start_take(stored_round_trip_ms=12))
    assert (rig.deck.channel, take.origin.latency.source) == (1, "cable" if cable else "stored")
    assert np.abs(errors_ms(take, 120, 2)).max() < 1


def test_a_stored_take_is_heard_the_same_again(home):
    store = Store(home, print)
    rig = Rig()
    rig.card.leak, rig.card.room = 0.4, room_response(0.4)
    take = rig.finish(rig.start_take(keeper=store.takes.start), tick_s=0.037)
    stored = store.takes.get(take.finished.id)
    again = Pipeline(stored.setup, StoredSource(store, stored, lambda _: None), Listener(kit()), Unkept())
    assert len(take.hits) == 24
    assert (again.hear_out().hits, again.marks) == (take.hits, ())


@pytest.mark.parametrize(
    ("trouble", "marks"),
    [
        (lambda rig: rig.card.xrun(), ("xrun",)),
        (lambda rig: rig.card.play(np.full(20, 2, np.float32)), ("clipped",)),
        (lambda rig: rig.wait(3, tick_s=3), ()),
        (lambda rig: rig.wait(4.5, tick_s=4.5), ("xrun",)),
        (lambda rig: rig.deck.stop(), ("interrupted",)),
    ],
    ids=["xrun", "clip", "a busy loop", "a loop so late that the click ran out", "stop"],
)
def test_trouble_marks_the_take(trouble, marks):
    rig = Rig()
    take = rig.start_take(repeats=4, stored_round_trip_ms=12)
    rig.wait(3)
    trouble(rig)
    assert rig.finish(take).pipeline.marks == marks


def test_two_devices_mark_the_take():
    rig = Rig()
    rig.card.separate_clocks = True
    assert rig.start_take(stored_round_trip_ms=12).pipeline.marks == ("two_clocks",)


@pytest.mark.parametrize("ppm", [-200, 200])
def test_drifting_clocks_mark_the_take_and_make_no_hits_of_the_click(ppm):
    rig = Rig(round_trip_ms=20)
    rig.card.separate_clocks, rig.card.leak, rig.card.room = True, 0.05, room_response(0.2)
    take = rig.start_take(repeats=4)
    while not take.done:
        rig.wait(0.1, 0.1)
        rig.card.round_trip_ms = 20 + ppm * rig.now_s / 1000
    assert (take.finished.marks, take.origin.latency.source) == (("two_clocks",), "count-in")
    assert np.abs(errors_ms(take, 120, 4)).max() < 1


@pytest.mark.parametrize("fault", ["unplug", "stall"])
def test_a_lost_card_keeps_what_was_recorded_and_comes_back(fault):
    rig = Rig()
    take = rig.start_take(repeats=4, stored_round_trip_ms=12)
    rig.wait(4.5)
    getattr(rig.card, fault)()
    rig.wait(1.5)
    assert (take.done, take.failure, take.finished.marks, take.finished.score.bars) == (
        True,
        NO_AUDIO,
        ("interrupted",),
        1,
    )
    assert sum(map(len, rig.kept)) == 4.5 * RATE_HZ
    assert len(take.hits) >= 12
    assert rig.start_take(playing=False).failure == NO_AUDIO

    rig.card.plug()
    rig.wait(5)
    assert np.abs(errors_ms(rig.finish(rig.start_take(stored_round_trip_ms=12)), 120, 2)).max() < 1


@pytest.mark.parametrize("after_s", [0, 0.05, 0.4, 1.9, 2.6])
def test_a_take_can_be_stopped_before_it_has_begun(after_s):
    rig = Rig()
    rig.card.leak = 0.1
    take = rig.start_take(playing=False)
    rig.wait(after_s)
    rig.deck.stop()
    rig.deck.stop()
    assert (take.done, take.finished, take.hits) == (True, None, [])


def test_a_full_disk_silences_the_take_and_is_raised():
    def keep(_block):
        raise OSError("full")

    rig = Rig()
    take = rig.deck.start(GrooveTake(120, 8, keep))
    with pytest.raises(OSError, match="full"):
        rig.finish(take)
    rig.card.cable = True
    rig.now_s += 2
    assert take.done
    assert not rig.card.read().samples[RATE_HZ // 10 :, 1].any()
