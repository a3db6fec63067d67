"""MIDI has no mark for a flam or a drag. Their grace strokes are notes, a little before the main one."""

from collections import defaultdict
from dataclasses import replace

from pocketbox.music.exercise import DRAG, Exercise, Note
from pocketbox.music.hits import SAME_STROKE_S

_WIDEST_GAP_S = 0.065
_SOFTER_SHARE = 0.75
_APART_BY = 1.8  # the gap before the graces, against their own: an even roll has no graces


def with_graces_folded(notes: tuple[Note, ...], exercise: Exercise) -> tuple[Note, ...]:
    """Each becomes an ornament of its main stroke. `notes` are in order."""
    by_drum, changed = defaultdict(list), dict[int, Note | None]()
    for at, note in enumerate(notes):
        by_drum[note.drum].append(at)
    for own in by_drum.values():
        times_s = [-1.0, *(exercise.seconds_at(notes[at].beat) for at in own), float("inf")]
        for place, at in enumerate(own, 1):
            for count in range(min(DRAG, place - 1), 0, -1):
                graces = own[place - 1 - count : place - 1]
                before_s, *gaps_s, after_s = (
                    times_s[n + 1] - times_s[n] for n in range(place - count - 1, place + 1)
                )
                is_soft = max(notes[grace].velocity for grace in graces) <= _SOFTER_SHARE * notes[at].velocity
                is_one_gesture = max(gaps_s) <= _WIDEST_GAP_S and before_s >= _APART_BY * max(gaps_s)
                # As loud as the main stroke, they are graces only if too close to be strokes of their own.
                is_too_close = max(gaps_s) < SAME_STROKE_S and after_s >= _APART_BY * max(gaps_s)
                if is_one_gesture and (is_soft or is_too_close) and changed.keys().isdisjoint(graces):
                    changed |= {**dict.fromkeys(graces), at: replace(notes[at], ornament=count)}
                    break
    return tuple(kept for at, note in enumerate(notes) if (kept := changed.get(at, note)))
