"""A drummer for the simulated rig, who plays the synthesised kit with flaws that are known."""

import random
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.sound import PracticeTake
from pocketbox.coach.plan import Plan
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.kit_lesson import TEACHING_PLAN
from pocketbox.take.microphone import SOUND_M_A_SECOND

_LEAD_S = 0.5


def perform(
    plan: Plan, lean_ms: Mapping[str, float], scatter_ms: float
) -> tuple[list[Hit], dict[str, float]]:
    """The strokes, timed from the first beat, and each drum's true lean once its scatter is counted in."""
    rng, exercise = random.Random(1), plan.exercise
    pass_s = exercise.seconds_at(exercise.bar_lines[-1], plan.bpm)
    hits, offsets_ms = [], defaultdict(list)
    for repeat in range(plan.bars // exercise.bars):
        for note in exercise.notes:
            due_s = repeat * pass_s + exercise.seconds_at(note.beat, plan.bpm)
            offset_ms = rng.gauss(lean_ms.get(note.piece, 0), scatter_ms)
            offsets_ms[note.piece].append(offset_ms)
            level_db = rng.gauss(synth.usual_level_db(note.piece) + (note.velocity - 100) / 4.5, 1)
            hits.append(Hit(note.piece, due_s + offset_ms / 1000, level_db))
    return hits, {drum: fmean(offsets) for drum, offsets in offsets_ms.items()}


def play_along(rig: SimulatedRig, hits: list[Hit]) -> None:
    """Call once a take is asked for. Returns in its count-in; the strokes sound as time passes."""
    rig.wait_until(lambda: rig.box.deck.job)
    take = rig.box.deck.job
    assert isinstance(take, PracticeTake)
    flight_s = rig.box.choices.microphone_cm / 100 / SOUND_M_A_SECOND
    delay_s = rig.card.round_trip_ms / 1000 + flight_s
    heard = [Hit(hit.drum, _LEAD_S + delay_s + hit.time_s, hit.level_db) for hit in hits]
    audio = synth.render(heard, max(hit.time_s for hit in heard) + 1)
    rig.card.play(audio, at_frame=take.first_beat_frame - round(_LEAD_S * RATE_HZ))


def play_teaching_beat(rig: SimulatedRig) -> None:
    """Call once it has been started. It is played loosely, and harder as it goes on."""
    hits, _ = perform(TEACHING_PLAN, {"kick": -10, "snare": 12}, scatter_ms=12)
    swell_db = [12 * (place / len(hits) - 0.5) for place in range(len(hits))]
    play_along(
        rig, [Hit(hit.drum, hit.time_s, hit.level_db + db) for hit, db in zip(hits, swell_db, strict=True)]
    )


def play_named_drum(rig: SimulatedRig) -> None:
    """Starts five strokes on the drum that the capture screen asks for."""
    screen = rig.box.top
    assert isinstance(screen, CaptureScreen)
    rig.wait_until(lambda: screen.job)
    rig.card.play(synth.capture_audio(screen.drum))


def finish_capture(rig: SimulatedRig) -> None:
    """Plays every drum that is asked for, from the one that has been started on."""
    screen = rig.box.top
    assert isinstance(screen, CaptureScreen)
    while True:
        rig.wait_until(lambda: screen.job is None)
        rig.wait_until(lambda: screen.job or rig.box.top is not screen)
        if rig.box.top is not screen:
            return
        play_named_drum(rig)
