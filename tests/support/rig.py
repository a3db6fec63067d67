"""A deck on the simulated card, and a synthesised drummer to play into it."""

from functools import cache, cached_property

import numpy as np

from pocketbox.box.sound import Deck, PracticeTake
from pocketbox.coach.plan import Plan
from pocketbox.coach.score import score_take
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.setup import Setup
from pocketbox.listen import Listener, learn_kit, study_capture
from pocketbox.listen.captured import synth
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.sim.card import SimulatedCard
from pocketbox.take.instruments.interface import Inputs
from pocketbox.take.microphone import Microphone
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.track import Track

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
    score = score_take(
        take.hits, GROOVE, kit_drums=BEATS, bpm=bpm, start_s=take.origin.start_s, repeats=repeats
    )
    assert len(take.hits) == len(score.notes)
    return np.array([note.offset_ms - LEANS_MS[note.drum] for note in score.notes])


class GrooveTake(PracticeTake):
    """A take of the groove whose audio goes to `keep`, or else to `keeper`."""

    def __init__(self, bpm, bars, keep=None, stored_round_trip_ms=None, microphone_m=0.0, keeper=None):
        plan = Plan(GROOVE, bpm, bars, drums=tuple(BEATS))
        microphone = Microphone(Track(plan), Inputs(), stored_round_trip_ms, microphone_m)
        setup = Setup(plan, StoredKit("generic"), microphone.origin)
        super().__init__(
            microphone, Pipeline(setup, microphone, Listener(kit()), keeper(setup) if keeper else Unkept())
        )
        self.pipeline.on_audio = keep

    @property
    def origin(self):
        return self.microphone.origin

    @property
    def hits(self):
        return self.pipeline.hear_out().hits

    @cached_property
    def finished(self):
        return self.pipeline.finish()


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
        take = self.deck.start(GrooveTake(bpm, repeats, self.kept.append, **choices))
        if playing:
            delay = round((self.card.round_trip_ms + air_ms) * RATE_HZ / 1000)
            self.card.play(performance(bpm, repeats), take.first_beat_frame + delay - EARLY_FRAMES)
        return take
