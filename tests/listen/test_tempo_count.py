import numpy as np
import pytest

from pocketbox.listen.tempo.count import count_log_odds
from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM, WINDOW_STEPS
from pocketbox.listen.tempo.rises import READING_SAMPLES, RISES, RiseStream
from support.grooves import ROCK, groove, sound_of

TEMPOS_BPM = np.array([55, 73.3, 110, 146.7, 165, 220])


def rises_of(samples):
    stream, whole = RiseStream(), len(samples) // READING_SAMPLES * READING_SAMPLES
    return np.concatenate([stream.feed(piece) for piece in samples[:whole].reshape(-1, READING_SAMPLES)])


@pytest.fixture(scope="module")
def rock():
    return sound_of(groove(ROCK, 110, 8))


def test_the_true_count_beats_half_double_and_dotted_ones(rock):
    odds = count_log_odds(rises_of(rock), TEMPOS_BPM)
    assert odds[2] == 0 and np.delete(odds, 2).max() < -1


def test_a_candidate_does_not_hear_its_neighbours(rock):
    rises, some = rises_of(rock), [5, 2, 0]
    among_all = count_log_odds(rises, TEMPOS_BPM)[some]
    assert count_log_odds(rises, TEMPOS_BPM[some]) == pytest.approx(among_all, abs=1e-3)


def test_the_gain_changes_nothing(rock):
    loud, quiet = (count_log_odds(rises_of(rock * gain), TEMPOS_BPM) for gain in (1, 0.05))
    assert quiet == pytest.approx(loud, abs=0.2)


@pytest.mark.parametrize("steps", [288, WINDOW_STEPS])
def test_silence_has_finite_odds_at_both_ends_of_the_range(steps):
    odds = count_log_odds(np.zeros((steps, RISES), np.float32), np.array([SLOWEST_BPM, FASTEST_BPM]))
    assert np.isfinite(odds).all()
