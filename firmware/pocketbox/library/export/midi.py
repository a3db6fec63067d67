"""What was played, as a General MIDI file whose time 0 is the first sample of the WAV."""

import io
import math
from collections.abc import Sequence

import mido

from pocketbox.coach.plan import Plan
from pocketbox.library.export.events import Event
from pocketbox.library.formats.midi_drums import DRUM_CHANNEL
from pocketbox.library.stick.volume import slug
from pocketbox.library.store.take import Take
from pocketbox.music.instruments import instrument_of
from pocketbox.music.pieces import DRUMS, PIECES

_TICKS_PER_BEAT = 3840  # a tick is 0.26 ms at 60 bpm
_DEFAULT_BPM = 120
_STROKE_S = 0.06


def midi_file(take: Take, events: Sequence[Event]) -> bytes:
    """One tempo throughout, so that it lines up even in a DAW that imports no tempo map."""
    summary = take.summary
    tempo_us = mido.bpm2tempo(summary.bpm or _DEFAULT_BPM)

    def tick(time_s: float) -> int:
        return max(0, round(time_s * 1e6 / tempo_us * _TICKS_PER_BEAT))

    timed = [
        (0, mido.MetaMessage("track_name", name=f"Take {take.id} {slug(summary.title)}".strip())),
        (0, mido.MetaMessage("set_tempo", tempo=tempo_us)),
    ]
    if isinstance(plan := take.setup.plan, Plan):
        meter = plan.exercise.meter
        timed.append((0, mido.MetaMessage("time_signature", numerator=meter.count, denominator=meter.unit)))
    if take.score:
        timed.append((tick(take.score.start_s), mido.MetaMessage("marker", text="First beat")))
    if (program := instrument_of({event.drum for event in events}).midi_program) is not None:
        timed.append((0, mido.Message("program_change", program=program)))

    notes = []
    next_s: dict[str, float] = {}
    for event in reversed([event for event in events if event.velocity and event.drum in PIECES]):
        key = {"channel": DRUM_CHANNEL * (event.drum in DRUMS), "note": PIECES[event.drum].midi_notes[0]}
        end_s = min(event.time_s + (event.duration_s or _STROKE_S), next_s.get(event.drum, math.inf))
        next_s[event.drum] = event.time_s
        notes.append((tick(end_s), mido.Message("note_off", **key)))
        notes.append((tick(event.time_s), mido.Message("note_on", velocity=event.velocity, **key)))

    track, now = mido.MidiTrack(), 0
    for at, message in sorted([*timed, *reversed(notes)], key=lambda pair: pair[0]):
        message.time, now = at - now, at
        track.append(message)
    track.append(mido.MetaMessage("end_of_track", time=max(0, tick(take.audio.duration_s) - now)))
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()
