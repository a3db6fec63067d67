"""Grooves on the synthesised kit, for the listeners that need no capture."""

import numpy as np

from pocketbox.listen.captured.synth import render, usual_level_db
from pocketbox.music.hits import Hit

ROCK = {"hihat": "x.x.x.x.x.x.x.x.", "snare": "....x.......x...", "kick": "x.......x.x....."}


def groove(lanes, bpm, length_s, last_bpm=None, start_s=0.5, scatter_s=0.005):
    """Each lane is a bar of sixteenths. The tempo moves evenly from `bpm` to `last_bpm`."""
    rng, hits, time_s, step = np.random.default_rng(0), [], start_s, 0
    while time_s < start_s + length_s:
        for drum, lane in lanes.items():
            if lane[step % len(lane)] == "x":
                level_db = usual_level_db(drum) + rng.normal(0, 1.5)
                hits.append(Hit(drum, time_s + rng.normal(0, scatter_s), level_db))
        time_s += 15 / (bpm + ((last_bpm or bpm) - bpm) * (time_s - start_s) / length_s)
        step += 1
    return sorted(hits, key=lambda hit: hit.time_s)


def sound_of(hits):
    return render(hits, max(hit.time_s for hit in hits) + 0.5)


def pieces(samples, seed):
    """Cut at random, with empty and one-sample pieces among them."""
    cuts = np.sort(np.random.default_rng(seed).integers(len(samples), size=60))
    return np.split(samples, np.sort([*cuts, cuts[5], cuts[9] + 1]))
