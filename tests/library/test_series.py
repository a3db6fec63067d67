import pytest

from pocketbox.library.store.folder import Store
from pocketbox.library.store.series import all_series, personal_bests, series_of
from support.stored import add_take


@pytest.fixture
def history(home):
    """Makes a history: each take is its accuracy, or that and how it differs from the rest."""
    plain = add_take(Store(home, pytest.fail)).summary

    def make(*takes):
        takes = (take if isinstance(take, tuple) else (take, {}) for take in takes)
        return [plain._replace(id=n, accuracy=score, **rest) for n, (score, rest) in enumerate(takes, 1)]

    return make


@pytest.mark.parametrize(
    "other", [{"player": "Sam"}, {"bpm": 101}, {"mode": "change-up"}, {"exercise_key": "0"}]
)
def test_players_tempos_modes_and_exercises_are_kept_apart(history, other):
    takes = history(50, (99, other), 70, 70)
    assert [(series.best.id, len(series.takes)) for series in all_series(takes)] == [(3, 3), (2, 1)]
    assert series_of(takes[2], takes).values == [50, 70]


@pytest.mark.parametrize(
    "other",
    [{"marks": ["interrupted"]}, {"marks": ["xrun"]}, {"marks": ["uncalibrated"]}, {"level": "beginner"}],
)
def test_an_easier_or_doubtful_take_is_not_ranked_with_the_rest(history, other):
    (series,) = all_series(history(60, (100, other), None, 70))
    assert (series.best.id, series.values, len(series.takes)) == (4, [60, 70], 4)


def test_uncalibrated_takes_are_ranked_among_themselves(history):
    loose = {"marks": ["uncalibrated"]}
    takes = history(90, (60, loose), (70, loose), (95, {"marks": ["interrupted"]}))
    (series,) = all_series(takes)
    assert (series.best.id, series.is_calibrated, personal_bests(takes)) == (3, False, {1, 3})


def test_a_mode_with_a_figure_of_its_own_is_ranked_by_it(history):
    quiet = [(99 - n, {"mode": "quiet_count", "figure": ms}) for n, ms in enumerate((150, 30, None, 90))]
    (series,) = all_series(history(*quiet))
    assert (series.best.id, series.values, series.next_level) == (2, [150, 30, 90], None)
    assert series.trend == pytest.approx((120, 60))
    speed = [(80, {"mode": "speed_builder", "bpm": bpm, "figure": bpm + 20}) for bpm in (100, 130, 110)]
    (series,) = all_series(history(*speed))
    assert (series.best.id, series.bpm) == (2, None)
