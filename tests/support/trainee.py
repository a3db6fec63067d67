"""A drummer for the simulated rig who plays bar by bar, and so can follow a tempo that changes."""

import random
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from pocketbox.box.screens.take import TakeScreen
from pocketbox.coach.schedule import Due, make_schedule
from pocketbox.library.exercises import read_exercise
from pocketbox.library.store.stored_audio import whole_wav
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS, PIECES
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.microphone import SOUND_M_A_SECOND

Flaw = Callable[[Due], float | None]
"""How many ms late a note is played, or None to leave it out."""

_LEAD_S = 0.3
_RING_S = 0.5
_CHORD_HZ = (55, 110, 165, 220, 277, 330, 440, 660)


def play_bars(rig: SimulatedRig, flaw: Flaw, scatter_ms: float = 2) -> Iterator[int]:
    """Call once a take is asked for. Yields each bar's number just before it is played."""
    screen, rng = rig.box.top, random.Random(1)
    assert isinstance(screen, TakeScreen)
    rig.wait_until(lambda: screen.job)
    take = screen.job
    assert take
    delay_s = rig.card.round_trip_ms / 1000 + rig.box.choices.microphone_cm / 100 / SOUND_M_A_SECOND
    for bar in range(screen.plan.bars):
        from_s = screen.plan.schedule.bar_line_s(bar) - _LEAD_S
        rig.wait(from_s - (rig.card.frame - take.first_beat_frame) / RATE_HZ)
        hits = []
        for note in screen.plan.schedule.repeated(bar + 1):
            if note.bar == bar and (late_ms := flaw(note)) is not None:
                time_s = note.time_s - from_s + delay_s + rng.gauss(late_ms, scatter_ms) / 1000
                hits.append(
                    Hit(note.drum, time_s, synth.usual_level_db(note.drum) + (note.velocity - 100) / 4.5)
                )
        if hits:
            audio = synth.render(hits, max(hit.time_s for hit in hits) + _RING_S, seed=bar)
            rig.card.play(audio, take.first_beat_frame + round(from_s * RATE_HZ))
        yield bar + 1


def write_song(midi: Path, pattern: Path, repeats: int) -> Path:
    """A MIDI file of `pattern`, and beside it a track that has a chord and the same drums, dead in time."""
    import mido

    exercise = read_exercise(pattern)
    notes = make_schedule(exercise, DRUMS, exercise.bpm).repeated(repeats * exercise.bars)
    track, tick = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(exercise.bpm))]), 0
    for note in notes:
        wait = round(note.time_s * exercise.bpm * 8) - tick
        track.append(
            mido.Message(
                "note_on", channel=9, note=PIECES[note.drum].midi_notes[0], velocity=note.velocity, time=wait
            )
        )
        tick += wait
    mido.MidiFile(ticks_per_beat=480, tracks=[track]).save(midi)
    audio = synth.render(
        [Hit(n.drum, n.time_s, synth.usual_level_db(n.drum)) for n in notes], notes[-1].time_s + 2, 99
    )
    seconds = np.arange(len(audio)) / RATE_HZ
    audio += sum(0.01 * np.sin(2 * np.pi * hertz * seconds) for hertz in _CHORD_HZ)
    midi.with_suffix(".wav").write_bytes(whole_wav(audio)[0])
    return midi.with_suffix(".wav")
