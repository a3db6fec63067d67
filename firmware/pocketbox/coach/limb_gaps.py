"""How far apart two limbs land when they are meant to land together."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from pocketbox.coach.figures import NoteTable, sd_of
from pocketbox.music.arrays import Doubles, median, np
from pocketbox.music.hits import SAME_STROKE_S, HitTable
from pocketbox.music.table import Table

_PLAYED_TOGETHER_S = 0.04
_LEAST_PLAYED_PAIRS = 6
_MASKING = ("snare", "hihat")
_SAME_MS = 1.0
_HIDDEN_SHARE = 0.25


@dataclass(frozen=True)
class Gap:
    """How much later `drum` landed than `other`."""

    drum: str
    other: str
    count: int
    mean_ms: float
    sd_ms: float | None


def due_gaps(notes: NoteTable) -> list[Gap]:
    """Between the notes that were due together."""
    played = notes.only(notes.is_played)
    pairs = _pairs(played, played.due_s, played.offset_ms, SAME_STROKE_S)
    return [Gap(drum, other, len(ms), float(ms.mean()), sd_of(ms)) for drum, other, ms in pairs]


def played_gaps(hits: HitTable) -> list[Gap]:
    """With no exercise, some hits lie together by chance. So it takes several pairs, and their median."""
    hits = hits.in_order()
    return [
        Gap(drum, other, len(ms), round(median(ms), 1), round(float(ms.std()), 1))
        for drum, other, ms in _pairs(hits, hits.time_s, 1000 * hits.time_s, _PLAYED_TOGETHER_S)
        if len(ms) >= _LEAST_PLAYED_PAIRS and not ((drum, other) == _MASKING and _is_hidden(ms))
    ]


def _pairs(
    rows: Table[Any], meant_s: Doubles, landed_ms: Doubles, within_s: float
) -> Iterator[tuple[str, str, Doubles]]:
    """For each two drums that meet: how much later the first landed, each time. `meant_s` is in order."""
    by_drum = {drum: np.flatnonzero(rows.is_drum(drum)) for drum in rows.drums()}
    for (drum, own), (other, others) in combinations(by_drum.items(), 2):
        near = others[np.searchsorted(meant_s[others], meant_s[own] - within_s).clip(max=len(others) - 1)]
        is_together = np.abs(meant_s[near] - meant_s[own]) <= within_s
        if is_together.any():
            yield drum, other, (landed_ms[own] - landed_ms[near])[is_together]


def _is_hidden(apart_ms: Doubles) -> bool:
    """A hi-hat just behind the snare is often heard at the snare's own time, which is no measurement."""
    same_share = float(np.mean(np.abs(apart_ms) < _SAME_MS))
    return abs(median(apart_ms)) < 2 * _SAME_MS and same_share > _HIDDEN_SHARE
