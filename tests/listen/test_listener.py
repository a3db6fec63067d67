import tracemalloc

import numpy as np
import pytest
import soxr

from pocketbox.listen import Listener, learn_kit, study_capture, transcribe
from pocketbox.listen.captured.synth import capture_audio, render, usual_level_db
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.pieces import DRUMS
from pocketbox.sim.card import room_response
from support.rooms import CORE, agreement, assert_heard, filtered, groove, hiss, kit_of, rumble, stroke, talk

PLAYED = groove(bars=5)
TAKE = render(PLAYED, 11)


def hear(hits, kit=None):
    return transcribe([render(hits, max(hit.time_s for hit in hits) + 0.6)], kit or kit_of())


def test_each_hit_has_its_drum_time_and_level():
    heard = transcribe([TAKE], kit_of())
    assert_heard(heard, PLAYED)
    assert heard == sorted(heard, key=lambda hit: hit.time_s)
    for drum in CORE:
        found, played = ([hit.level_db for hit in hits if hit.drum == drum] for hits in (heard, PLAYED))
        assert found == pytest.approx(played, abs=3)


@pytest.mark.parametrize("gap_ms", [0, 1, 2.5, 5, -1, -2.5, -5])
@pytest.mark.parametrize("pair", [("kick", "hihat"), ("snare", "hihat"), ("kick", "snare")])
def test_drums_struck_nearly_together_come_out_apart_by_that_much(pair, gap_ms):
    played = [
        stroke(drum, 0.5 + 0.4013 * n + i * gap_ms / 1000, 6 * (drum != "hihat"))
        for n in range(10)
        for i, drum in enumerate(pair)
    ]
    heard = hear(played)
    first, second = (np.array([hit.time_s for hit in heard if hit.drum == drum]) for drum in pair)
    assert len(first) == len(second) == len(heard) / 2 == 10
    assert 1000 * (second - first).mean() == pytest.approx(gap_ms, abs=0.75)


@pytest.mark.parametrize("drum", CORE)
def test_strokes_50_ms_apart_are_two_and_no_other_drum_is_heard(drum):
    played = [stroke(drum, 0.5 + 0.05 * n) for n in range(12)]
    assert_heard(hear(played), played, within_ms=2)


@pytest.mark.parametrize("drums", [("snare",), ("tom_high", "ride"), DRUMS])
def test_any_subset_of_the_drums(drums):
    played = [stroke(drums[n % len(drums)], 0.5 + 0.45 * n, 3) for n in range(18)]
    heard = agreement(played, hear(played, kit_of(*drums)), tolerance_ms=2.5)
    assert heard.recall == 1
    assert heard.precision > 0.94


@pytest.mark.parametrize("noise", [hiss, rumble, talk])
@pytest.mark.parametrize("level_db", [-80, -45])
def test_an_empty_room_gives_no_hits(noise, level_db):
    assert transcribe([noise(6, level_db) + hiss(6, -80)], kit_of()) == []


@pytest.mark.parametrize("length", [0, 1, 255, 3000, 5 * RATE_HZ])
def test_silence_of_any_length_gives_no_hits(length):
    assert transcribe([np.zeros(length, np.float32)], kit_of()) == []


@pytest.mark.parametrize("gain_db", [6, -18])
def test_gain_changes_only_the_levels(gain_db):
    plain, changed = (transcribe([TAKE * np.float32(10 ** (db / 20))], kit_of()) for db in (0, gain_db))
    assert_heard(changed, plain, within_ms=0.01)
    assert [hit.level_db - gain_db for hit in changed] == pytest.approx([h.level_db for h in plain], abs=0.05)


def test_the_size_of_the_pieces_changes_nothing():
    cuts = np.sort(np.random.default_rng(1).integers(len(TAKE), size=300))
    assert transcribe(np.split(TAKE, cuts), kit_of()) == transcribe([TAKE], kit_of())


def test_strokes_at_the_very_start_and_end_are_heard():
    played = [stroke("snare", 0.002), stroke("kick", 0.5), stroke("snare", 0.95)]
    assert_heard(transcribe([render(played, 1.0)], kit_of()), played, within_ms=1.5)


def test_memory_does_not_grow_with_the_take():
    def peak_bytes(passes):
        tracemalloc.start()
        transcribe([TAKE] * passes, kit_of())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    kit_of()
    assert peak_bytes(8) < 1.2 * peak_bytes(2)


def retuned_snare(semitones):
    pitch = 2 ** (semitones / 12)
    snares = [stroke("snare", hit.time_s * pitch, 3) for hit in PLAYED if hit.drum == "snare"]
    moved = soxr.resample(render(snares, 12), RATE_HZ * pitch, RATE_HZ)[: len(TAKE)]
    return render([hit for hit in PLAYED if hit.drum != "snare"], 11) + moved


def in_a_live_room():
    size, tail = 1 << 20, room_response(0.6)[RATE_HZ // 100 :]
    echoes = np.fft.irfft(np.fft.rfft(TAKE, size) * np.fft.rfft(0.4 * tail / np.linalg.norm(tail), size))
    return TAKE + np.pad(echoes, (RATE_HZ // 100, 0))[: len(TAKE)].astype(np.float32)


CHANGES = {
    "snare up": lambda: retuned_snare(1),
    "snare down": lambda: retuned_snare(-1),
    "brighter": lambda: filtered(TAKE, lambda hertz: np.clip(hertz / 1000, 0.1, 10) ** 0.15),
    "duller": lambda: filtered(TAKE, lambda hertz: np.clip(hertz / 1000, 0.1, 10) ** -0.15),
    "talk": lambda: TAKE + talk(11, -42),
    "rumble": lambda: TAKE + rumble(11, -38),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_kit_that_has_drifted_from_its_capture_still_fits(change):
    listener = Listener(kit_of())
    listener.feed(CHANGES[change]())
    assert agreement(PLAYED, listener.finish(), tolerance_ms=3).f_measure > 0.98
    assert listener.kit_fits


def test_a_live_room_hides_no_stroke_and_adds_only_faint_ones():
    heard = transcribe([in_a_live_room()], kit_of())
    assert_heard([hit for hit in heard if hit.level_db > usual_level_db(hit.drum) - 15], PLAYED, within_ms=2)


def test_another_kit_does_not_fit():
    others = {"kick": "tom_low", "snare": "tom_high", "hihat": "ride"}
    listener = Listener(
        learn_kit(study_capture(drum, capture_audio(other)) for drum, other in others.items())
    )
    listener.feed(TAKE)
    listener.finish()
    assert not listener.kit_fits
