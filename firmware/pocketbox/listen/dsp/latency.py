"""Finds how long a known sound takes to come back, by cross-correlation."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

Response = NDArray[np.complex128]
Played = Sequence[tuple[int, Samples]]
"""Sounds, each with the frame at which it was sent."""

MOST_DELAY_FRAMES = RATE_HZ * 2 // 5
SWEEP_FRAMES = RATE_HZ // 10
AGREEING_REPEATS = 4

_MS = RATE_HZ // 1000
_WHITENING_FLOOR = 3e-3
_DIRECT_SHARE = 0.5  # a reflection may be louder than the direct sound, but is never earlier
_PEAK_FRAMES = _MS // 2
_SWEEP_PROMINENCE = 12
_SWEEP_TOLERANCE_FRAMES = _MS // 4
_CLICK_TOLERANCE_FRAMES = _MS // 2  # a head moves
_CLICK_PROMINENCE = 4
_CLICK_LIKENESS = 0.8
_BEFORE_FRAMES, _AFTER_FRAMES = 12 * _MS, 6 * _MS


@cache
def sweep() -> Samples:
    """The test signal: 400 Hz to 8 kHz, which any headphone can play."""
    share = np.arange(SWEEP_FRAMES) / SWEEP_FRAMES
    turns = 400 * SWEEP_FRAMES / RATE_HZ * (20**share - 1) / np.log(20)
    fade = np.sin(np.pi / 2 * np.minimum(1, 10 * np.minimum(share, 1 - share))) ** 2
    return np.asarray(0.5 * fade * np.sin(2 * np.pi * turns), np.float32)


def excerpt(audio: Samples, first: int, length: int) -> Samples:
    """With silence where there is no audio."""
    part = audio[max(0, first) : max(0, first + length)]
    before = min(length, max(0, -first))
    return np.pad(part, (before, length - before - len(part)))


def _response(heard: Samples, frame: int, sound: Samples) -> Response:
    """The whitened correlation, from _BEFORE_FRAMES before no delay at all.

    It is analytic: its magnitude has one peak for an arrival, whatever the polarity and phase.
    """
    lags = _BEFORE_FRAMES + MOST_DELAY_FRAMES + 2 * _AFTER_FRAMES
    size = 1 << (lags + len(sound)).bit_length()
    sent = np.fft.rfft(sound, size)
    power = np.abs(sent) ** 2
    part = excerpt(heard, frame - _BEFORE_FRAMES, size)
    spectrum = np.fft.rfft(part - part.mean()) * sent.conj() / (power + _WHITENING_FLOOR * power.max())
    return np.asarray(np.fft.ifft(spectrum, size)[:lags], np.complex128)


def _first_arrival(envelope: NDArray[np.floating]) -> int:
    """An index into a response."""
    possible = envelope[_BEFORE_FRAMES:][:MOST_DELAY_FRAMES]
    rise = int(np.argmax(possible >= _DIRECT_SHARE * possible.max()))
    return _BEFORE_FRAMES + rise + int(possible[rise : rise + 2 * _PEAK_FRAMES].argmax())


def sweep_delay(heard: Samples) -> int | None:
    """The delay in frames of a sweep sent as `heard` begins, if it stands clear of the noise."""
    envelope = np.abs(_response(heard, 0, sweep()))
    arrival = _first_arrival(envelope)
    noise = max(np.median(envelope), np.median(envelope[arrival - _BEFORE_FRAMES : arrival]))
    return arrival - _BEFORE_FRAMES if envelope[arrival] > _SWEEP_PROMINENCE * noise else None


def agreeing_run(delays: Sequence[int | None], *, exactly: bool = False) -> list[int]:
    """From the latest delay back, those that agree: to a frame, or as well as a hand can hold still."""
    run: list[int] = []
    for delay in reversed(delays):
        if delay is None or np.ptp([*run, delay]) > (1 if exactly else _SWEEP_TOLERANCE_FRAMES):
            break
        run.append(delay)
    return run


def click_delay(heard: Samples, clicks: Played) -> tuple[int, bool]:
    """The likeliest delay of a count-in, in frames, and whether it is sure.

    It is sure when three clicks in four arrive sharply, at one delay and with one shape. A drummer who
    counts along on the sticks cannot do that.
    """
    responses = np.array([_response(heard, frame, sound).astype(np.complex64) for frame, sound in clicks])
    envelopes = np.abs(responses)
    # Other sounds only add, so the least of the repeats is the click's own. It also rules out a delay that
    # is a whole beat short, at which the first click has nothing to match.
    slack = _CLICK_TOLERANCE_FRAMES // 2
    widened = sliding_window_view(np.pad(envelopes, ((0, 0), (slack, slack))), 2 * slack + 1, axis=1)
    rough = _first_arrival(widened.max(axis=2).min(axis=0))
    near = max(_BEFORE_FRAMES, rough - _PEAK_FRAMES)
    peaks = near + envelopes[:, near : rough + 2 * _PEAK_FRAMES].argmax(axis=1)

    rows = list(zip(responses, envelopes, peaks, strict=True))
    shapes = np.array([response[peak - 2 * _MS : peak + _AFTER_FRAMES] for response, _, peak in rows])
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-30
    before = [
        np.sqrt(np.mean(envelope[peak - _BEFORE_FRAMES : peak - _MS] ** 2)) for _, envelope, peak in rows
    ]
    is_sharp = envelopes[np.arange(len(peaks)), peaks] > _CLICK_PROMINENCE * np.array(before)
    agree = (np.abs(shapes @ shapes.conj().T) > _CLICK_LIKENESS) & is_sharp & is_sharp[:, None]
    agree &= np.abs(peaks - peaks[:, None]) <= _CLICK_TOLERANCE_FRAMES
    agreed = peaks[agree[agree.sum(axis=1).argmax()]]
    if len(agreed) < max(3, 0.75 * len(clicks)):
        return rough - _BEFORE_FRAMES, False
    return round(float(np.median(agreed))) - _BEFORE_FRAMES, True
