"""A take of any mode as one list of what was due and what was played. Every exported form is made from it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest

from pocketbox.coach.lengths import HeldNote
from pocketbox.library.store.take import Take
from pocketbox.music.hits import Hit

IN_TIME, EARLY, LATE, MISSED, EXTRA, UNSCORED = "in time", "early", "late", "missed", "extra", "not scored"
UNSURE, GRACE = "unsure", "grace"
_SAME_HIT_S = 0.0001  # a score rounds its times
_LOUD_VELOCITY = 105
_GRACE_UNDER_DB = 15  # for one that was too doubtful to be stored as a hit


@dataclass(frozen=True, slots=True)
class Event:
    drum: str
    outcome: str
    time_s: float
    """When it was played, or for a missed note when it was due."""
    level_db: float | None = None
    velocity: int | None = None
    duration_s: float | None = None
    due_s: float | None = None
    offset_ms: float | None = None
    bar: int | None = None
    beat: float | None = None
    """Quarter notes, from 1 at the bar line."""
    written_s: float | None = None
    """A bass note's length."""
    held: HeldNote | None = None


def events_of(take: Take) -> list[Event]:
    """In order of time. A hit that the score does not account for is listed as not scored."""
    hits, score = take.result.hits if take.result else (), take.score
    loud_db = _loud_levels_db(hits)
    unclaimed = {(hit.drum, round(hit.time_s / _SAME_HIT_S)): hit for hit in hits}

    def played(drum: str, outcome: str, time_s: float, level_db: float) -> Event:
        slot = round(time_s / _SAME_HIT_S)
        key = next((key for near in (0, -1, 1) if (key := (drum, slot + near)) in unclaimed), None)
        hit = unclaimed.pop(key) if key else None
        duration_s, level_db = (hit.duration_s, hit.level_db) if hit else (None, level_db)
        # General MIDI's curve: the level goes as 40 log10 of the velocity.
        velocity = round(_LOUD_VELOCITY * 10 ** (min(level_db - loud_db.get(drum, level_db), 10) / 40))
        velocity = min(max(velocity, 1), 127)
        return Event(drum, outcome, time_s, level_db, velocity, duration_s)

    events = []
    if score:
        for note, held in zip_longest(score.notes, score.lengths.notes if score.lengths else ()):
            event = Event(note.drum, MISSED, note.due_s)
            if note.offset_ms is not None:
                outcome = outcome_of(note.offset_ms, score.window_ms)
                event = played(note.drum, outcome, note.due_s + note.offset_ms / 1000, note.level_db or 0.0)
            for grace_ms in note.graces_ms:
                grace_s = event.time_s + grace_ms / 1000
                events.append(played(note.drum, GRACE, grace_s, (note.level_db or 0.0) - _GRACE_UNDER_DB))
            event = replace(event, written_s=note.length_ms and note.length_ms / 1000, held=held)
            events.append(
                replace(event, due_s=note.due_s, offset_ms=note.offset_ms, bar=note.bar, beat=note.beat + 1)
            )
        for note in score.unsure:
            events.append(
                Event(note.drum, UNSURE, note.due_s, due_s=note.due_s, bar=note.bar, beat=note.beat + 1)
            )
        events += [played(hit.drum, EXTRA, hit.time_s, hit.level_db) for hit in score.extras]
    events += [played(hit.drum, UNSCORED, hit.time_s, hit.level_db) for hit in list(unclaimed.values())]
    return sorted(events, key=lambda event: event.time_s)


def outcome_of(offset_ms: float, window_ms: float) -> str:
    return IN_TIME if abs(offset_ms) <= window_ms else EARLY if offset_ms < 0 else LATE


def _loud_levels_db(hits: Iterable[Hit]) -> dict[str, float]:
    """Each drum has its own scale: to the microphone, a hard hi-hat stroke is softer than a ghost note."""
    levels_db = defaultdict(list)
    for hit in hits:
        levels_db[hit.drum].append(hit.level_db)
    return {drum: sorted(levels)[len(levels) * 9 // 10] for drum, levels in levels_db.items()}
