"""Explains a recording as one sound for each piece, struck at its notes: when, how hard, and which sound."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured import synth
from pocketbox.listen.dsp.spectrum import FRAME_S
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.played.frames import BAND_HZ, band_powers
from pocketbox.listen.played.recording import MARGIN_FRAMES, SOUND_FRAMES, Recording, frames_at, rise
from pocketbox.music.arrays import Doubles
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import PIECES

LEAD_FRAMES = 2
"""How long a piece's sound begins before the frame in which it rises fastest."""
ATTACK = slice(LEAD_FRAMES, LEAD_FRAMES + 8)

_LAGS = np.arange(SOUND_FRAMES)
_SMOOTH = np.exp(-0.5 * ((_LAGS[:, None] - _LAGS) / np.maximum(0.2, (_LAGS[:, None] - 4) / 7)) ** 2)
_SMOOTH = packed(_SMOOTH / _SMOOTH.sum(axis=1, keepdims=True))
_BLOOM_FRAMES = 10  # after these a sound only dies away, or it would take in the note that always follows it
_CHOKE_FRAMES = 6
_GAIN_FRAMES = 24
_OUTLIER_SHARE = 0.1  # so that a stroke that was not written counts for little
_MOST_UNUSUAL = 5.0
_KNEE = 0.1  # of a piece's attack: a rise far below that is not its own
_ROUNDS, _ITERATIONS = 3, 6
_DROPPED_GAIN = 0.02
_LEAST_LEAP = 0.25


def _usual_attack(piece: str) -> Floats:
    """The synthesised piece, blurred: it knows only that a kick is low and a cymbal high."""
    audio = synth.render([Hit(piece, 0, synth.usual_level_db(piece))], 0.1)
    attack = band_powers(audio, 0, 8).mean(axis=0)
    near = np.exp(-0.5 * ((np.arange(len(attack))[:, None] - np.arange(len(attack))) / 3) ** 2)
    return packed(np.exp(near @ np.log(attack + 1e-4 * attack.max()) / near.sum(axis=1)))


class Mixture:
    """Arrays over notes go piece by piece."""

    def __init__(self, recording: Recording, due_s: Mapping[str, Doubles], reach_s: float) -> None:
        self.recording, self.power, self.room = recording, recording.power, recording.room
        self.pieces = tuple(due_s)
        self.piece = np.repeat(np.arange(len(due_s)), [len(times_s) for times_s in due_s.values()])
        self.due = frames_at(np.concatenate(list(due_s.values())))
        self.reach = min(round(reach_s / FRAME_S), MARGIN_FRAMES - 2 * LEAD_FRAMES)
        self.first = self.due - LEAD_FRAMES
        """The frame at which each note's sound begins."""
        self.length = np.full(len(self.due), SOUND_FRAMES)
        self.leap = np.zeros(len(self.due), np.float32)
        """How sharply its piece's bands rose there."""
        self.gain = np.ones(len(self.due), np.float32)
        self.sounds: Floats = np.zeros((len(due_s), SOUND_FRAMES, len(BAND_HZ)), np.float32)
        self.model = self.power

    @property
    def was_played(self) -> NDArray[np.bool_]:
        return np.asarray((self.gain > _DROPPED_GAIN) & (self.leap > _LEAST_LEAP))

    def notes_of(self, piece: int) -> NDArray[np.intp]:
        return np.flatnonzero(self.piece == piece)

    def own(self, note: int) -> tuple[slice, Floats]:
        """Where a note sounds, and its power there."""
        first, length = self.first[note], self.length[note]
        return slice(first, first + length), self.gain[note] * self.sounds[self.piece[note], :length]

    def _guess(self) -> None:
        """Each sound starts as what is usually heard at its notes, in the bands that such a piece has."""
        usual = np.array([_usual_attack(piece) for piece in self.pieces])
        shares = np.sqrt(usual / usual.max(axis=0))
        near = np.arange(-self.reach, self.reach + 1)
        for piece, share in enumerate(shares):
            loudest = self.power[self.due[self.notes_of(piece), None] + near].max(axis=1)
            self._place(piece, np.median(loudest, axis=0) * share / 2, share**2)
            firsts = self.first[self.notes_of(piece)][:64]
            self.sounds[piece] = _dying(np.median(self.power[firsts[:, None] + _LAGS], axis=0)) * share
            # A crash that always comes with a kick or a snare must not begin with their bass.
            excess = self.sounds[piece, ATTACK].mean(axis=0) / usual[piece]
            self.sounds[piece] *= np.minimum(1, _MOST_UNUSUAL * np.median(excess) / excess)

    def fit(self, on_progress: Callable[[float], None]) -> None:
        self._guess()
        for round_ in range(_ROUNDS):
            if round_:
                for piece in range(len(self.pieces)):
                    self._place(piece, self.sounds[piece, ATTACK].mean(axis=0), self._dominance(piece))
            self._choke()
            for iteration in range(_ITERATIONS):
                # With even strokes at first, what a piece adds to another is all that it can be given.
                self._update(gains_too=round_ > 0 or iteration >= _ITERATIONS // 2)
                on_progress((round_ + (iteration + 1) / _ITERATIONS) / _ROUNDS)
        self._render()

    def _place(self, piece: int, attack: Floats, weights: Floats) -> None:
        """Moves each note to the sharpest rise of its piece's bands, unless that is nearer another note."""
        notes, near = self.notes_of(piece), np.arange(-self.reach, self.reach + 1)
        due = self.due[notes]
        leaps = rise(self.power, _KNEE * attack + 2 * self.room, weights)[due[:, None] + near]
        half_gaps = np.diff(due, prepend=-np.inf, append=np.inf)[:, None] / 2
        leaps *= (-near <= half_gaps[:-1]) & (near < half_gaps[1:])
        lean = near[leaps.sum(axis=0).argmax()]
        best = (leaps * np.exp(-0.5 * ((near - lean) / self.reach) ** 2)).argmax(axis=1)
        self.first[notes] = due + near[best] - LEAD_FRAMES
        self.leap[notes] = leaps[np.arange(len(notes)), best]

    def _dominance(self, piece: int) -> Floats:
        """For each band, how much of the piece's attacks is its own."""
        parts = (self.own(note) for note in self.notes_of(piece))
        return packed(
            np.mean([own[ATTACK].sum(0) / self.model[at][ATTACK].sum(0) for at, own in parts], 0) ** 2
        )

    def _choke(self) -> None:
        for piece, name in enumerate(self.pieces):
            chokers = [self.pieces.index(by) for by in PIECES[name].choked_by if by in self.pieces]
            chokes = np.append(np.sort(self.first[np.isin(self.piece, chokers)]), 2**31)
            notes = self.notes_of(piece)
            later = chokes[np.searchsorted(chokes, self.first[notes] + ATTACK.stop)]
            self.length[notes] = np.minimum(later - self.first[notes] + _CHOKE_FRAMES, SOUND_FRAMES)

    def _render(self) -> tuple[Floats, Floats]:
        """Returns what was heard and what is expected, each against a blend of the two."""
        self.model = np.tile(self.room, (len(self.power), 1))
        for note in range(len(self.due)):
            where, own = self.own(note)
            self.model[where] += own
        weight = 1 / (self.model * ((1 - _OUTLIER_SHARE) * self.model + _OUTLIER_SHARE * self.power))
        weight[self.recording.end :] = 0
        return np.multiply(self.power, weight, dtype=np.float32), np.multiply(
            self.model, weight, dtype=np.float32
        )

    def _update(self, gains_too: bool) -> None:
        if gains_too:
            heard, expected = self._render()
            for note in range(len(self.due)):
                where, own = self.own(note)
                up, down = (np.vdot(own[:_GAIN_FRAMES], x[where][:_GAIN_FRAMES]) for x in (heard, expected))
                self.gain[note] *= ((up + 1e-6) / (down + 1e-6)) ** 1.3
        heard, expected = self._render()
        heard_at = slice(MARGIN_FRAMES, self.recording.end)
        self.room = packed(self.room * heard[heard_at].sum(axis=0) / expected[heard_at].sum(axis=0))
        louder, softer = np.zeros((2, *self.sounds.shape), np.float32)
        for note, piece in enumerate(self.piece.tolist()):
            where, own = self.own(note)
            louder[piece, : len(own)] += own * heard[where]
            softer[piece, : len(own)] += own * expected[where]
        moved = self.sounds * (_SMOOTH @ louder + 1e-9) / (_SMOOTH @ softer + 1e-9)
        for piece, sound in enumerate(moved):
            notes = self.notes_of(piece)
            usual = max(float(np.percentile(self.gain[notes], 60)), 1e-6)
            self.sounds[piece] = _dying(sound) * usual + 1e-12
            self.gain[notes] = np.clip(self.gain[notes] / usual, 1e-5, 1e3)


def _dying(sound: Floats) -> Floats:
    ceiling = np.exp(_SMOOTH @ np.log(sound + 1e-20))
    sound = sound.copy()
    sound[_BLOOM_FRAMES:] = np.minimum.accumulate(ceiling[_BLOOM_FRAMES:], axis=0)
    return sound
