"""A synthesised band for the stage check: a drummer whose kick is early, a bass, and held chords."""

from functools import cache

import numpy as np

from pocketbox.music.hits import RATE_HZ, Hit
from support.grooves import ROCK, groove, sound_of

KICK_EARLY_MS = 15


@cache
def band(bpm, length_s, last_bpm=None, rest_s=(0, 0)):
    """The drummer is silent from the first of `rest_s` to the second, and so is the band."""
    hits = [
        Hit(hit.drum, hit.time_s - KICK_EARLY_MS / 1000 * (hit.drum == "kick"), hit.level_db)
        for hit in groove(ROCK, bpm, length_s, last_bpm, scatter_s=0.002)
        if not rest_s[0] < hit.time_s < rest_s[1]
    ]
    drums = sound_of(hits)
    time_s = np.arange(len(drums)) / RATE_HZ
    notes = sum(np.sin(2 * np.pi * hz * time_s) / at for at, hz in enumerate((55, 110, 220, 277, 330), 1))
    notes[round(rest_s[0] * RATE_HZ) : round(rest_s[1] * RATE_HZ)] = 0
    return (0.7 * drums + 0.01 * notes).astype(np.float32)


def play(rig, samples):
    rig.card.play(samples)
    rig.wait(len(samples) / RATE_HZ)
