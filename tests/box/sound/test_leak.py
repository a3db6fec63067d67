"""How much of a leaking click is subtracted, and how much is left to mask."""

import numpy as np
import pytest

from pocketbox.coach.plan import Plan
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.track import Track
from support.rig import GROOVE

FIRST_BEAT, END = 3 * RATE_HZ, 6 * RATE_HZ
TRACK = Track(Plan(GROOVE, 120, 1), zero_frame=FIRST_BEAT)


def leaked(gain, delay_frames=1000):
    return gain * TRACK.sound(-delay_frames, END - delay_frames)


def rest_and_mask(count_in, take):
    heard = np.append(count_in[:FIRST_BEAT], take[FIRST_BEAT:]) + synth.render([], END / RATE_HZ)
    leak = TRACK.learn_leak(heard)
    rest = leak.subtract(heard, 0)
    return rest[FIRST_BEAT:], leak.mask(rest, 0, END)[FIRST_BEAT:]


def test_a_still_leak_is_subtracted_and_hardly_masked():
    rest, mask = rest_and_mask(leaked(0.3), leaked(0.3))
    assert max(rest.std(), mask.std()) < 0.1 * leaked(0.3).std()


@pytest.mark.parametrize(
    ("gain", "delay_frames"), [(0.15, 1000), (0.6, 1000), (0.3, 1004), (0.3, 1011), (0, 0)]
)
def test_a_leak_that_has_moved_is_masked_by_as_much_as_is_left(gain, delay_frames):
    rest, mask = rest_and_mask(leaked(0.3), leaked(gain, delay_frames))
    assert 0.8 < mask.std() / rest.std() < 1.4


def test_sticks_in_the_count_in_do_not_mask_the_take():
    counts = [Hit("snare", 1.02 + n / 2 + late_s, -25) for n, late_s in enumerate([0, 0.007, -0.004, 0.002])]
    sticks = synth.render(counts, END / RATE_HZ)
    _, mask = rest_and_mask(sticks, leaked(0))
    assert np.abs(mask).max() < 0.003 * np.abs(sticks).max()
