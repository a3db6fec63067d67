"""What the box may not hold against the player: strokes that it doubted, and notes that it could not hear."""

from pocketbox.coach.matching import pair_off
from pocketbox.coach.schedule import DueTable
from pocketbox.music.arrays import Doubles, Flags, Ints, median, np
from pocketbox.music.heard import Deafness
from pocketbox.music.hits import HitTable

_BELIEVED_WITHIN_S = 0.03
_BELIEVED_UNDER_DB = 8.0
_GRACE_AHEAD_S = 0.03
_DB_A_VELOCITY = 0.22
_FIRM_VELOCITY = 110
_GRACE_VELOCITY = 45
_MARGIN_DB = 3.0  # a player's strokes vary
_STANDS_IN_SHARE = 0.9


def level_at_0_db(velocities: Ints, levels_db: Doubles) -> float | None:
    """How loudly this player plays one piece. `levels_db` is NaN where a note was missed."""
    heard_db = (levels_db - _DB_A_VELOCITY * velocities)[~np.isnan(levels_db)]
    return median(heard_db) if len(heard_db) else None


def believed(expected_s: Doubles, velocities: Ints, at_0_db: float, doubtful: HitTable) -> Ints:
    """For each missed note, the doubtful stroke that is just where this player would have put it, and about
    as loud; or -1."""
    found = np.full(len(expected_s), -1)
    for velocity in np.flatnonzero(np.bincount(velocities)):
        least_db = at_0_db + _DB_A_VELOCITY * velocity - _BELIEVED_UNDER_DB
        notes, loud = np.flatnonzero(velocities == velocity), np.flatnonzero(doubtful.level_db > least_db)
        loud = loud[np.isin(loud, found, invert=True, kind="table")]
        paired = pair_off(expected_s[notes], doubtful.time_s[loud], _BELIEVED_WITHIN_S)
        found[notes[paired >= 0]] = loud[paired[paired >= 0]]
    return found


def inaudible(
    piece: str, due_s: Doubles, velocities: Ints, levels_db: Doubles, deafness: Deafness
) -> tuple[Flags, Flags]:
    """Whether each note of one piece, and a grace stroke before it, would have been too soft to be heard.

    `levels_db` is NaN where it was missed. The others tell how loudly this player plays.
    """
    if (at_0_db := level_at_0_db(velocities, levels_db)) is None:
        at_0_db = deafness.firm_db[piece] - _DB_A_VELOCITY * _FIRM_VELOCITY
    least, least_before = (
        (deafness.floor_db(piece, at_s) + _MARGIN_DB - at_0_db) / _DB_A_VELOCITY
        for at_s in (due_s, due_s - _GRACE_AHEAD_S)
    )
    return velocities < least, least_before > _GRACE_VELOCITY


def untaught(due: DueTable, is_played: Flags) -> Flags:
    """The notes of the pieces that the kit lacks, and that were not played on their stand-ins.

    The real piece may have been played, and the box cannot tell.
    """
    is_untaught = np.zeros(len(due), bool)
    for code in np.flatnonzero(np.bincount(due.written + 1)[1:]):
        own = due.written == code
        is_untaught |= own & (is_played[own].mean() < _STANDS_IN_SHARE)
    return is_untaught
