"""Simulated students, and simulated teachers who mark them from 1 to 10."""

from dataclasses import replace

from pocketbox.coach.score import score_take
from pocketbox.coach.teacher import features
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.instruments import BASS
from support.players import play

LINE = Exercise("line", 120, Meter(4, 4), tuple(Note(BASS, beat, 85, 0.5) for beat in range(4)), 1)
TEACHERS = {
    "timing": lambda take, rng: 11 - take["error_ms"] / 4,
    "right notes": lambda take, rng: 10 - 30 * (1 - take["recall"]),
    "lengths": lambda take, rng: 10 - take["length_error_ms"] / 12,
    "all-round": lambda take, rng: 10 * take["in_time"] * take["recall"] + 2 - take["length_error_ms"] / 40,
    "random": lambda take, rng: rng.uniform(1, 10),
}


def student_take(rng):
    """The features of a take by a student with faults of their own."""
    faults = {
        "lean_ms": {BASS: rng.gauss(0, 12)},
        "scatter_ms": rng.uniform(4, 35),
        "drop": rng.uniform(0, 0.25),
    }
    held_s, waver_s = 0.25 + rng.uniform(-0.1, 0.1), rng.uniform(0.005, 0.03)
    hits = play(LINE, repeats=8, seed=rng.random(), **faults)
    hits = [replace(hit, duration_s=rng.gauss(held_s, waver_s)) for hit in hits]
    return features(score_take(hits, LINE, kit_drums=[BASS], start_s=1, repeats=8))


def mark(teacher, take, rng):
    """A whole mark, after a whim of about half a mark."""
    return min(max(round(TEACHERS[teacher](take, rng) + rng.gauss(0, 0.5)), 1), 10)
