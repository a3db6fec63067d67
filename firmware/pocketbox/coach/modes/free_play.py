"""Free play: nothing is due, and each hit is scored against the nearest place on the click's grid."""

from dataclasses import dataclass, replace

from pocketbox.coach.click import STRAIGHT_PERCENT
from pocketbox.coach.figures import NoteTable
from pocketbox.coach.finding import Finding, Measure
from pocketbox.coach.plan import FirstBeat, Mode, Option, Plan
from pocketbox.coach.score import Score
from pocketbox.music.arrays import Doubles, median, np
from pocketbox.music.exercise import NORMAL_VELOCITY, Exercise, Meter, Note
from pocketbox.music.heard import Heard
from pocketbox.music.hits import HitTable
from pocketbox.music.pieces import LABELS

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
    has_own_notes, counts_misses = True, False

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

    def arrange(self, chosen: Plan, seed: int) -> Plan:
        """The exercise is the grid, on every drum."""
        places = [beat + place for beat in range(self.beats) for place in self._grid(self._share)]
        notes = tuple(Note(drum, place) for place in places for drum in chosen.drums)
        exercise = Exercise(self.words, chosen.bpm, Meter(self.beats, 4), notes, bars=1)
        return replace(chosen, exercise=exercise, mode=self)

    def due_s(self, plan: Plan) -> dict[str, Doubles]:
        """The beats alone: where the rest fall depends on a swing that is yet to be measured."""
        beats_s = np.arange(self.beats * plan.bars) * 60 / plan.bpm
        return dict.fromkeys(plan.drums, beats_s)

    def judge(self, heard: Heard, plan: Plan, first_beat: FirstBeat) -> tuple[Score, Finding]:
        hits = heard.hits
        empty = plan.score(Heard(hits[:0]), first_beat)
        beats = (hits.time_s - empty.start_s) / (60 / plan.bpm)
        is_inside = (beats > -_ON_BEAT) & (beats < self.beats * empty.bars)
        drums = hits.only(is_inside).drums()
        pairs = {drum: beats[is_inside & hits.is_drum(drum)] * self.parts / 2 for drum in drums}
        shares = {} if self.parts % 2 else _off_beat_shares(pairs)
        share = _agreed(np.concatenate([[], *shares.values()]))
        is_own = share is not None and self.swing_percent == AS_PLAYED
        score = self._on_grid(hits, empty, self._grid(share if share and is_own else self._share))
        by_drum = {LABELS.get(drum, drum).capitalize(): _agreed(values) for drum, values in shares.items()}
        rows = tuple(
            (name, f"{100 * value:.0f}", f"{_ratio(value):.2f}")
            for name, value in {"All": share, **by_drum}.items()
            if value
        )
        # No level is written, so none can be wrong.
        advice = replace(score, notes=replace(score.table, level_db=np.full(len(score.notes), np.nan))).advice
        if share and not is_own and abs(share - self._share) * 100 >= _CLEARLY_OFF_PERCENT:
            aim = "straight" if self.swing_percent == STRAIGHT_PERCENT else f"at {self.swing_percent} %"
            advice = f"You swing at {100 * share:.0f} %, and the grid is {aim}"
        return score, Finding(advice, share and round(_ratio(share), 2), ("Swing", "%", "ratio"), rows)

    def _on_grid(self, hits: HitTable, empty: Score, grid: list[float]) -> Score:
        """Of two hits on one drum at one place, the further is an extra."""
        beat_s, places = 60 / empty.bpm, np.array([*grid, 1])
        beats, within = np.divmod((hits.time_s - empty.start_s) / beat_s, 1)
        place = beats + places[np.searchsorted((places[1:] + places[:-1]) / 2, within)]
        due_s = (empty.start_s + place * beat_s).round(6)
        inside = np.flatnonzero((place >= 0) & (place < self.beats * empty.bars))
        if not len(inside):
            return empty
        order = inside[np.lexsort([key[inside] for key in (np.abs(hits.time_s - due_s), hits.drum, place)])]
        is_first = np.append(True, (np.diff(place[order]) != 0) | (np.diff(hits.drum[order]) != 0))
        own = order[is_first]
        (bar, beat), no_length = np.divmod(place[own], self.beats), np.full(len(own), np.nan)
        notes = NoteTable(
            hits.drum[own],
            due_s[own],
            bar.astype(int) + 1,
            beat.round(4),
            np.full(len(own), NORMAL_VELOCITY),
            (1000 * (hits.time_s - due_s)[own]).round(2),
            hits.level_db[own],
            *(no_length, no_length, no_length),
            *(np.zeros(len(own), int), no_length, no_length, np.zeros(len(own), int)),
            names=hits.names,
        )
        extras = hits.only(order[~is_first])
        return replace(empty, notes=notes, extras=extras, hits_outside=len(hits) - len(inside))


def _off_beat_shares(pairs: dict[str, Doubles]) -> dict[str, Doubles]:
    """Where in its pair each off-beat fell, from the drum's own on-beats: a lean or a latency is no swing."""
    leans = {drum: (apart := at - np.rint(at))[np.abs(apart) < _ON_BEAT] for drum, at in pairs.items()}
    every, shares = np.concatenate([[], *leans.values()]), {}
    for drum, places in pairs.items():
        own = leans[drum] if len(leans[drum]) >= _LEAST_HITS else every
        share = (places - (median(own) if len(own) else 0.0)) % 1
        shares[drum] = share[(share > _OFF_BEAT[0]) & (share < _OFF_BEAT[1])]
    return shares


def _agreed(shares: Doubles) -> float | None:
    """None unless most of them lie together."""
    if not len(shares):
        return None
    near = shares[np.abs(shares - np.sort(shares)[len(shares) // 2]) <= _AGREEING_WITHIN]
    return float(near.mean()) if len(near) >= max(_LEAST_HITS, _AGREEING_SHARE * len(shares)) else None


def _ratio(share: float) -> float:
    return share / (1 - share)
