"""A deck on the simulated card, and a synthesised drummer to play into it."""

from functools import cache

import numpy as np

from pocketbox.box.sound import Deck, PracticeTake
from pocketbox.coach.score import score_take
from pocketbox.listen import learn_kit, study_capture
from pocketbox.listen.captured import synth
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.sim.card import SimulatedCard

BEATS = {"kick": (0, 2.5), "snare": (1, 3), "hihat": (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5)}
NOTES = sorted((Note(drum, beat) for drum, beats in BEATS.items() for beat in beats), key=lambda n: n.beat)
GROOVE = Exercise("groove", 120, Meter(4, 4), tuple(NOTES), bars=1)
LEANS_MS = {"kick": -12.0, "snare": 9.0, "hihat": 0.0}
EARLY_FRAMES = RATE_HZ // 10
"""`performance` begins this long before its first beat."""


@cache
def kit():
    return learn_kit(study_capture(drum, synth.capture_audio(drum)) for drum in BEATS)


@cache
def performance(bpm, repeats):
    hits = [
        Hit(
            note.drum,
            EARLY_FRAMES / RATE_HZ + (4 * bar + note.beat) * 60 / bpm + LEANS_MS[note.drum] / 1000,
            synth.usual_level_db(note.drum) - 4,
        )
        for bar in range(repeats)
        for note in NOTES
    ]
    return synth.render(hits, hits[-1].time_s + 0.5)


def errors_ms(take, bpm, repeats):
    """How far each note was scored from where `performance` played it. None may be missed or added."""
    score = score_take(take.hits, GROOVE, kit_drums=BEATS, bpm=bpm, start_s=take.start_s, repeats=repeats)
    assert len(take.hits) == len(score.notes)
    return np.array([note.offset_ms - LEANS_MS[note.drum] for note in score.notes])


class Rig:
    def __init__(self, **card):
        self.now_s = 0.0
        self.card = SimulatedCard(lambda: self.now_s, **card)
        self.deck = Deck(self.card)
        self.kept = []

    def wait(self, seconds, tick_s=0.05):
        for _ in range(round(seconds / tick_s)):
            self.now_s += tick_s
            self.deck.poll()

    def finish(self, job, tick_s=0.05):
        deadline_s = self.now_s + 120
        while not job.done:
            assert self.now_s < deadline_s
            self.wait(tick_s, tick_s)
        return job

    def start_take(self, bpm=120, repeats=2, *, playing=True, air_ms=0.0, **choices):
        take = self.deck.start(PracticeTake(GROOVE, bpm, repeats, kit(), keep=self.kept.append, **choices))
        if playing:
            delay = round((self.card.round_trip_ms + air_ms) * RATE_HZ / 1000)
            self.card.play(performance(bpm, repeats), take.first_beat_frame + delay - EARLY_FRAMES)
        return take
