import tracemalloc
from functools import cache

import numpy as np
import pytest

from pocketbox.listen.captured.synth import render
from pocketbox.listen.generic import GenericListener
from pocketbox.listen.generic.matching import match_and_adapt, otsu_threshold
from pocketbox.listen.generic.quick import median, pieces_at
from pocketbox.music.hits import RATE_HZ, Hit
from support.generic import hear, repeated, times_s
from support.grooves import ROCK, groove, pieces, sound_of

CORE = ("kick", "snare", "hihat")


def tap(pitch_hz):
    """A stick on rubber, or a click."""
    seconds = np.arange(4800) / RATE_HZ
    return 0.2 * np.sin(2 * np.pi * pitch_hz * seconds) * np.exp(-seconds / 0.008)


@cache
def rock():
    """Long enough for three windows and their seams."""
    played = groove(ROCK, 126, 22)
    samples = sound_of(played)
    return played, samples, hear(samples)


@pytest.mark.parametrize("drum", CORE)
def test_every_stroke_is_heard_once_at_its_time_and_level(drum):
    played, _, heard = rock()
    played, heard = ([hit for hit in hits if hit.drum == drum] for hits in (played, heard))
    errors = np.abs(
        [(a.time_s - b.time_s, a.level_db - b.level_db) for a, b in zip(played, heard, strict=True)]
    )
    assert np.median(errors[:, 0]) < 0.0005
    assert errors[:, 0].max() < 0.005
    assert np.median(errors[:, 1]) < 2


def test_the_cut_of_the_audio_changes_nothing():
    _, samples, heard = rock()
    assert hear(*pieces(samples, 0)) == heard == sorted(heard, key=lambda hit: hit.time_s)


def test_gain_polarity_and_offset_change_nothing():
    _, samples, heard = rock()
    again = hear(0.01 - samples / 30)
    for drum in CORE:
        assert times_s(again, drum) == pytest.approx(times_s(heard, drum), abs=0.0005)


@pytest.mark.parametrize("drums", [("kick", "snare"), ("kick", "hihat"), ("snare", "hihat"), *zip(CORE)])
def test_an_absent_drum_is_not_heard(drums):
    played = groove({drum: ROCK[drum] for drum in drums}, 110, 8)
    heard = hear(sound_of(played))
    assert [len(times_s(heard, drum)) for drum in CORE] == [len(times_s(played, drum)) for drum in CORE]


@pytest.mark.parametrize("early", ["kick", "snare"])
@pytest.mark.parametrize("hihats", ["x.", "x..."])
def test_a_hihat_just_behind_a_drum_keeps_its_own_time(early, hihats):
    played = groove({"kick": "x.......", "snare": "....x...", "hihat": hihats}, 100, 8, scatter_s=0.002)
    played = [Hit(hit.drum, hit.time_s - 0.012 * (hit.drum == early), hit.level_db) for hit in played]
    errors_s = np.subtract(times_s(hear(sound_of(played)), "hihat"), times_s(played, "hihat"))
    assert np.abs(errors_s).mean() < 0.0007


@pytest.mark.parametrize(("lane", "count"), [("....x...", 10), ("........x.......", 5)])
def test_a_kick_and_a_snare_that_are_always_struck_together_are_both_heard(lane, count):
    heard = hear(sound_of(groove({"kick": lane, "snare": lane, "hihat": "x."}, 120, 10)))
    assert [len(times_s(heard, drum)) for drum in CORE[:2]] == [count, count]


@pytest.mark.parametrize("pitch_hz", [300, 900])
def test_a_lone_pad_is_the_snare(pitch_hz):
    played_s = np.arange(0.5, 6, 0.25)
    heard = hear(repeated(tap(pitch_hz), played_s, 6.5))
    assert {hit.drum for hit in heard} == {"snare"}
    assert times_s(heard, "snare") == pytest.approx(played_s, abs=0.001)


def test_the_click_is_no_pad():
    click = repeated(tap(900), np.arange(0.5, 6, 0.5), 6.5)
    assert hear(click, unwanted=np.where(np.abs(click) > 1e-3, click, 0).astype(np.float32)) == []


def test_taps_are_no_snare_in_a_take_with_a_kit():
    taps = repeated(tap(900), np.arange(0.5, 15, 0.5), 20)
    heard = hear(taps, sound_of(groove(ROCK, 120, 4)))
    assert heard[0].time_s > 20


@pytest.mark.parametrize("harmonics", [11, 200])
def test_hum_holds_no_hits(harmonics):
    cycle = sum(np.sin(2 * np.pi * n * np.arange(960) / 960) / n for n in range(1, harmonics + 1)) / 30
    assert hear(repeated(cycle, np.arange(400) / 50, 8)) == []


def test_a_ride_is_no_hihat():
    heard = hear(sound_of(groove({"kick": ROCK["kick"], "snare": ROCK["snare"], "ride": "x."}, 110, 8)))
    assert {hit.drum for hit in heard} == {"kick", "snare"}


@pytest.mark.parametrize("every", [1, 2])
def test_a_bass_guitar_is_no_kick(every):
    samples = sound_of(groove({"snare": ROCK["snare"], "hihat": "x."}, 120, 8))
    seconds = np.arange(RATE_HZ // 2) / RATE_HZ
    swell = np.minimum(1, np.minimum(seconds / 0.005, (0.5 - seconds) / 0.03)) * np.exp(-seconds / 0.6)
    for beat in range(1, 16, every):
        pitch_hz = (41, 55, 62, 49)[beat // every % 4]
        note = sum(np.sin(2 * np.pi * pitch_hz * n * seconds) / n**1.5 for n in range(1, 12))
        samples[beat * len(seconds) :][: len(seconds)] += 0.12 * swell * note
    assert {hit.drum for hit in hear(samples)} == {"snare", "hihat"}


def test_a_chorus_on_the_ride_is_no_hihat():
    played = groove(ROCK, 120, 12)
    played = [
        Hit("ride", hit.time_s, hit.level_db) if hit.drum == "hihat" and hit.time_s > 6 else hit
        for hit in played
    ]
    heard_s = times_s(hear(sound_of(played)), "hihat")
    assert [time_s for time_s in heard_s if time_s < 6] == pytest.approx(times_s(played, "hihat"), abs=0.005)
    assert max(heard_s) < 7


@pytest.mark.parametrize(("fall_s", "click"), [(0.08, 0), (0.15, 0), (0.1, 0.3), (0.25, 0.6)])
def test_a_lone_bass_whose_notes_die_quickly_is_no_drum(fall_s, click):
    rng, seconds = np.random.default_rng(0), np.arange(RATE_HZ // 2) / RATE_HZ
    slap = click * rng.normal(0, 0.3, len(seconds)) * np.exp(-seconds / 0.005)
    notes = []
    for pitch_hz in rng.choice([41, 49, 55, 62, 73, 82], 16):
        string = sum(np.sin(2 * np.pi * pitch_hz * n * seconds) / n**1.5 for n in range(1, 12))
        notes.append(
            0.2 * (string * np.exp(-seconds / fall_s) + slap) * np.minimum(1, (0.5 - seconds) / 0.03)
        )
    assert hear(repeated(np.concatenate(notes), [0.5], 9)) == []


def test_the_first_and_last_moments_are_heard():
    played = groove(ROCK, 120, 3.1, start_s=0.004, scatter_s=0)
    heard = hear(render(played, 3.08))
    assert times_s(heard, "snare") == pytest.approx(times_s(played, "snare"), abs=0.002)
    assert times_s(heard, "kick") == pytest.approx(times_s(played, "kick"), abs=0.003)


@pytest.mark.parametrize("count", [0, 1, 300, 16384, 5 * RATE_HZ])
def test_silence_and_hiss_hold_no_hits(count):
    assert hear(np.zeros(count)) == hear(np.random.default_rng(0).normal(0, 0.01, count)) == []


def test_an_unwanted_sound_is_not_taken_for_strokes():
    played = groove({"kick": ROCK["kick"], "snare": ROCK["snare"]}, 120, 6)
    click = render([Hit("hihat", 0.75 + n / 2, -32) for n in range(11)], 7)
    samples = render(played, 7) + click
    assert len(hear(samples)) >= len(played) + 11
    assert [hit.drum for hit in hear(samples, unwanted=click)] == [hit.drum for hit in played]


def test_memory_is_flat():
    _, samples, _ = rock()
    listener, held = GenericListener(), []
    tracemalloc.start()
    for _ in range(3):
        listener.feed(samples)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[0] < 200_000  # the hits themselves


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (8,), (5, 3), (6, 3)])
def test_the_quick_median_is_numpys(shape):
    values = np.random.default_rng(0).normal(size=shape)
    assert median(values) == pytest.approx(np.median(values, axis=0))


def test_pieces_are_copies_and_never_pass_the_end():
    samples = np.arange(6, dtype=np.float32)
    pieces = pieces_at(samples, np.array([3, 0]), 3)
    assert pieces.tolist() == [[3, 4, 5], [0, 1, 2]] and not np.shares_memory(pieces, samples)
    with pytest.raises(IndexError):
        pieces_at(samples, np.array([4]), 3)


def test_otsu_cuts_between_two_crowds():
    assert otsu_threshold(np.array([-30, -28, -25, -24, -6, -2, 0], np.float32)) == -15


def test_match_and_adapt_finds_the_drum_under_other_sounds():
    rng = np.random.default_rng(0)
    drum_db = np.linspace(0, -20, 16) + rng.normal(0, 3, 16)
    sounds_db = np.vstack([drum_db + 15 * (rng.random((20, 16)) < 0.15), np.tile(drum_db[::-1] - 5, (20, 1))])
    match = match_and_adapt(sounds_db, np.linspace(0, -20, 16), np.ones(16, bool), np.zeros(40))
    assert match.chosen.max() < 20
    assert np.abs(match.held_db[:20]).max() < 1 and match.held_db[20:].max() < -10
