import numpy as np
import pytest

from pocketbox.box.supervisor import TICK_S
from pocketbox.listen.captured.live import LiveListener
from pocketbox.listen.captured.synth import render
from pocketbox.music.hits import RATE_HZ
from support.rooms import assert_heard, groove, hiss, kit_of, rumble


def hear_live(audio, piece=960):
    listener = LiveListener(kit_of())
    ends = range(piece, len(audio), piece)
    return [(hit, end / RATE_HZ) for end in ends for hit in listener.feed(audio[end - piece : end])]


@pytest.mark.parametrize("piece", [128, 960])
def test_each_stroke_is_handed_out_once_within_80_ms(piece):
    played = groove(bars=3)
    heard = hear_live(render(played, 7), piece)
    assert_heard([hit for hit, _ in heard], played, within_ms=3)
    assert max(when_s - hit.time_s for hit, when_s in heard) < 0.08


def test_at_the_supervisors_pace_strokes_are_handed_out_within_40_ms():
    played = groove(bars=3)
    heard = hear_live(render(played, 7), round(TICK_S * RATE_HZ))
    assert_heard([hit for hit, _ in heard], played, within_ms=3)
    assert np.percentile([when_s - hit.time_s for hit, when_s in heard], 95) < 0.04


@pytest.mark.parametrize("noise", [hiss, rumble])
def test_noise_gives_no_markers(noise):
    assert hear_live(noise(3, -45)) == []
