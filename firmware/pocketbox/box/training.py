"""A training mode's settings, and the plan for one take of it."""

import hashlib
import json
from dataclasses import replace
from typing import TypeVar

from pocketbox.box.context import Box
from pocketbox.box.plan import chosen_bpm, chosen_exercise, make_plan
from pocketbox.coach.modes import PlayAlong
from pocketbox.coach.plan import Mode, Plan, SeriesName, SongPart
from pocketbox.errors import InputError
from pocketbox.library.store.songs import Song, Songs
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BUILT_IN_KITS, GENERIC

M = TypeVar("M", bound=Mode)


def chosen_mode(box: Box, kind: type[M]) -> M:
    return kind.from_json(box.choices.training.get(kind.key, {}))


def change_mode(box: Box, kind: type[Mode], **settings: object) -> None:
    training = box.choices.training
    box.choices.training = training | {kind.key: training.get(kind.key, {}) | settings}


def kit_drums(box: Box) -> tuple[str, ...]:
    kit = box.kit()
    return kit.drums if kit else BUILT_IN_KITS[GENERIC]


def songs_of(box: Box) -> Songs:
    return Songs(box.folder, box.store.report)


def chosen_song(box: Box) -> Song | None:
    """Or else the first."""
    songs = songs_of(box)
    return songs.find(chosen_mode(box, PlayAlong).song) or next(iter(songs.all()), None)


def training_plan(box: Box, kind: type[Mode], seed: int) -> Plan:
    mode: Mode
    if kind.has_song:
        mode, chosen = _song_plan(box)
    else:
        mode, exercise, choices = chosen_mode(box, kind), chosen_exercise(box), box.choices
        own_notes = Plan(exercise, chosen_bpm(choices, exercise), choices.bars, choices.level)
        chosen = own_notes if kind.has_own_notes else make_plan(choices, exercise)
    plan = mode.arrange(replace(chosen, drums=kit_drums(box)), seed)
    is_made_up = kind.has_own_notes and not kind.has_song
    names = [plan.mode.words] if is_made_up else [chosen.exercise.name, plan.mode.words]
    notes = json.dumps(None if is_made_up else chosen.exercise.to_json(), sort_keys=True)
    digest = hashlib.sha256(notes.encode()).hexdigest()
    return replace(plan, series=SeriesName(", ".join(filter(None, names)), digest))


def _song_plan(box: Box) -> tuple[PlayAlong, Plan]:
    if not (song := chosen_song(box)):
        raise InputError("plug in a stick that has a track and a MIDI file of the same name")
    songs, mode = songs_of(box), chosen_mode(box, PlayAlong)
    songs.check(song)
    whole = songs.exercise(song, box.choices.instrument)
    first = min(mode.first_bar, whole.bars)
    part = whole.pick_bars(first, min(max(first, mode.last_bar or whole.bars), whole.bars))
    from_s = whole.seconds_at(whole.bar_lines[first - 1]) - song.pickup_s + song.lead_ms / 1000
    played = SongPart(song.stem, song.peak, round(from_s * RATE_HZ))
    plan = Plan(part, part.bpm, part.bars, box.choices.level, song=played)
    return replace(mode, song=song.name, first_bar=first), plan
