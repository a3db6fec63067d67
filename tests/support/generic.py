"""Hearing with the generic kit, and takes made of one sound."""

import numpy as np

from pocketbox.listen.generic import GenericListener
from pocketbox.music.hits import RATE_HZ


def hear(*blocks, unwanted=None):
    listener = GenericListener()
    for block in blocks:
        listener.feed(block.astype(np.float32), unwanted)
    return listener.finish()


def times_s(hits, drum):
    return [hit.time_s for hit in hits if hit.drum == drum]


def repeated(sound, times_s, length_s):
    samples = np.random.default_rng(0).normal(0, 1e-4, round(length_s * RATE_HZ))
    for time_s in times_s:
        samples[round(time_s * RATE_HZ) :][: len(sound)] += sound
    return samples
