"""What must be heard in single recordings of the corpus. `make scorecard` runs it with pytest."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pocketbox.coach.click import BEAT
from pocketbox.library.audio_file import open_audio
from pocketbox.listen import learn_kit, study_capture
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.click_sound import voices
from support.generic import hear, repeated, times_s
from support.grooves import ROCK, groove
from support.judging import START_S, heard_by, in_room, judged, laid_over, marks_of
from support.rooms import CORE, agreement, filtered, hiss

CORPUS = Path(os.environ["CORPUS"])


def test_talk_holds_no_hits():
    assert hear(open_audio(CORPUS / "chatter.flac").read()) == []


def recorded(kit, lanes, bpm):
    """The groove on a recorded kit's firmest strokes."""
    played, samples = groove(lanes, bpm, 9), 0
    for drum in lanes:
        stroke = open_audio(sorted((CORPUS / "kits" / kit / drum).glob("*.flac"))[-2]).read()
        samples += repeated(stroke, times_s(played, drum), 15)
    return played, 0.4 * samples[: 10 * RATE_HZ] / np.abs(samples).max()


def test_a_kick_that_rattles_is_no_snare():
    played, samples = recorded("muldjord-overhead", {"kick": ROCK["kick"]}, 100)
    assert [hit.drum for hit in hear(samples)] == [hit.drum for hit in played]


def test_a_thin_kick_is_heard_under_the_snare():
    played, samples = recorded("muldjord-overhead", {"kick": "x...", "snare": "x"}, 120)
    assert len(times_s(hear(samples), "kick")) == len(times_s(played, "kick"))


def test_an_occasional_sound_in_the_band_is_no_hihat():
    heard = hear(open_audio(CORPUS / "stage/Beatles.band.flac").read())
    assert {hit.drum for hit in heard} == {"kick", "snare"}


@pytest.mark.parametrize("recording", ["Britpop.flac", "Britpop.band.flac"])
def test_a_real_drummer(recording):
    heard = hear(open_audio(CORPUS / "stage" / recording).read())
    labels = [line.split() for line in (CORPUS / "stage/Britpop.hits.txt").read_text().splitlines()]
    for drum, name in zip(("kick", "snare", "hihat"), ("KD", "SD", "HH"), strict=True):
        true_s = np.array([float(label[0]) for label in labels if label[1:] == [name]])
        near = np.abs(true_s[:, None] - times_s(heard, drum)) < 0.05
        assert near.any(axis=0).mean() > 0.85 and near.any(axis=1).mean() > 0.85


KITS = ("forzee", "muldjord-overhead", "muldjord-room", "pacific")
BEAT_LANES = {"hihat": "xxxxxxxx", "snare": "..>...>.", "kick": "x...xx.."}
ONSET_S = 0.01  # into each stroke's file


@cache
def strokes_of(kit, drum):
    """From soft to hard. The even ones are captured, and the odd ones played."""
    return [0.3 * open_audio(path).read() for path in sorted((CORPUS / "kits" / kit / drum).glob("*.flac"))]


def power_db(stroke):
    return 10 * np.log10(np.square(stroke[: RATE_HZ // 10]).sum())


def softened(kit, drum, stroke, softer_db):
    return stroke * 10 ** ((power_db(strokes_of(kit, drum)[-1]) - softer_db - power_db(stroke)) / 20)


def captured(kit, drums=CORE, softly=()):
    def capture(drum):
        strokes = strokes_of(kit, drum)[::2]
        if drum in softly:
            strokes = [softened(kit, drum, strokes[0], softer_db) for softer_db in (27, 26, 25, 24)]
        audio = hiss(len(strokes) + 1, -80)
        for n, stroke in enumerate(strokes):
            audio = laid_over(audio, stroke, [START_S + n])
        return study_capture(drum, audio)

    return learn_kit(map(capture, drums))


def played_on(kit, lanes, bpm, bars):
    """The hits and their sound. Taps are 15 dB under accents."""
    rng, audio, hits = np.random.default_rng(0), hiss(bars * 240 / bpm + 1.5, -80), []
    for drum, due_s, mark in marks_of(lanes, bpm, bars):
        softer_db = {">": 3, "x": 9, "g": 18}[mark] + rng.normal(0, 1)
        wanted_db = power_db(strokes_of(kit, drum)[-1]) - softer_db
        nearest = sorted(strokes_of(kit, drum)[1::2], key=lambda stroke: abs(power_db(stroke) - wanted_db))
        hits.append(Hit(drum, due_s + rng.normal(0, 0.004), 0))
        part = audio[round((hits[-1].time_s - ONSET_S) * RATE_HZ) :]
        sound = softened(kit, drum, nearest[rng.integers(2)], softer_db)[: len(part)]
        part[: len(sound)] += sound
    return hits, audio


def lost_and_added(played, heard):
    count = agreement(played, list(heard.hits), tolerance_ms=20)
    return count.labelled - len(count.errors_ms), count.heard - len(count.errors_ms)


@pytest.mark.parametrize("bpm", [80, 110, 140])
def test_taps_behind_accents_are_all_scored(bpm, tmp_path):
    lanes = {"snare": ">ggg" * 4}
    heard = heard_by(captured("pacific"), played_on("pacific", lanes, bpm, 8)[1])
    score = judged(heard, lanes, bpm, 8, tmp_path)
    assert all(note["offset_ms"] is not None and abs(note["offset_ms"]) < 20 for note in score["notes"])
    assert score["extras"] == []


def test_a_long_take_gathers_no_extra_hi_hats():
    played, audio = played_on("pacific", BEAT_LANES, 100, 75)
    assert lost_and_added(played, heard_by(captured("pacific"), audio)) == (0, 0)


@pytest.mark.parametrize("kit", KITS)
def test_wires_switched_on_after_the_capture_are_no_snare(kit):
    lanes = {"tom_high": "..xx....", "tom_low": ".....x.x", "snare": ".>....>.", "kick": "x...x..."}
    played, audio = played_on(kit, lanes, 100, 4)
    tail = strokes_of(kit, "snare")[-1][round((ONSET_S + 0.01) * RATE_HZ) :][: RATE_HZ * 3 // 10]
    wires = filtered(tail, lambda hertz: hertz > 1500) * 10 ** (-30 / 20)
    audio = laid_over(audio, wires, [hit.time_s for hit in played if hit.drum != "snare"])
    assert lost_and_added(played, heard_by(captured(kit, (*CORE, "tom_high", "tom_low")), audio)) == (0, 0)


@pytest.mark.parametrize("kit", KITS)
def test_a_loud_click_in_the_recording_has_no_note_missed(kit, tmp_path):
    _, audio = played_on(kit, BEAT_LANES, 100, 4)
    click = in_room(laid_over(0 * audio, voices()[BEAT], START_S + 0.6 * np.arange(16)), 0.4)
    heard = heard_by(captured(kit), audio / 2 + click / 2)
    notes = judged(heard, BEAT_LANES, 100, 4, tmp_path)["notes"]
    assert all(note["offset_ms"] is not None or note.get("unsure") for note in notes)
    assert sum(note["offset_ms"] is None for note in notes) < len(notes) / 10


@pytest.mark.parametrize("kit", KITS)
@pytest.mark.parametrize("softly", [("kick",), CORE])
def test_a_kit_captured_only_softly_has_no_note_missed(kit, softly, tmp_path):
    lanes = BEAT_LANES | {"snare": "..>g..>g"}
    heard = heard_by(captured(kit, softly=softly), played_on(kit, lanes, 100, 4)[1])
    notes = judged(heard, lanes, 100, 4, tmp_path)["notes"]
    assert all(note["offset_ms"] is not None or note.get("unsure") for note in notes)
