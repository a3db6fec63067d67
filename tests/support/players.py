"""Simulated drummers, as lists of hits."""

import random

from pocketbox.music.hits import Hit


def play(exercise, *, start_s=1.0, repeats=4, lean_ms=None, scatter_ms=0, drift_ms=0, drop=0, seed=0):
    """Play with a lean for each drum, random scatter, a steady drift and a share of dropped notes."""
    rng = random.Random(seed)
    length_s = exercise.seconds_at(exercise.bar_lines[-1])
    hits = []
    for repeat in range(repeats):
        for note in exercise.notes:
            due_s = repeat * length_s + exercise.seconds_at(note.beat)
            offset_ms = (lean_ms or {}).get(note.drum, 0) + rng.gauss(0, scatter_ms)
            offset_ms += drift_ms * due_s / (repeats * length_s)
            level_db = -10 - 28 * (1 - note.velocity / 127) + rng.gauss(0, 1)
            if rng.random() >= drop:
                held_s = note.length_beats and note.length_beats * 60 / exercise.bpm
                hits.append(Hit(note.drum, start_s + due_s + offset_ms / 1000, level_db, held_s))
    return sorted(hits, key=lambda hit: hit.time_s)
