"""Both ends of the shared rings, with the stream's callback called by hand."""

import numpy as np
import pytest

from pocketbox.hardware.audio import MOST_AHEAD_FRAMES
from pocketbox.hardware.audio_link import LINK_BYTES, RING_FRAMES, Link
from pocketbox.hardware.audio_process import copier
from pocketbox.hardware.audio_stream import Stream
from pocketbox.listen.dsp.latency import sweep
from pocketbox.music.hits import RATE_HZ

PERIOD_FRAMES = 1000


class Loop:
    """A device whose outputs come back on its inputs one period later."""

    def __init__(self, folder, rate_hz):
        with (folder / "link").open("w+b") as file:
            file.truncate(LINK_BYTES)
            link = Link(file.fileno())
        self.stream, self._copy = Stream(link, rate_hz, 2, 2), copier(link, 2, 2)
        self._cable = bytearray(8 * PERIOD_FRAMES)

    def run(self, periods, trouble=False):
        for _ in range(periods):
            self._copy(bytes(self._cable), self._cable, PERIOD_FRAMES, None, trouble)
        return self.stream.read()


@pytest.mark.parametrize("rate_hz", [48_000, 44_100])
def test_a_sound_comes_back_once_and_on_time_lap_after_lap(tmp_path, rate_hz):
    loop, heard = Loop(tmp_path, rate_hz), []
    sent = [lap * RING_FRAMES * RATE_HZ // rate_hz - 2000 for lap in (1, 3)]  # across the ring's end
    for _ in range(60):
        for frame in sent:
            if 0 < frame - loop.stream.earliest_frame() < RATE_HZ:
                loop.stream.write(frame, sweep()[:1234])
                loop.stream.write(frame + 1234, sweep()[1234:])
        heard.append(loop.run(30))
    assert not any(each.xrun for each in heard)
    left, right = np.concatenate([each.samples for each in heard]).T
    assert np.array_equal(left, right)
    for frame in sent:
        delay = np.correlate(left[frame : frame + 8000], sweep()).argmax()
        assert delay == pytest.approx(PERIOD_FRAMES * RATE_HZ / rate_hz, abs=0.5)
    assert np.square(left).sum() == pytest.approx(2 * np.square(sweep()).sum(), rel=1e-3)


def test_an_xrun_is_told_once(tmp_path):
    loop = Loop(tmp_path, RATE_HZ)
    assert [loop.run(1, trouble).xrun for trouble in (False, True, False)] == [False, True, False]


def test_input_that_was_not_read_in_time_is_an_xrun_and_the_rest_keeps_its_place(tmp_path):
    heard = Loop(tmp_path, RATE_HZ).run(600)
    assert heard.xrun and heard.first_frame + len(heard.samples) == 600 * PERIOD_FRAMES


@pytest.mark.parametrize("rate_hz", [48_000, 44_100])
def test_sound_written_as_far_ahead_as_may_be_outlasts_a_long_stall(tmp_path, rate_hz):
    loop, heard = Loop(tmp_path, rate_hz), []
    for periods in (400, 10, 90, 10, 420, 260):
        now = loop.stream.earliest_frame() - RATE_HZ // 10
        loop.stream.write(now + MOST_AHEAD_FRAMES - len(sweep()), sweep())
        heard.append(loop.run(periods))
    assert not any(each.xrun for each in heard)
    left = np.concatenate([each.samples[:, 0] for each in heard])
    assert np.square(left).sum() == pytest.approx(6 * np.square(sweep()).sum(), rel=1e-3)


def test_input_that_has_been_read_is_let_go(tmp_path):
    loop = Loop(tmp_path, RATE_HZ)
    loop.stream.write(RATE_HZ, sweep())
    assert loop.run(60).samples.any()
    loop.run(100)
    assert not np.fromfile(tmp_path / "link", np.float32)[1024:].any()  # past the counters and the note
