"""Gives each note its stroke, and says what the strokes and notes that are left over are."""

from typing import NamedTuple

from pocketbox.coach import doubts
from pocketbox.coach.figures import NoteTable
from pocketbox.coach.matching import pair_off
from pocketbox.coach.ornaments import beside_main_strokes, grace_gaps_ms
from pocketbox.coach.schedule import Schedule
from pocketbox.music.arrays import Doubles, Flags, median, np
from pocketbox.music.exercise import DRAG, FLAM
from pocketbox.music.heard import Heard
from pocketbox.music.hits import SAME_STROKE_S, HitTable

_SWELL_S = 0.25


class Paired(NamedTuple):
    notes: NoteTable
    is_unsure: Flags
    """For each note: it was not heard, and could not have been."""
    unused: HitTable
    left_out: tuple[str, ...]
    """The pieces that the kit lacks, and that could not be judged."""


def pair(heard: Heard, schedule: Schedule, start_s: float, bars: int) -> Paired:
    """`heard` is in order of time."""
    due, hits = schedule.repeated(bars), heard.hits
    due_s, doubtful = (start_s + due.time_s).round(6), heard.doubtful or hits[:0]
    played_s, level_db, held_s = np.full((3, len(due)), np.nan)
    graces_ms, is_unused = np.full((len(due), 2), np.nan), np.ones(len(hits), bool)
    is_inaudible, is_grace_inaudible = np.zeros((2, len(due)), bool)
    for drum in due.drums():
        notes, own = np.flatnonzero(due.is_drum(drum)), np.flatnonzero(hits.is_drum(drum))
        notes_s, ornaments, weak = due_s[notes], due.ornament[notes], doubtful.only(doubtful.is_drum(drum))
        is_beside = beside_main_strokes(notes_s, ornaments, hits.only(own), schedule.reach_s)
        mains = own[~is_beside]
        paired = pair_off(notes_s, hits.time_s[mains], schedule.reach_s)
        taken, struck = mains[paired[paired >= 0]], notes[paired >= 0]
        played_s[struck], level_db[struck], held_s[struck] = (
            hits.time_s[taken],
            hits.level_db[taken],
            hits.duration_s[taken],
        )
        is_unused[taken] = is_unused[own[is_beside]] = False
        if weak and (at_0_db := doubts.level_at_0_db(due.velocity[notes], level_db[notes])) is not None:
            missed, apart = (
                notes[paired < 0],
                weak.only(~_is_near(weak.time_s, hits.time_s[own], SAME_STROKE_S)),
            )
            expected_s = due_s[missed] + median(played_s[struck] - due_s[struck])
            found = doubts.believed(expected_s, due.velocity[missed], at_0_db, apart)
            missed, found = missed[found >= 0], found[found >= 0]
            played_s[missed], level_db[missed] = apart.time_s[found], apart.level_db[found]
        graces_ms[notes] = grace_gaps_ms(played_s[notes], ornaments, hits.time_s[own[is_beside]], weak.time_s)
        if heard.deafness:
            too_soft = doubts.inaudible(drum, notes_s, due.velocity[notes], level_db[notes], heard.deafness)
            is_inaudible[notes], is_grace_inaudible[notes] = too_soft

    is_played = ~np.isnan(played_s)
    is_untaught = doubts.untaught(due, is_played) & is_played.any()
    lacking = schedule.repeated(bars, schedule.not_scored)
    # A piece that the kit lacks is heard as any of those that it has: as two at once, or again as it swells.
    untaught_s = np.sort(np.append(start_s + lacking.time_s, due_s[is_untaught]))
    is_unused &= ~_is_near(hits.time_s - _SWELL_S / 2, untaught_s, schedule.reach_s + _SWELL_S / 2)
    is_unused &= ~_is_near(hits.time_s, np.sort(played_s[is_played & (due.written >= 0)]), SAME_STROKE_S)
    left_out = sorted({*lacking.drum.tolist(), *due.written[is_untaught].tolist()})

    room_s = np.diff(due.time_s, append=schedule.bar_line_s(bars))
    length_s = np.minimum(due.length_s, room_s)
    held_s[np.isnan(length_s)] = np.nan
    offset_ms, length_ms, rest_ms, held_ms = (
        (1000 * s).round(2) for s in (played_s - due_s, length_s, room_s - length_s, held_s)
    )
    is_flat = is_played & np.isin(due.ornament, (FLAM, DRAG)) & np.isnan(graces_ms[:, 0])
    is_flat &= heard.hears_graces & ~is_grace_inaudible
    written = due.drum, due_s, due.bar + 1, due.beat.round(4), due.velocity
    graces = due.ornament, graces_ms[:, 0], graces_ms[:, 1], is_flat.astype(int)
    table = NoteTable(*written, offset_ms, level_db, length_ms, rest_ms, held_ms, *graces, names=due.names)
    is_unsure = ~is_played & (is_inaudible | is_untaught) & is_played.any()
    return Paired(table, is_unsure, hits.only(is_unused), tuple(due.names[code] for code in left_out))


def _is_near(times_s: Doubles, others_s: Doubles, within_s: float) -> Flags:
    """`others_s` is in order."""
    return np.searchsorted(others_s, times_s - within_s) < np.searchsorted(others_s, times_s + within_s)
