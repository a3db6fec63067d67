"""Whether the playing was the notes at all, and what it could not teach."""

from collections.abc import Iterator

import numpy as np

from pocketbox.errors import InputError
from pocketbox.listen.dsp.spectrum import FRAME_S
from pocketbox.listen.played.frames import BAND_BINS, BAND_HZ
from pocketbox.listen.played.unmixing import ATTACK, Mixture
from pocketbox.music.pieces import LABELS, PIECES
from pocketbox.words import counted

NOT_THE_EXERCISE = "the playing does not follow the exercise; check the beat, its tempo and its start"

_FEW_STROKES = 4
_MANY_NOTES = 6
_TOGETHER_FRAMES = round(0.03 / FRAME_S)
_UNEXPLAINED_DB = 4.0
# Shares of the onsets that the notes leave unexplained.
_SOME_UNEXPLAINED, _MANY_UNEXPLAINED, _MOST_UNEXPLAINED = 0.2, 0.25, 0.5
# Shares of a piece's notes that were played.
_FEW_PLAYED, _SOME_PLAYED = 0.62, 0.7
_AT_RANDOM = 0.3  # of the reach: the median distance of strokes from their notes
_TREBLE_HZ = 2000
_LEAST_TREBLE = {True: 3e-3, False: 3e-4}  # of a cymbal's attack, and of a snare's


def _unexplained_share(mixture: Mixture) -> float:
    recording = mixture.recording
    inside = (recording.onsets >= mixture.first.min()) & (
        recording.onsets < mixture.first.max() + ATTACK.stop
    )
    attacks = recording.onsets[inside, None] + np.arange(ATTACK.stop)
    heard, expected = (
        power[attacks].mean(axis=1) + recording.faint for power in (mixture.power, mixture.model)
    )
    misfit_db = np.sqrt(np.square(10 * np.log10(heard / expected)).mean(axis=1))
    return (
        float(np.average(misfit_db > _UNEXPLAINED_DB, weights=recording.sharpness[inside]))
        if inside.any()
        else 1
    )


def _played_shares(mixture: Mixture) -> list[float]:
    """Of the pieces that have notes enough to tell."""
    played = (mixture.was_played[mixture.notes_of(piece)] for piece in range(len(mixture.pieces)))
    return [float(own.mean()) for own in played if len(own) >= _MANY_NOTES] or [
        float(mixture.was_played.mean())
    ]


def _check_sounds(mixture: Mixture) -> None:
    """A bass line can keep a beat's time, and a beat that is begun late can fit with its pieces swapped."""
    spectra = mixture.sounds[:, ATTACK].mean(axis=1) * BAND_BINS
    shares = {
        name: spectrum / spectrum.sum()
        for piece, (name, spectrum) in enumerate(zip(mixture.pieces, spectra, strict=True))
        if mixture.was_played[mixture.notes_of(piece)].sum() >= _FEW_STROKES
    }
    bright = [name for name in shares if PIECES[name].is_cymbal or name == "snare"]
    if bright and all(
        shares[name][BAND_HZ > _TREBLE_HZ].sum() < _LEAST_TREBLE[PIECES[name].is_cymbal] for name in bright
    ):
        raise InputError("the playing has no treble, so it is not the drums of this exercise")
    pitch = {name: share @ np.log(BAND_HZ + BAND_HZ[1]) for name, share in shares.items()}
    for name in ("snare", "hihat"):
        if pitch.get(name, np.inf) < pitch.get("kick", -np.inf):
            raise InputError(f"the kick sounds higher than the {LABELS[name]}; check the beat and its start")


def check_fit(mixture: Mixture) -> list[str]:
    """Refuses playing that is something else, and warns of playing that partly is."""
    unexplained, played = _unexplained_share(mixture), _played_shares(mixture)
    if np.mean(played) < _FEW_PLAYED or unexplained > _MOST_UNEXPLAINED:
        raise InputError(NOT_THE_EXERCISE)
    offsets = (mixture.first - mixture.due)[mixture.was_played]
    is_at_random = np.median(np.abs(offsets - np.median(offsets))) > _AT_RANDOM * mixture.reach
    if unexplained > _MANY_UNEXPLAINED and (is_at_random or min(played) < _SOME_PLAYED):
        raise InputError(NOT_THE_EXERCISE)
    _check_sounds(mixture)
    if unexplained > _SOME_UNEXPLAINED:
        return ["much of the playing is not in the exercise, so the drums may be mixed up"]
    return []


def hardly_heard(mixture: Mixture) -> Iterator[str]:
    for piece, name in enumerate(mixture.pieces):
        played = mixture.was_played[mixture.notes_of(piece)]
        if played.any() and (played.sum() < _FEW_STROKES or played.mean() < _SOME_PLAYED):
            heard = f"{played.sum()} of {counted(len(played), 'note')}"
            yield f"the {LABELS[name]} was hardly heard ({heard}): teach it alone"


def never_apart(mixture: Mixture) -> Iterator[str]:
    """A piece is told from others if the chords that it is in cannot be made up of theirs.

    So a kick that is always under a hi-hat is known, if the hi-hat also plays alone.
    """
    notes = np.flatnonzero(mixture.was_played)
    notes = notes[np.argsort(mixture.due[notes], kind="stable")]
    chord = np.cumsum(np.diff(mixture.due[notes], prepend=0) > _TOGETHER_FRAMES)
    has = np.zeros((chord[-1] + 1, len(mixture.pieces)))
    has[chord, mixture.piece[notes]] = 1
    # One dropped note parts two pieces too seldom to learn from.
    kinds, counts = np.unique(has, axis=0, return_counts=True)
    least = np.where(kinds, has.sum(axis=0) / 4, np.inf).min(axis=1).clip(max=_MANY_NOTES)
    kinds = kinds[counts > least]
    said: set[int] = set()
    for piece in np.argsort(-kinds.sum(axis=0), kind="stable").tolist():
        others = kinds * (np.arange(len(mixture.pieces)) != piece)
        weights = np.linalg.lstsq(others, kinds[:, piece])[0]
        if piece not in said and kinds[:, piece].any() and np.allclose(others @ weights, kinds[:, piece]):
            partners = np.flatnonzero(np.abs(weights) > 1e-6).tolist()
            said |= {piece, *partners}
            names = " or the ".join(LABELS[mixture.pieces[other]] for other in partners)
            yield f"the {LABELS[mixture.pieces[piece]]} never sounded apart from the {names}: teach it alone"
