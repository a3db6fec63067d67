"""Find the tempo at which an exercise was played, for a take that was scored at another."""

from collections.abc import Sequence

import numpy as np

from pocketbox.coach.schedule import Schedule
from pocketbox.music.hits import Hit

_FEWEST_HITS, _OPENING_HITS, _OPENING_NOTES = 16, 64, 256
_STEP = 1.003
_SLACK_S = 0.04
_GOOD_FIT, _LEAST_GAIN, _TIE = 0.75, 0.2, 0.02


def better_bpm(
    hits: Sequence[Hit], schedule: Schedule, bpm: float, slowest_bpm: float, fastest_bpm: float
) -> int | None:
    """A tempo that fits the opening of the take well, and clearly better than the schedule's own `bpm`."""
    opening = sorted(hits, key=lambda hit: hit.time_s)[:_OPENING_HITS]
    if len(opening) < _FEWEST_HITS:
        return None
    notes = schedule.notes[:_OPENING_NOTES]
    played_s, due_s = (
        np.array([(hit.time_s, note.time_s) for hit in opening for note in notes if hit.drum == note.drum])
        .reshape(-1, 2)
        .T
    )
    if not len(played_s):
        return None
    all_due_s = np.array([note.time_s for note in schedule.notes])

    def notes_before(time_s: float) -> int:
        passes, rest_s = divmod(time_s, schedule.length_s)
        return int(passes) * len(all_due_s) + int(np.searchsorted(all_due_s, rest_s))

    def fit(tried_bpm: float) -> float:
        """Each pair of a hit and a note votes for a first beat. The F-measure of the one with most votes."""
        stretch = tried_bpm / bpm
        slack_s = min(_SLACK_S * stretch, schedule.reach_s / 2)
        starts_s = np.sort((played_s * stretch - due_s) % schedule.length_s)
        around_s = np.concatenate([starts_s, starts_s + schedule.length_s])
        votes = np.searchsorted(around_s, starts_s + 2 * slack_s) - np.arange(len(starts_s))
        start_s = starts_s[votes.argmax()] + slack_s
        first_s, last_s = (hit.time_s * stretch - start_s for hit in (opening[0], opening[-1]))
        due = notes_before(last_s + slack_s) - notes_before(first_s - slack_s)
        return float(2 * votes.max() / (len(opening) + due))

    tempos = np.exp(np.arange(np.log(slowest_bpm), np.log(fastest_bpm * _STEP), np.log(_STEP)))
    fits = np.array([fit(tempo) for tempo in tempos])
    if fits.max() < max(_GOOD_FIT, fit(bpm) + _LEAST_GAIN):
        return None
    # The slack makes the peak flat, so take its middle.
    peak = (fits > fits.max() - _TIE) & (np.abs(tempos / tempos[fits.argmax()] - 1) < 0.05)
    found = round(float(tempos[peak].mean()))
    return None if found == round(bpm) else found
