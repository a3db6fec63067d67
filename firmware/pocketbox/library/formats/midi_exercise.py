"""Turn a MIDI file's drum part or bass line into an exercise."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from pocketbox.errors import InputError
from pocketbox.library.formats.exercise_limits import MAX_BARS, MAX_NOTES, METER_RULE, is_playable
from pocketbox.library.formats.midi_bass import bass_keys
from pocketbox.library.formats.midi_drums import DRUM_OF, drum_keys
from pocketbox.library.formats.midi_events import Key, MidiError, Song, read_song
from pocketbox.library.formats.midi_graces import with_graces_folded
from pocketbox.music.exercise import MAX_BPM, MIN_BPM, Exercise, Meter, MeterChange, Note, TempoChange
from pocketbox.music.hits import COPIED_NOTE_S
from pocketbox.music.instruments import BASS, DRUM_KIT, INSTRUMENTS, Instrument
from pocketbox.music.pieces import CODES

_DEFAULT_TEMPO_US, _DEFAULT_METER = 500_000, Meter(4, 4)
_OPENING_BEATS = 1 / 48  # some programs space their first events a few ticks apart
_OVERHANG_BEATS = 0.25  # a last note that is released this late earns no bar of its own
_SHORTEST_BEATS = 1 / 16
_NO_DRUMS = "no drum notes; put the drums on channel 10, or name their track Drums"
_NO_BASS = "no bass notes; give the line a bass sound, or name its track Bass"
_Value = TypeVar("_Value")


def parse_midi(data: bytes, name: str, source: str, instrument: str | None = None) -> Exercise:
    """`source` is the file, for errors. With no `instrument`: the drums, or else the bass."""
    try:
        return _exercise(read_song(data), name, instrument)
    except MidiError as error:
        raise InputError(f"{source}: {error}") from None


def find_part(song: Song, instrument: str | None) -> tuple[list[Key], Instrument]:
    if instrument != BASS and (keys := drum_keys(song.tracks)):
        return keys, INSTRUMENTS[DRUM_KIT]
    if instrument != DRUM_KIT and (keys := bass_keys(song.tracks, only_if_low=instrument is None)):
        return keys, INSTRUMENTS[BASS]
    raise MidiError(_NO_BASS if instrument == BASS else _NO_DRUMS)


def _exercise(song: Song, name: str, instrument: str | None) -> Exercise:
    keys, played_on = find_part(song, instrument)
    if len(keys) > MAX_NOTES:
        raise MidiError(f"more than the limit of {MAX_NOTES:,} {played_on.noun} notes")
    opening_ticks = _OPENING_BEATS * (song.ticks_per_beat or 0)
    timed = sorted((event for track in song.tracks for event in track.tempos), key=lambda event: event[0])
    tempos = _changes([(0 if tick <= opening_ticks else tick, us) for tick, us in timed], _DEFAULT_TEMPO_US)
    meters = _changes([event for track in song.tracks for event in track.meters], _DEFAULT_METER)
    if len(tempos) > MAX_NOTES:
        raise MidiError(f"more than the limit of {MAX_NOTES:,} tempo changes")
    beat_at = _clock(song, tempos)
    last_beat = beat_at(keys[-1].tick)
    if played_on.holds_notes:
        last_beat = max(last_beat, beat_at(max(keys[-1].tick, keys[-1].end_tick)) - _OVERHANG_BEATS)
    bars = _bars([(beat_at(tick), meter) for tick, meter in meters], last_beat)
    end_beat = sum(meter.beats for meter in bars)

    # A short first bar is a pickup. Filling it with rests keeps the click's downbeat where the music has it.
    rest_beats = 0.0
    if len(bars) > 1 and bars[0].beats < bars[1].beats and _is_pickup(bars):
        rest_beats, bars[0] = bars[1].beats - bars[0].beats, bars[1]

    exercise = Exercise(
        name=name,
        bpm=_bpm(tempos[0][1]),
        meter=bars[0],
        notes=(),
        bars=len(bars),
        tempo_changes=tuple(
            TempoChange(beat_at(tick) + rest_beats, _bpm(tempo_us))
            for tick, tempo_us in tempos[1:]
            if beat_at(tick) < end_beat
        ),
        meter_changes=tuple(
            MeterChange(i + 1, bars[i]) for i in range(1, len(bars)) if bars[i] != bars[i - 1]
        ),
    )

    def note(key: Key) -> Note:
        beat = round(beat_at(key.tick) + rest_beats, 9)
        if not played_on.holds_notes:
            return Note(DRUM_OF[key.note], beat, key.velocity)
        held = math.inf if key.end_tick < 0 else round(beat_at(key.end_tick) - beat_at(key.tick), 9)
        return Note(played_on.pieces[0], beat, key.velocity, max(held, _SHORTEST_BEATS), key.note)

    notes = _without_doubles(list(map(note, keys)), exercise)
    if not played_on.holds_notes:
        notes = with_graces_folded(notes, exercise)
    ends = [*(each.beat for each in notes[1:]), exercise.bar_lines[-1]]
    return replace(exercise, notes=tuple(map(Note.cut_at, notes, ends)))


def _is_pickup(bars: list[Meter]) -> bool:
    """A short bar that comes back, other than to close the piece, is part of a changing meter."""
    if len(bars) == 2:
        return bars[0].beats <= bars[1].beats / 2
    return bars[0] not in bars[1:-1] and (bars[0] != bars[-1] or bars[0].beats <= bars[1].beats / 2)


def _changes(events: list[tuple[int, _Value]], default: _Value) -> list[tuple[int, _Value]]:
    """The value at tick 0 and each real change. Of several at one tick, the last holds."""
    changes: list[tuple[int, _Value]] = []
    for tick, value in sorted({0: default, **dict(events)}.items()):
        if not changes or value != changes[-1][1]:
            changes.append((tick, value))
    return changes


def _clock(song: Song, tempos: list[tuple[int, int]]) -> Callable[[int], float]:
    """From ticks to beats. SMPTE ticks measure time, so the tempos say how many make a beat."""
    ticks = [tick for tick, _ in tempos]
    ticks_per_beat = [song.ticks_per_beat or (song.ticks_per_second or 0) * us / 1e6 for _, us in tempos]
    beats = [0.0]
    for i in range(1, len(ticks)):
        beats.append(beats[-1] + (ticks[i] - ticks[i - 1]) / ticks_per_beat[i - 1])

    def beat_at(tick: int) -> float:
        i = bisect_right(ticks, tick) - 1
        return round(beats[i] + (tick - ticks[i]) / ticks_per_beat[i], 9)

    return beat_at


def _bars(meters: list[tuple[float, Meter]], last_beat: float) -> list[Meter]:
    """The meter of each bar, up to the one with the last note. A change inside a bar ends that bar."""
    bars: list[Meter] = []
    line = 0.0
    for (_, meter), (until, _) in zip(meters, [*meters[1:], (math.inf, _DEFAULT_METER)], strict=True):
        while line <= last_beat and (thirty_seconds := round(min(until - line, 1000) * 8)) > 0:
            if not is_playable(meter):
                raise MidiError(f"bar {len(bars) + 1} has a meter that is not {METER_RULE}")
            bars.append(meter if thirty_seconds >= meter.beats * 8 else _short_bar(thirty_seconds, meter))
            line += bars[-1].beats
            if len(bars) > MAX_BARS:
                raise MidiError(f"more than the limit of {MAX_BARS:,} bars")
    return bars


def _short_bar(thirty_seconds: int, meter: Meter) -> Meter:
    common = math.gcd(thirty_seconds, max(1, 32 // meter.unit))
    return Meter(thirty_seconds // common, 32 // common)


def _bpm(tempo_us: int) -> float:
    """A file holds whole microseconds a beat; give back the round tempo that was typed, if there was one."""
    exact = 60e6 / tempo_us
    if not MIN_BPM <= exact <= MAX_BPM:
        raise MidiError(f"a tempo of {exact:.0f} bpm is outside {MIN_BPM} to {MAX_BPM}")
    return round(exact, 2) if abs(60e6 / round(exact, 2) - tempo_us) <= 1 else exact


def _without_doubles(notes: list[Note], exercise: Exercise) -> tuple[Note, ...]:
    """Layered sounds and copied tracks put two notes where one stroke is played. The louder one counts.

    A chord on the bass is one note too, as long as its longest.
    """
    kept: list[Note] = []
    latest: dict[str, tuple[int, float]] = {}
    for note in notes:
        time_s = exercise.seconds_at(note.beat)
        # Crashes are cymbals of their own. The other kinds of a drum are ways to strike that same one.
        struck = note.piece if note.drum == "crash" else note.drum
        index, latest_s = latest.get(struck, (0, -math.inf))
        if time_s - latest_s < COPIED_NOTE_S:
            kept[index] = replace(kept[index], velocity=max(note.velocity, kept[index].velocity))
            if (note.length_beats or 0) > (kept[index].length_beats or 0):
                kept[index] = replace(kept[index], length_beats=note.length_beats)
        else:
            latest[struck] = len(kept), time_s
            kept.append(note)
    return tuple(sorted(kept, key=lambda note: (note.beat, CODES[note.piece])))
