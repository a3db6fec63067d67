"""A bass player for the simulated rig, whose flaws are known."""

import random

from pocketbox.box.sound import PracticeTake
from pocketbox.coach.plan import Plan
from pocketbox.music.hits import RATE_HZ
from pocketbox.sim.rig import SimulatedRig
from support.bass_sound import BassNote, play_bass

_LEAD_S = 0.5
_PITCHES = (33, 33, 36, 38, 40, 33, 31)


def perform_line(
    plan: Plan, lean_ms: float = 0, scatter_ms: float = 2, held_over_ms: float = 0, seed: int = 1
) -> list[BassNote]:
    """Timed from the first beat. One string plays them all, so a note stops when the next starts."""
    rng, due = random.Random(seed), plan.schedule.repeated(plan.bars)
    starts_s = [note.time_s + rng.gauss(lean_ms, scatter_ms) / 1000 for note in due]
    notes = []
    for at, (note, start_s) in enumerate(zip(due, starts_s, strict=True)):
        held_s = (note.length_s or 0.1) + rng.gauss(held_over_ms, scatter_ms) / 1000
        held_s = min([held_s, *(next_s - start_s for next_s in starts_s[at + 1 : at + 2])])
        notes.append(BassNote(start_s, held_s, _PITCHES[at % len(_PITCHES)], (note.velocity - 185) / 4.5))
    return notes


def play_line(rig: SimulatedRig, notes: list[BassNote]) -> None:
    """Call once a take is asked for. Returns in its count-in; the notes sound as time passes."""
    rig.wait_until(lambda: rig.box.deck.job)
    take = rig.box.deck.job
    assert isinstance(take, PracticeTake)
    heard = [note._replace(time_s=_LEAD_S + rig.card.round_trip_ms / 1000 + note.time_s) for note in notes]
    audio = play_bass(heard, heard[-1].time_s + heard[-1].duration_s + 1)
    rig.card.play(audio, at_frame=take.first_beat_frame - round(_LEAD_S * RATE_HZ))
