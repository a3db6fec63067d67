"""What the generic kit must hear in single recordings of the corpus. `make scorecard` runs it with pytest."""

import os
from pathlib import Path

import numpy as np
import pytest

from pocketbox.library.audio_file import open_audio
from pocketbox.music.hits import RATE_HZ
from support.generic import hear, repeated, times_s
from support.grooves import ROCK, groove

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
