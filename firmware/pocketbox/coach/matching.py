"""Pair one drum's hits with its notes."""

from collections.abc import Sequence
from typing import NamedTuple

from pocketbox.music.arrays import Doubles, Ints, np


class _Chain(NamedTuple):
    """A set of pairs, held as its last pair and the set before it."""

    worth_s: float
    note: int
    hit: int
    before: "_Chain | None"


def pair_off(due_s: Doubles, played_s: Doubles, reach_s: float) -> Ints:
    """For each note, the index of its hit or -1: what `match` gives, but quick.

    Nothing can beat each note's nearest hit, so `match` is left only the stretches where two want the same.
    """
    if not len(played_s) or not len(due_s):
        return np.full(len(due_s), -1)
    first, end = (
        np.searchsorted(played_s, due_s - reach_s, "right"),
        np.searchsorted(played_s, due_s + reach_s),
    )
    nearest = np.searchsorted((played_s[1:] + played_s[:-1]) / 2, due_s)
    paired = np.where(first < end, np.clip(nearest, first, end - 1), -1)
    is_contested = (paired[1:] == paired[:-1]) & (paired[1:] >= 0)
    if is_contested.any():
        stretch = np.cumsum(np.append(0, first[1:] >= end[:-1]))  # no hit is within reach of two of these
        notes = np.flatnonzero(np.isin(stretch, stretch[1:][is_contested]))
        edges = [np.bincount(at[notes], minlength=len(played_s) + 1) for at in (first, end)]
        hits = np.flatnonzero(np.cumsum(edges[0] - edges[1]))
        pairs = match(due_s[notes].tolist(), played_s[hits].tolist(), reach_s)
        paired[notes] = -1
        paired[notes[list(pairs)]] = hits[list(pairs.values())]
    return paired


def match(due_s: Sequence[float], played_s: Sequence[float], reach_s: float) -> dict[int, int]:
    """Map note indices to hit indices, one to one. Both sequences are in rising order.

    A pair is worth `reach_s` less its distance, and the pairing with the greatest total wins. Counting pairs
    instead would shift a whole run of notes by one to use up a stray hit. Uncrossing two pairs never lowers
    the total, so this is an alignment of two sequences, and only the hits within reach of a note are visited.
    """
    best = [_Chain(0.0, -1, -1, None)]  # best[h]: the best pairing so far that uses only the first h hits
    first = 0
    for note, due in enumerate(due_s):
        while first < len(played_s) and played_s[first] <= due - reach_s:
            first += 1
        last = first
        while last < len(played_s) and played_s[last] < due + reach_s:
            last += 1
        best.extend([best[-1]] * (last + 1 - len(best)))
        without_note = best[first:last]
        for hit, before in enumerate(without_note, first):
            paired = _Chain(before.worth_s + reach_s - abs(played_s[hit] - due), note, hit, before)
            best[hit + 1] = max(best[hit + 1], best[hit], paired, key=lambda chain: chain.worth_s)
    pairs = {}
    chain = best[-1]
    while chain.before is not None:
        pairs[chain.note] = chain.hit
        chain = chain.before
    return pairs
