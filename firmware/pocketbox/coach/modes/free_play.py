"""Free play: nothing is due, and each hit is scored against the nearest place on the click's grid."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import Self

from pocketbox.coach.click import STRAIGHT_PERCENT
from pocketbox.coach.exercise import NORMAL_VELOCITY, Exercise, Meter, Note
from pocketbox.coach.figures import ScoredNote
from pocketbox.coach.modes.finding import Finding, Measure
from pocketbox.coach.modes.mode import Course, Mode, Option, Played
from pocketbox.coach.score import Score
from pocketbox.drums import LABELS, Hit

AS_PLAYED = 0
_TRIPLET_PERCENT = 67
_ON_BEAT, _OFF_BEAT = 0.15, (0.4, 0.82)  # as shares of a pair
_LEAST_HITS = 6
_AGREEING_SHARE, _AGREEING_WITHIN = 0.6, 0.06
_CLEARLY_OFF_PERCENT = 3


@dataclass(frozen=True)
class FreePlay(Mode):
    key, title = "free_play", "Free play"
    about = "Play anything. Each hit is held against the click's grid."
    options = (
        Option("parts", "Grid", {2: "8ths", 3: "triplets", 4: "16ths"}),
        Option(
            "swing_percent",
            "Feel",
            {STRAIGHT_PERCENT: "straight", AS_PLAYED: "your swing"}
            | {percent: f"swung {percent}%" for percent in (54, 58, 62, _TRIPLET_PERCENT, 75)},
        ),
        Option("beats", "Meter", {beats: f"{beats}/4" for beats in range(2, 8)}),
    )
    measure = Measure("swing", ": 1", sense=0, decimals=1)
    remark = "Each hit counts for the nearest place on the grid, so none can be missed."
    has_own_notes = True

    parts: int = 2
    swing_percent: int = STRAIGHT_PERCENT
    beats: int = 4

    @property
    def words(self) -> str:
        grid, feel = self.options[0].words[self.parts], self.options[1].words[self.swing_percent]
        return grid if self.parts % 2 else f"{grid}, {feel}"

    @property
    def _share(self) -> float:
        """The first stroke's share of a pair. Until it has been played, a swing is taken as a triplet's."""
        return 2 / 3 if self.swing_percent in (AS_PLAYED, _TRIPLET_PERCENT) else self.swing_percent / 100

    def _grid(self, share: float) -> list[float]:
        """One beat's places."""
        late = 0 if self.parts % 2 else 2 * share - 1
        return [(part + late * (part % 2)) / self.parts for part in range(self.parts)]

    def arrange(self, chosen: Course, kit_drums: Collection[str], seed: int) -> tuple[Self, Course]:
        """The exercise is the grid, on every drum."""
        places = [beat + place for beat in range(self.beats) for place in self._grid(self._share)]
        notes = tuple(Note(drum, place) for place in places for drum in kit_drums)
        exercise = Exercise(self.words, chosen.bpm, Meter(self.beats, 4), notes, bars=1)
        return self, Course(exercise, chosen.bpm, chosen.bars)

    def due_s(self, played: Played) -> dict[str, list[float]]:
        """The beats alone: where the rest fall depends on a swing that is yet to be measured."""
        beats_s = [beat * 60 / played.course.bpm for beat in range(self.beats * played.course.bars)]
        return dict.fromkeys(played.kit_drums, beats_s)

    def judge(self, hits: Sequence[Hit], played: Played) -> tuple[Score, Finding]:
        empty, beat_s = played.score([]), 60 / played.course.bpm
        pairs: dict[str, list[float]] = defaultdict(list)
        for hit in hits:
            if -_ON_BEAT < (beat := (hit.time_s - empty.start_s) / beat_s) < self.beats * empty.bars:
                pairs[hit.drum].append(beat * self.parts / 2)
        shares = {} if self.parts % 2 else _off_beat_shares(pairs)
        share = _agreed(value for values in shares.values() for value in values)
        is_own = share is not None and self.swing_percent == AS_PLAYED
        score = self._on_grid(hits, empty, self._grid(share if share and is_own else self._share))
        by_drum = {LABELS.get(drum, drum).capitalize(): _agreed(values) for drum, values in shares.items()}
        rows = tuple(
            (name, f"{100 * value:.0f}", f"{_ratio(value):.2f}")
            for name, value in {"All": share, **by_drum}.items()
            if value
        )
        # No level is written, so none can be wrong.
        advice = replace(score, notes=tuple(replace(note, level_db=None) for note in score.notes)).advice
        if share and not is_own and abs(share - self._share) * 100 >= _CLEARLY_OFF_PERCENT:
            aim = "straight" if self.swing_percent == STRAIGHT_PERCENT else f"at {self.swing_percent} %"
            advice = f"You swing at {100 * share:.0f} %, and the grid is {aim}"
        return score, Finding(advice, share and round(_ratio(share), 2), ("Swing", "%", "ratio"), rows)

    def _on_grid(self, hits: Sequence[Hit], empty: Score, grid: list[float]) -> Score:
        """Of two hits on one drum at one place, the further is an extra."""
        beat_s, placed = 60 / empty.bpm, defaultdict(list)
        for hit in hits:
            beat, within = divmod((hit.time_s - empty.start_s) / beat_s, 1)
            place = beat + min([*grid, 1], key=lambda place: abs(place - within))
            if 0 <= place < self.beats * empty.bars:
                placed[place, hit.drum].append(replace(hit, time_s=round(hit.time_s, 6)))
        if not placed:
            return empty
        notes, extras = [], []
        for (place, drum), found in sorted(placed.items()):
            due_s = round(empty.start_s + place * beat_s, 6)
            hit, *others = sorted(found, key=lambda hit: abs(hit.time_s - due_s))
            bar, beat = divmod(place, self.beats)
            offset_ms, level_db = round(1000 * (hit.time_s - due_s), 2), round(hit.level_db, 1)
            notes.append(
                ScoredNote(drum, due_s, int(bar) + 1, round(beat, 4), NORMAL_VELOCITY, offset_ms, level_db)
            )
            extras += others
        outside = len(hits) - len(notes) - len(extras)
        return replace(empty, notes=tuple(notes), extras=tuple(extras), hits_outside=outside)


def _off_beat_shares(pairs: dict[str, list[float]]) -> dict[str, list[float]]:
    """Where in its pair each off-beat fell, from the drum's own on-beats: a lean or a latency is no swing."""
    leans = {
        drum: [at - round(at) for at in ats if abs(at - round(at)) < _ON_BEAT] for drum, ats in pairs.items()
    }
    every = [lean for values in leans.values() for lean in values]
    shares = {}
    for drum, places in pairs.items():
        own = leans[drum] if len(leans[drum]) >= _LEAST_HITS else every
        lean = median(own) if own else 0.0
        shares[drum] = [share for at in places if _OFF_BEAT[0] < (share := (at - lean) % 1) < _OFF_BEAT[1]]
    return shares


def _agreed(shares: Iterable[float]) -> float | None:
    """None unless most of them lie together."""
    values = sorted(shares)
    middle = values[len(values) // 2] if values else math.nan
    near = [value for value in values if abs(value - middle) <= _AGREEING_WITHIN]
    return fmean(near) if len(near) >= max(_LEAST_HITS, _AGREEING_SHARE * len(values)) else None


def _ratio(share: float) -> float:
    return share / (1 - share)
