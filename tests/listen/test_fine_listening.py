"""Flams, soft strokes behind loud ones, doubts and deafness, and sounds that only resemble strokes."""

from functools import cache

import numpy as np
import pytest

from pocketbox.coach.click import BEAT
from pocketbox.listen import learn_kit, study_capture
from pocketbox.listen.captured.synth import capture_audio, render
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.click_sound import voices
from support.judging import START_S, heard_by, in_room, judged, laid_over, marks_of
from support.rooms import CORE, assert_heard, filtered, groove, hiss, kit_of, stroke

TAPS = {"snare": ">ggg" * 4}
ROCK = {"hihat": "xxxxxxxx", "snare": "..x...x.", "kick": "x....x.."}
BEATS_S = START_S + 0.5013 * np.arange(8)


@cache
def kit_in_room(rt60_s):
    return learn_kit(study_capture(drum, in_room(capture_audio(drum), rt60_s)) for drum in CORE)


def taps(bpm, softer_db, left_out=()):
    notes = enumerate(marks_of(TAPS, bpm, 2))
    return [
        stroke(drum, at_s, softer_db * (mark == "g")) for n, (drum, at_s, mark) in notes if n not in left_out
    ]


def unplayed(score):
    """Each note with no stroke, and whether it is unsure."""
    return {n: bool(note.get("unsure")) for n, note in enumerate(score["notes"]) if note["offset_ms"] is None}


@pytest.mark.parametrize(("gap_ms", "softer_db"), [(12, 12), (12, 6), (15, 6), (20, 15), (30, 12), (20, 0)])
def test_a_flam_is_two_strokes(gap_ms, softer_db):
    played = [stroke("snare", at_s) for at_s in BEATS_S]
    played += [stroke("snare", at_s - gap_ms / 1000, softer_db) for at_s in BEATS_S]
    assert_heard(heard_by(kit_of(), render(played, 4.6)).hits, played, within_ms=2)


def test_a_flam_has_its_gap_and_one_stroke_for_a_flam_is_flat(tmp_path):
    lanes = {"snare": "ffff"}
    played = [stroke(drum, at_s) for drum, at_s, _ in marks_of(lanes, 120, 2)]
    played += [stroke("snare", hit.time_s - 0.02, 12) for hit in played[:6]]
    notes = judged(heard_by(kit_of(), render(played, 4.6)), lanes, 120, 2, tmp_path)["notes"]
    assert [note["offset_ms"] for note in notes] == pytest.approx([0] * 8, abs=1)
    assert [note["graces_ms"] for note in notes] == [[pytest.approx(-20, abs=2)]] * 6 + [[]] * 2
    assert [bool(note.get("flat")) for note in notes] == [False] * 6 + [True] * 2


@pytest.mark.parametrize("rt60_s", [0.4, 0.8])
def test_taps_in_a_live_room_are_heard_and_one_left_out_is_not(rt60_s, tmp_path):
    audio = in_room(render(taps(140, 12, left_out=(7, 18)), 4.6), rt60_s)
    score = judged(heard_by(kit_in_room(rt60_s), audio), TAPS, 140, 2, tmp_path)
    assert (unplayed(score), score["extras"]) == ({7: False, 18: False}, [])


def test_a_doubtful_stroke_counts_where_it_is_due_and_is_never_an_extra(tmp_path):
    heard = heard_by(kit_in_room(1.0), in_room(render(taps(170, 14), 4), 1.0))
    due = judged(heard, TAPS, 170, 2, tmp_path)
    assert len(heard.hits) < 32 - len(unplayed(due))
    accents = judged(heard, {"snare": ">>>>"}, 170, 2, tmp_path)
    assert len(accents["extras"]) == len(heard.hits) - 8


def test_a_note_is_unsure_under_a_loud_stroke_and_missed_in_the_open(tmp_path):
    played = [*taps(60, 24, left_out=(6, 22)), stroke("crash", 5.99, -12)]
    heard = heard_by(kit_of("snare", "crash"), render(played, 9))
    gaps = unplayed(judged(heard, TAPS, 60, 2, tmp_path))
    assert (gaps.pop(6), gaps.pop(22)) == (False, True)
    assert all(gaps.values())


@pytest.mark.parametrize("audio", [np.zeros(5 * RATE_HZ, np.float32), hiss(5, -45)], ids=["silence", "hiss"])
def test_an_empty_take_has_no_doubts_and_every_note_is_missed(audio, tmp_path):
    heard = heard_by(kit_of(), audio)
    assert not heard.hits and not heard.doubtful
    assert unplayed(judged(heard, TAPS, 120, 2, tmp_path)) == dict.fromkeys(range(32), False)


def test_deafness_lies_on_the_strokes_in_every_block_and_takes_a_byte_a_step():
    times_s = np.array([1.0, 15.003])  # digital silence between them
    audio = laid_over(np.zeros(16 * RATE_HZ, np.float32), render([stroke("snare", 0)], 0.4), times_s)
    deafness = heard_by(kit_of(), audio).deafness
    before_db, under_db = (deafness.floor_db("hihat", times_s + late_s) for late_s in (-0.05, 0.005))
    assert (under_db > before_db + 20).all()
    assert deafness.floors_db["hihat"].nbytes == pytest.approx(16 / deafness.step_s, abs=2)


def test_the_size_of_the_pieces_changes_no_doubt():
    audio, kit = in_room(render(taps(70, 18), 8), 1.0), kit_in_room(1.0)
    cuts = np.sort(np.random.default_rng(1).integers(len(audio), size=200))
    whole, cut = heard_by(kit, audio), heard_by(kit, *np.split(audio, cuts))
    assert list(cut.doubtful) == list(whole.doubtful) != []
    assert np.array_equal(cut.deafness.floors_db["snare"], whole.deafness.floors_db["snare"])


def test_a_hi_hat_that_chatters_is_one_stroke():
    played = [stroke("hihat", START_S + 0.3 * n) for n in range(24)]
    chatter = [stroke("hihat", hit.time_s + 0.085, 19) for hit in played[::3]]
    assert_heard(heard_by(kit_of(), render(played + chatter, 8)).hits, played)


def test_wires_that_were_off_at_the_capture_are_no_snare():
    drums = ("kick", "tom_high", "tom_low", "snare")
    played = [stroke(drums[n % 4], START_S + 0.3 * n) for n in range(16)]
    tail = render([stroke("snare", 0)], 0.32)[RATE_HZ // 50 :]
    wires = filtered(tail, lambda hertz: hertz > 1500) * np.float32(10 ** (-20 / 20))
    audio = laid_over(render(played, 5.6), wires, [hit.time_s for hit in played if hit.drum != "snare"])
    assert_heard(heard_by(kit_of(*drums), audio).hits, played, within_ms=2)


def test_a_loud_click_in_the_recording_has_no_note_missed(tmp_path):
    played = groove(bars=2)
    click = in_room(
        laid_over(np.zeros(5 * RATE_HZ, np.float32), voices()[BEAT], np.arange(0.5, 4.5, 0.5)), 0.4
    )
    score = judged(heard_by(kit_of(), render(played, 5) / 5 + click / 2), ROCK, 120, 2, tmp_path)
    assert (list(unplayed(score).values()), score["extras"]) in (([], []), ([True], []))


@pytest.mark.parametrize("soft", [("kick",), ("snare",), CORE])
def test_drums_that_were_captured_only_softly_have_no_note_missed(soft, tmp_path):
    def captured(drum):
        if drum not in soft:
            return capture_audio(drum)
        return render([stroke(drum, 0.4 + 0.6 * n, 32 - n / 2) for n in range(5)], 3.6)

    played = groove(bars=2, seed=1) + [stroke("snare", 0.875 + n, 18) for n in range(4)]
    kit = learn_kit(study_capture(drum, captured(drum)) for drum in CORE)
    score = judged(heard_by(kit, render(played, 5)), ROCK | {"snare": "...gx......gx..."}, 120, 2, tmp_path)
    assert (unplayed(score), score["extras"]) == ({}, [])


def test_the_ways_to_strike_one_piece_are_told_apart():
    ways = ("snare", "cross_stick", "hihat", "hihat_half", "cowbell", "hihat_pedal", "ride", "ride_bell")
    played = [stroke(ways[n % 8], START_S + 0.45 * n, 3) for n in range(16)]
    assert_heard(heard_by(kit_of(*ways), render(played, 8.2)).hits, played, within_ms=2.5)
