"""Hears a take with a captured kit, and scores it against lanes of text."""

import numpy as np

from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.library.exercises import load_exercise
from pocketbox.listen import Listener
from pocketbox.music.hits import RATE_HZ
from pocketbox.sim.card import room_response

START_S = 0.5


def heard_by(kit, *pieces):
    listener = Listener(kit)
    for samples in pieces:
        listener.feed(samples)
    return listener.finish_as_heard()


def marks_of(lanes, bpm, bars):
    """Each note's piece, time and mark, in bars of four beats."""
    return [
        (piece, START_S + step * 240 / bpm / len(lane), mark)
        for piece, lane in lanes.items()
        for step, mark in enumerate(lane * bars)
        if mark != "."
    ]


def judged(heard, lanes, bpm, bars, folder):
    path = folder / "exercise.txt"
    path.write_text("".join(f"{piece} | {lane} |\n" for piece, lane in lanes.items()))
    plan = Plan(load_exercise(str(path)), bpm, bars)
    return plan.judge(heard, FirstBeat(START_S, START_S)).score.to_json()


def in_room(samples, rt60_s):
    response = room_response(rt60_s)
    size = 1 << (len(samples) + len(response)).bit_length()
    wet = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))
    return np.asarray(wet[: len(samples)], np.float32)


def laid_over(samples, sound, times_s):
    samples = samples.copy()
    for time_s in times_s:
        part = samples[round(time_s * RATE_HZ) :][: len(sound)]
        part += sound[: len(part)]
    return samples
