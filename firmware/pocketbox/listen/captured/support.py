"""How far the rest of a take bears out each fitted stroke.

A stroke's support is its clarity, raised by company, and lowered if it is soft for its drum or if a stroke
on a like piece can account for it. The powers are a logistic fit to takes on five recorded kits.
"""

import numpy as np
from numpy.typing import NDArray

from pocketbox.music.arrays import Doubles, Flags, Samples
from pocketbox.music.pieces import PIECES, Piece

SIGHTING = np.dtype(
    [
        ("drum", "i4"),
        ("time_s", "f8"),
        *((name, "f4") for name in ("level_db", "force_db", "clarity", "misfit")),
    ]
)
"""A fitted stroke. Its force is its level against the loudest stroke of that drum's capture, and its
clarity is its evidence against the misfit that remains."""
Sightings = NDArray[np.void]

ALONE = 0.1
"""The company that a stroke is to itself."""

_COMPANY_CLARITY = 850.0  # a stroke this clear is full company
_COMPANY_POWER = 0.85
_COMPANY_STROKES = 24  # on either side
_COMPANY_DB = 2.0
_COMPANY_ROWS = 2048  # judged at a time, which bounds the memory
_NEAR_S = 0.3  # strokes further apart have no say in each other
_TOGETHER_S = 0.008
_ECHO_S = 0.02
_SHUT_RATTLE_S = 0.03
_OPEN_RATTLE_S = 0.1
_ECHO_SHARE = 1.5
_ECHO_POWER = 3.8
_FADED_RATIOS = (1.3, 2.3)
_RIVAL_S = 0.055
_RIVAL_POWER = 0.55
_SHADOW_S = 0.035
_SHADOW_POWER = 6
# Forces count against the take's own loud strokes, so that its gain does not matter.
_SOFT_FOR_DRUM_DB = -19.0
_SOFT_FOR_TAKE_DB = -4.0
_SOFT_FOR_TAKE_POWER = 0.35
_LEAST_MISFIT = 0.1
_STRANGE_POWER = 1.5
_BUZZ_S = 0.02
_BUZZ_DB = -10.0
_SHAKING_CLARITY = 300.0


def loud_force_db(sightings: Sightings) -> float:
    """Weighed by clarity, so that a long pause full of faint noises cannot set it."""
    order = np.argsort(sightings["force_db"])
    weight = np.cumsum(sightings["clarity"][order], dtype=np.float64)
    return float(sightings["force_db"][order[np.searchsorted(weight, 0.7 * weight[-1])]])


def company(strokes: Sightings, sureness: Doubles, asked: NDArray[np.intp], within_db: float) -> Samples:
    """For those of one drum's strokes that are asked after, about how many sure ones near it are as loud.

    A drummer repeats a level, and noise does not.
    """
    sure, levels_db = np.flatnonzero(sureness > 0.1), strokes["level_db"].copy()
    steps = np.arange(min(len(sure), 2 * _COMPANY_STROKES))
    counts = np.zeros(len(asked), np.float32)
    for at in range(0, len(asked), _COMPANY_ROWS):
        own = asked[at : at + _COMPANY_ROWS, None]
        first = np.minimum(
            np.maximum(np.searchsorted(sure, own) - _COMPANY_STROKES, 0), len(sure) - len(steps)
        )
        other = sure[first + steps]
        apart = (levels_db[other] - levels_db[own]) / within_db
        counts[at : at + len(own)] = (sureness[other] * np.exp(-0.5 * apart**2) * (other != own)).sum(axis=1)
    return counts


def _echo_s(piece: Piece) -> float:
    """A hi-hat's cymbals go on striking each other, the longer if it is not shut."""
    if piece.family != "hihat":
        return _ECHO_S
    return _OPEN_RATTLE_S if piece.choked_by else _SHUT_RATTLE_S


def _families(drums: tuple[str, ...]) -> list[str]:
    return [PIECES[drum].family for drum in drums]


def _neighbours(sightings: Sightings, drums: tuple[str, ...]) -> tuple[Doubles, Doubles, Doubles]:
    """Against each stroke's own power or clarity: what like pieces may echo of their last strokes, the
    rival readings on like pieces, and all the strokes of which it may be a shadow."""
    times_s, clarity = sightings["time_s"].copy(), sightings["clarity"].astype(np.float64)
    power, families = 10 ** (sightings["force_db"].astype(np.float64) / 10), _families(drums)
    drum = sightings["drum"].copy()
    family = np.array([families.index(name) for name in families])[drum]
    echo_s = np.array([_echo_s(PIECES[name]) for name in drums])[drum]
    echo, rivals, shadow = np.zeros((3, len(sightings)))
    first, lag = np.arange(len(sightings)), 1
    while len(first := first[first + lag < len(sightings)]):
        first = first[times_s[first + lag] - times_s[first] < _NEAR_S]
        second, lag = first + lag, lag + 1
        gap_s, is_alike = times_s[second] - times_s[first], family[first] == family[second]
        is_together, is_rival = gap_s < _TOGETHER_S, gap_s < _RIVAL_S
        # A drum's ring only fades, so what follows as loudly is the main stroke of a flam.
        faded = np.interp(power[first] / power[second], _FADED_RATIOS, (0, 1))
        follows = np.where(drum[first] == drum[second], faded, is_alike)
        echo[second] += power[first] * follows * ~is_together * np.exp(-gap_s / echo_s[first])
        rivals[first] += clarity[second] * is_alike * is_rival
        rivals[second] += clarity[first] * follows * is_rival
        shadow[first] += clarity[second] * is_together
        shadow[second] += clarity[first] * np.maximum(is_together, follows * np.exp(-gap_s / _SHADOW_S))
    return _ECHO_SHARE * echo / power, rivals / clarity, shadow / clarity


def _is_shaken(snares: Sightings, sightings: Sightings, drums: tuple[str, ...]) -> Flags:
    """Whether each comes with a kick or tom, which sets the wires buzzing."""
    is_shell = np.isin(_families(drums), ("kick", "tom"))[sightings["drum"]]
    shells = sightings.compress(is_shell & (sightings["clarity"] > _SHAKING_CLARITY))
    first, end = (np.searchsorted(shells["time_s"], snares["time_s"] + s) for s in (-_BUZZ_S, _BUZZ_S))
    return np.asarray(first < end)


def support(sightings: Sightings, drums: tuple[str, ...], loud_db: float, enough: float) -> Doubles:
    """`sightings` is in order of time, with positive clarities.

    Beyond `enough` it is only a lower bound: company is slow to count, and most strokes stand without any.
    """
    clarity, forces_db = sightings["clarity"].astype(np.float64), sightings["force_db"]
    echo, rivals, shadow = _neighbours(sightings, drums)
    strength = clarity / (1 + echo) ** _ECHO_POWER / (1 + rivals) ** _RIVAL_POWER
    strength *= 10 ** (_SOFT_FOR_TAKE_POWER * np.minimum(forces_db - loud_db - _SOFT_FOR_TAKE_DB, 0) / 10)
    # Crosstalk and buzzing wires repeat their level too, so a shadow is no company.
    sureness = np.minimum(clarity / _COMPANY_CLARITY, 1) ** 2 / (1 + shadow) ** _SHADOW_POWER
    for drum in np.flatnonzero(np.bincount(sightings["drum"])):
        own = np.flatnonzero(sightings["drum"] == drum)
        strokes = sightings.take(own)
        own_loud_db = loud_force_db(strokes)
        under_db = np.minimum(strokes["force_db"] - own_loud_db - _SOFT_FOR_DRUM_DB, 0)
        if drums[drum] == "snare":
            firm_db = max(own_loud_db, min(loud_db, 0))  # it may never have been struck
            buzz_db = np.minimum(strokes["force_db"] - firm_db - _BUZZ_DB, 0)
            under_db += buzz_db * _is_shaken(strokes, sightings, drums)
        # Some other sound, such as a metronome's, fits worse than the drum's own strokes do.
        usual_misfit = np.average(strokes["misfit"], weights=clarity[own]) + _LEAST_MISFIT
        strangeness = np.maximum(strokes["misfit"] / usual_misfit, 1) ** _STRANGE_POWER
        alone = strength[own] * 10 ** (under_db / 10) / strangeness * ALONE**_COMPANY_POWER
        weak = np.flatnonzero(alone <= enough)
        alone[weak] *= (1 + company(strokes, sureness[own], weak, _COMPANY_DB) / ALONE) ** _COMPANY_POWER
        strength[own] = alone
    return strength
