import tracemalloc

import numpy as np
import pytest

from pocketbox.listen.bass import BassListener
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BASS
from support.bass_sound import TOUCHES, BassNote, play_bass

LINE = [
    *(BassNote(0.6 + 0.107 * index, 0.107, 33) for index in range(6)),
    BassNote(1.4, 0.1, 23),
    BassNote(1.7, 0.298, 31, -12),
    BassNote(1.998, 0.3, 31, -22),  # on the seam between two blocks
    BassNote(2.6, 0.2, 64, -32),
    BassNote(3.1, 3.2, 35),
]
AUDIO = play_bass(LINE, 7)
TIMES_S = np.arange(len(AUDIO)) / RATE_HZ


def assert_heard(audio, notes, within_s=0.005):
    hits = BassListener().hear_all([audio])
    assert [hit.time_s for hit in hits] == pytest.approx([note.time_s for note in notes], abs=within_s)
    assert [hit.duration_s for hit in hits] == pytest.approx([note.duration_s for note in notes], abs=0.02)
    return hits


def hum(mains_hz):
    return sum(0.006 / k * np.sin(2 * np.pi * k * mains_hz * TIMES_S + k) for k in range(1, 12))


@pytest.mark.parametrize("touch", TOUCHES)
def test_starts_lengths_and_levels(touch):
    hits = assert_heard(play_bass(LINE, 7, touch=touch), LINE)
    assert [hit.level_db for hit in hits] == pytest.approx([note.level_db for note in LINE], abs=3)
    assert {hit.drum for hit in hits} == {BASS}


@pytest.mark.parametrize("gain", [0.003, -4])
def test_gain_and_polarity_make_no_difference(gain):
    assert_heard(AUDIO * gain, LINE)


@pytest.mark.parametrize("mains_hz", [49.93, 60.05])
def test_hum_and_an_offset_make_no_difference(mains_hz):
    assert_heard(AUDIO + hum(mains_hz) + 0.05, LINE)


@pytest.mark.parametrize(("pitch", "step"), [(26, 1), (30, -2), (40, 2), (55, -1)])
def test_hammer_ons_and_pull_offs(pitch, step):
    notes = [BassNote(0.5 + 0.21 * i, 0.21, pitch + step * (i % 2), slurred=bool(i % 2)) for i in range(6)]
    assert_heard(play_bass(notes, 2.2), notes, within_s=0.015)


@pytest.mark.parametrize("pitch", [31, 45, 57])
def test_vibrato_is_one_note(pitch):
    note = BassNote(0.5, 2, pitch)
    bent_s = TIMES_S + 0.012 / (2 * np.pi * 5) * np.sin(2 * np.pi * 5 * TIMES_S)  # 20 cents each way
    assert_heard(np.interp(bent_s, TIMES_S, play_bass([note], 7)), [note])


def test_a_click_and_a_release_are_no_notes():
    audio, age_s = AUDIO.copy(), TIMES_S[:4800]
    click = 0.05 * np.random.default_rng(0).normal(size=len(age_s)) * np.exp(-age_s / 0.003)
    thud = 0.03 * np.sin(2 * np.pi * 70 * age_s) * np.exp(-age_s / 0.012)
    for time_s, noise in ((0.3, click + thud), (2.298, click + thud), (4, click), (6.6, thud)):
        audio[round(time_s * RATE_HZ) :][: len(noise)] += noise
    assert_heard(audio, LINE)


def test_notes_at_the_very_ends():
    notes = [BassNote(0, 0.3), BassNote(0.6, 0.4)]
    assert_heard(play_bass(notes, 1), notes)


def test_no_playing_gives_no_notes():
    hiss = np.random.default_rng(0).normal(0, 0.01, len(AUDIO))
    for audio in (hiss, hum(50), hum(60.1) + hiss / 10, hum(50)[:9000], 0 * hiss, hiss[:3], hiss[:0]):
        assert BassListener().hear_all([audio]) == []


def test_the_cut_of_the_audio_makes_no_difference():
    cuts = np.sort(np.random.default_rng(0).integers(0, len(AUDIO), 300))
    assert BassListener().hear_all(np.split(AUDIO, cuts)) == BassListener().hear_all([AUDIO])


def test_memory_stays_flat():
    listener, held = BassListener(), []
    tracemalloc.start()
    for _ in range(3):
        listener.feed(AUDIO)
        listener.feed(AUDIO)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[2] - held[0] < 100_000
    assert len(listener.finish()) == 6 * len(LINE)
