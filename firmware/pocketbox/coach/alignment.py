"""Find where in a recording the exercise starts, and for how many bars it goes on."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pocketbox.coach.schedule import Schedule
from pocketbox.music.arrays import Doubles, Ints, median, np
from pocketbox.music.hits import Hit, HitTable

_OPENING_HITS, _OPENING_NOTES = 12, 3
_VOTERS, _VOTE_BIN_S, _VOTE_PEAKS = 100, 0.01, 8
_CENTRING_ROUNDS = 5
_SEARCH_HITS = 3000  # the start is settled by this many hits, however long the take
_ACCENT_WEIGHT, _MISS_WEIGHT, _TIE = 0.1, 0.5, 0.4  # in notes hit dead on
_LAGS_S = (-0.06, 0.45)  # from playing ahead of the click, to the longest round trip
_SAME_LAG_S = 0.05
_NEARLY_AS_LIKELY = 0.9
_MOST_VOTING_HITS = 400


class _Lane(NamedTuple):
    """One drum: its notes in one pass, and its hits in the whole take."""

    due_s: Doubles
    bar: Ints
    velocity: Doubles
    played_s: Doubles
    level_db: Doubles


def count_bars(hits: Sequence[Hit], schedule: Schedule, start_s: float) -> int:
    """The bars up to the last one that was played or that a note is tied into, and at least one pass."""
    bars = _bars_played(_lanes(hits, schedule), schedule, start_s)
    in_pass = (bars - 1) % schedule.bars + 1
    held_s = max((n.time_s + (n.length_s or 0) for n in schedule.notes if n.bar < in_pass), default=0.0)
    struck = {note.bar for note in schedule.notes}
    for bar in range(in_pass, schedule.bars):
        if bar in struck or held_s < schedule.bar_lines_s[bar] + schedule.reach_s:
            break
        bars += 1
    return bars


def find_start_s(hits: Sequence[Hit], schedule: Schedule, due_bars: int) -> float:
    """The time of the first beat that explains the playing best. `hits` are in order; `due_bars` may be 0."""
    lanes = _lanes(hits[:_SEARCH_HITS], schedule)
    if not any(len(lane.played_s) for lane in lanes):
        return 0.0
    fits = []
    for guess_s in _guesses_s(lanes, schedule):
        start_s = _first_pass_s(lanes, schedule, guess_s)
        bars = due_bars or _bars_played(lanes, schedule, start_s)
        start_s = _centred_s(lanes, schedule, start_s, bars)
        fits.append((_fit(lanes, schedule, start_s, bars), start_s))
    # Even strokes fit as well when moved along by one. Then the start is the first that opens on a hit.
    best = max(fit for fit, _ in fits)
    ties_s = [start_s for fit, start_s in fits if fit > best - _TIE]
    return min(ties_s, key=lambda start_s: (not _opens_on_hit(lanes, schedule, start_s), start_s))


def centre_start_s(hits: Sequence[Hit], schedule: Schedule, rough_s: float, bars: int) -> float:
    """Where `find_start_s` would put a first beat that is already known roughly."""
    return _centred_s(_lanes(hits[:_SEARCH_HITS], schedule), schedule, rough_s, bars)


def start_after_click_s(hits: HitTable, due_s: Mapping[str, Doubles], click_s: float) -> float:
    """With no latency, the beat is fitted to the playing, but near its click: bars keep their numbers."""
    voters, found_s = hits[:: len(hits) // _MOST_VOTING_HITS + 1], []
    for drum, notes_s in due_s.items():
        times_s = voters.time_s[voters.is_drum(drum)] - click_s
        first, end = (np.searchsorted(notes_s, times_s - lag_s) for lag_s in reversed(_LAGS_S))
        for step in range((end - first).max(initial=0)):
            has_note = first + step < end
            found_s.append(times_s[has_note] - notes_s[first[has_note] + step])
    if not found_s:
        return click_s
    # Even strokes fit as well when moved along by one, and then the shortest lag is the likeliest.
    lags_s = np.sort(np.concatenate(found_s))
    counts = np.searchsorted(lags_s, lags_s + _SAME_LAG_S, "right") - np.arange(len(lags_s))
    at = int(np.argmax(counts >= _NEARLY_AS_LIKELY * counts.max()))
    at += int(counts[at : at + counts[at]].argmax())
    return click_s + median(lags_s[at : at + counts[at]])


def _centred_s(lanes: list[_Lane], schedule: Schedule, start_s: float, bars: int) -> float:
    """Move a start until half of the hits are early and half late. Each move brings more within reach."""
    for _ in range(_CENTRING_ROUNDS):
        offsets_s, _levels = _nearest(lanes, schedule, start_s, bars)
        near_s = offsets_s[np.abs(offsets_s) < schedule.reach_s]
        if not len(near_s) or abs(move_s := median(near_s)) < 1e-6:
            break
        start_s += move_s
    return start_s


def _opens_on_hit(lanes: list[_Lane], schedule: Schedule, start_s: float) -> bool:
    due_s = start_s + schedule.notes.time_s[0]
    return any((np.abs(lane.played_s - due_s) < schedule.reach_s).any() for lane in lanes)


def _lanes(hits: Sequence[Hit], schedule: Schedule) -> list[_Lane]:
    lanes, notes, heard = [], schedule.notes, HitTable.of(hits)
    for drum in notes.drums_as_they_come():
        own, played = notes.only(notes.is_drum(drum)), heard.only(heard.is_drum(drum))
        lanes.append(_Lane(own.time_s, own.bar, own.velocity.astype(float), played.time_s, played.level_db))
    return lanes


def _guesses_s(lanes: list[_Lane], schedule: Schedule) -> list[float]:
    """Times at which some pass may start: an early hit is an early note, or many hits agree."""
    guesses_s: list[float] = []
    votes = np.zeros(math.ceil(schedule.length_s / _VOTE_BIN_S) + 1)
    for lane in lanes:
        guesses_s += (
            np.subtract.outer(lane.played_s[:_OPENING_HITS], lane.due_s[:_OPENING_NOTES]).ravel().tolist()
        )
        for played_s in lane.played_s[:: len(lane.played_s) // _VOTERS + 1]:
            np.add.at(votes, ((played_s - lane.due_s) % schedule.length_s / _VOTE_BIN_S).astype(int), 1)
    votes = sum(((3 - abs(shift)) * np.roll(votes, shift) for shift in range(-2, 3)), np.zeros_like(votes))
    for _ in range(_VOTE_PEAKS):
        peak = int(votes.argmax())
        guesses_s.append((peak + 0.5) * _VOTE_BIN_S)
        votes[np.arange(peak - 4, peak + 5) % len(votes)] = 0
    distinct = {round(guess_s % schedule.length_s / (2 * _VOTE_BIN_S)): guess_s for guess_s in guesses_s}
    return list(distinct.values())


def _played_bars(lanes: list[_Lane], schedule: Schedule, start_s: float) -> Ints:
    """The bars, from 0 at `start_s`, in which the exercise was being played, well or badly.

    Hits are counted, not matched, so that a bad bar is not left out of the score. A bar needs more than
    half of what the fullest bar has; with one drum alone that is hard, so a count-in does not pass.
    """
    last_s = max((lane.played_s[-1] for lane in lanes if len(lane.played_s)), default=start_s)
    passes = max(1, math.ceil((last_s + schedule.reach_s - start_s) / schedule.length_s))
    lines_s = np.add.outer(np.arange(passes + 1) * schedule.length_s, schedule.bar_lines_s[:-1]).ravel()
    edges_s = lines_s[: passes * schedule.bars + 1] + start_s - schedule.reach_s
    notes_due = np.array([np.tile(np.bincount(lane.bar, minlength=schedule.bars), passes) for lane in lanes])
    played = np.minimum([np.diff(np.searchsorted(lane.played_s, edges_s)) for lane in lanes], notes_due)
    drums_due = np.count_nonzero(notes_due, axis=0)
    of_drums = (played / np.maximum(notes_due, 1)).sum(axis=0) / np.maximum(drums_due, 1)
    of_notes = played.sum(axis=0) / np.maximum(notes_due.sum(axis=0), 1)
    several_drums = np.count_nonzero(played, axis=0) > 1
    bars = np.flatnonzero((of_drums > of_drums.max() / 2) | several_drums & (of_notes > of_notes.max() / 2))
    # A lone bar, far from the rest, is someone trying the drums or putting the sticks down.
    close = np.diff(np.cumsum(drums_due > 0)[bars]) <= 2
    if close.any():
        bars = bars[np.append(close, False) | np.append(False, close)]
    return bars


def _bars_played(lanes: list[_Lane], schedule: Schedule, start_s: float) -> int:
    played = _played_bars(lanes, schedule, start_s)
    return max(schedule.bars, int(played[-1]) + 1 if len(played) else 0)


def _first_pass_s(lanes: list[_Lane], schedule: Schedule, some_pass_s: float) -> float:
    first_hit_s = min(float(lane.played_s[0]) for lane in lanes if len(lane.played_s))
    origin_s = first_hit_s - (first_hit_s - some_pass_s) % schedule.length_s
    bars_in_pass = np.bincount(_played_bars(lanes, schedule, origin_s) // schedule.bars, minlength=1)
    return origin_s + int(np.argmax(bars_in_pass > bars_in_pass.max() / 2)) * schedule.length_s


def _nearest(lanes: list[_Lane], schedule: Schedule, start_s: float, bars: int) -> tuple[Doubles, Doubles]:
    """For each note: the nearest hit's offset, and how well its level follows the accents (-1 to 1)."""
    passes = np.arange(math.ceil(bars / schedule.bars))
    offsets_s, agreement = [], []
    for lane in lanes:
        wanted = np.add.outer(passes * schedule.bars, lane.bar).ravel() < bars
        due_s = np.add.outer(start_s + passes * schedule.length_s, lane.due_s).ravel()[wanted]
        if not len(lane.played_s):
            offsets_s.append(np.full(len(due_s), np.inf))
            agreement.append(np.zeros(len(due_s)))
            continue
        nearest = np.searchsorted((lane.played_s[1:] + lane.played_s[:-1]) / 2, due_s)
        accent = np.tile(np.sign(lane.velocity - lane.velocity.mean()), len(passes))[wanted]
        offsets_s.append(lane.played_s[nearest] - due_s)
        agreement.append(accent * np.clip((lane.level_db[nearest] - lane.level_db.mean()) / 3, -1, 1))
    return np.concatenate(offsets_s), np.concatenate(agreement)


def _fit(lanes: list[_Lane], schedule: Schedule, start_s: float, bars: int) -> float:
    """Notes that were hit count for a start, and missed ones against. Accents tell even strokes apart."""
    offsets_s, agreement = _nearest(lanes, schedule, start_s, bars)
    near = np.abs(offsets_s) < schedule.reach_s
    worth = 1 - (offsets_s[near] / schedule.reach_s) ** 2 + _ACCENT_WEIGHT * agreement[near]
    return float(worth.sum() - _MISS_WEIGHT * np.count_nonzero(~near))
