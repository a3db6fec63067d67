"""What the box may not hold against the player: strokes that it doubted, and notes that it could not hear."""

from pocketbox.coach.matching import pair_off
from pocketbox.coach.schedule import DueTable
from pocketbox.music.arrays import Doubles, Flags, Ints, median, np
from pocketbox.music.heard import Deafness

_BELIEVED_WITHIN_S = 0.03
_DB_A_VELOCITY = 0.22
_FIRM_VELOCITY = 110
_GRACE_VELOCITY = 45
_MARGIN_DB = 3.0  # a player's strokes vary
_STANDS_IN_SHARE = 0.9


def believed(missed_s: Doubles, lean_s: float, doubtful_s: Doubles) -> Ints:
    """For each missed note, the doubtful stroke that lies just where this player would have put it, or -1."""
    return pair_off(missed_s + lean_s, doubtful_s, _BELIEVED_WITHIN_S)


def inaudible(
    piece: str, due_s: Doubles, velocities: Ints, levels_db: Doubles, deafness: Deafness
) -> tuple[Flags, Flags]:
    """Whether each note of one piece, and a grace stroke before it, would have been too soft to be heard.

    `levels_db` is NaN where it was missed. The others tell how loudly this player plays.
    """
    heard_db = (levels_db - _DB_A_VELOCITY * velocities)[~np.isnan(levels_db)]
    at_0_db = median(heard_db) if len(heard_db) else deafness.firm_db[piece] - _DB_A_VELOCITY * _FIRM_VELOCITY
    least = (deafness.floor_db(piece, due_s) + _MARGIN_DB - at_0_db) / _DB_A_VELOCITY
    least_before = (
        deafness.floor_db(piece, due_s - _BELIEVED_WITHIN_S) + _MARGIN_DB - at_0_db
    ) / _DB_A_VELOCITY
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
