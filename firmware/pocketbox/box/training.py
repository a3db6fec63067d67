"""A training mode's settings, and the plan for one take of it."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from pocketbox.box.context import Box
from pocketbox.box.plan import Plan, chosen_bpm, chosen_exercise, make_plan
from pocketbox.coach.modes import Course, Mode, PlayAlong
from pocketbox.errors import InputError
from pocketbox.library.store.records import Json
from pocketbox.library.store.songs import Song, Songs
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BUILT_IN_KITS, GENERIC

M = TypeVar("M", bound=Mode)


def chosen_mode(box: Box, kind: type[M]) -> M:
    return kind.from_json(box.choices.training.get(kind.key, {}))


def change_mode(box: Box, kind: type[Mode], **settings: object) -> None:
    training = box.choices.training
    box.choices.training = training | {kind.key: training.get(kind.key, {}) | settings}


def kit_drums(box: Box) -> Collection[str]:
    kit = box.kit()
    return kit.drums if kit else BUILT_IN_KITS[GENERIC]


def songs_of(box: Box) -> Songs:
    return Songs(box.folder, box.store.report)


def chosen_song(box: Box) -> Song | None:
    """Or else the first."""
    songs = songs_of(box)
    return songs.find(chosen_mode(box, PlayAlong).song) or next(iter(songs.all()), None)


def training_plan(box: Box, kind: type[Mode], seed: int) -> Plan:
    mode, details = chosen_mode(box, kind), dict[str, object]()
    if isinstance(mode, PlayAlong):
        mode, chosen, details = _song_course(box, mode)
    elif mode.has_own_notes:
        exercise = chosen_exercise(box)
        chosen = Course(replace(exercise, bars=1), chosen_bpm(box.choices, exercise), box.choices.bars)
    else:
        chosen = make_plan(box.choices, chosen_exercise(box)).course
    mode, course = mode.arrange(chosen, kit_drums(box), seed)
    is_made_up = mode.has_own_notes and not details
    names = [mode.words] if is_made_up else [chosen.exercise.name, mode.words]
    notes = json.dumps(None if is_made_up else chosen.exercise.to_json(), sort_keys=True)
    series = {"name": ", ".join(filter(None, names)), "notes": hashlib.sha256(notes.encode()).hexdigest()}
    return Plan(*course, box.choices.level, mode, {**details, "training": mode.to_json(), "series": series})


def _song_course(box: Box, mode: PlayAlong) -> tuple[PlayAlong, Course, Json]:
    if not (song := chosen_song(box)):
        raise InputError("plug in a stick that has a track and a MIDI file of the same name")
    songs = songs_of(box)
    songs.check(song)
    whole = songs.exercise(song, box.choices.instrument)
    first = min(mode.first_bar, whole.bars)
    part = whole.pick_bars(first, min(max(first, mode.last_bar or whole.bars), whole.bars))
    from_s = whole.seconds_at(whole.bar_lines[first - 1]) - song.pickup_s + song.lead_ms / 1000
    backing = {"stem": song.stem, "peak": song.peak, "first_beat_frame": round(from_s * RATE_HZ)}
    return replace(mode, song=song.name, first_bar=first), Course(part, part.bpm, 1), {"backing": backing}
