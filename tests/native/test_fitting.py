"""What stroke fitting must do on every path, shown on drums that are formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pocketbox.listen.native import lib
from support import equations

KICK, SNARE, CLOSED, OPEN = range(4)
BANDS, FRAMES, NOISE = 16, 150, 1e-3
TICKS = lib.TICKS_PER_FRAME
TRUST, SHARE = np.full(BANDS, 5.0), np.full(BANDS, 0.3)
QUIET = np.full((FRAMES, BANDS), NOISE)


def sound(drum, shape, frames):
    """[frames, bands], `frames` after the template's start. The hard shape is the brighter."""
    age = np.clip(frames, 0, lib.TEMPLATE_FRAMES)[:, None]
    envelope = (1 - np.exp(-(age**2))) * np.exp(-age / (5, 6, 3, 25)[drum]) * (age < lib.TEMPLATE_FRAMES - 1)
    return envelope * np.exp(-0.5 * ((np.arange(BANDS) - (1, 6, 14, 10)[drum] - shape) / 2) ** 2)


LAGS = np.arange(-lib.TEMPLATE_MARGIN_FRAMES, lib.TEMPLATE_FRAMES)
TEMPLATES = np.array([sound(d, shape, LAGS - tick / TICKS) for d, tick, shape in np.ndindex(4, TICKS, 2)])
KIT = (TEMPLATES, TRUST, SHARE, (0, 0, 0, 1 << CLOSED))


def stroke(drum, tick, soft=0.5, hard=0.5):
    return drum, tick, soft, hard, 0


def played(strokes, frames=FRAMES):
    power = np.zeros((frames, BANDS))
    for drum, tick, *gains, _ in strokes:
        for shape, gain in enumerate(gains):
            power += gain * sound(drum, shape, np.arange(frames) - tick / TICKS)
    return power


def fit(core, power, proposed, seek_hidden=False, spare=4, hear_flams=False, leniency=0, twins=False):
    noisy = (power + QUIET) * np.random.default_rng(0).gamma(400, 1 / 400, power.shape)
    (found,) = core("fitter", *KIT, noisy, QUIET, spare, proposed, seek_hidden, hear_flams, leniency, twins)
    return found.reshape(-1, 5)


def assert_found(found, truth):
    truth = np.array(truth)
    assert found[:, 0].tolist() == truth[:, 0].tolist()
    assert_allclose(found[:, 1], truth[:, 1], atol=0.5)
    assert_allclose(found[:, 2:4].sum(axis=1), truth[:, 2:4].sum(axis=1), rtol=0.1)
    assert (found[:, 4] > 0).all()


def test_gains_are_recovered_and_never_negative(core):
    rng = np.random.default_rng(0)
    templates, rest = rng.random((5, 9, BANDS)) ** 4, QUIET[:9] + 0.01
    truth = np.array([2, 0.05, 0, 1, -0.002])
    power, offsets = rest + np.tensordot(truth, templates, 1), np.arange(5) * templates[0].size
    gains, (misfit,) = core("gains", power, rest, TRUST, SHARE, templates, offsets, np.ones(5), 12)
    assert_allclose(gains, truth, atol=0.005)
    assert gains.min() == gains[-1] == 0
    model = rest + np.tensordot(gains, templates, 1)
    assert misfit == pytest.approx(equations.misfit(power, model, TRUST, SHARE), abs=2e-3)


def test_strokes_are_put_in_order_and_moved_to_their_times_and_levels(core):
    truth = [stroke(KICK, 100.3, 1, 0), stroke(CLOSED, 104, 0, 0.2), stroke(SNARE, 500), stroke(SNARE, 575.6)]
    proposed = [stroke(SNARE, 580), stroke(KICK, 109), stroke(SNARE, 489), stroke(CLOSED, 97)]
    assert_found(fit(core, played(truth), proposed), truth)


def test_false_and_doubled_strokes_are_dropped(core):
    truth = [stroke(SNARE, 200)]
    proposed = [stroke(SNARE, 196), stroke(KICK, 200), stroke(SNARE, 206), stroke(CLOSED, 700)]
    assert_found(fit(core, played(truth), proposed), truth)


def test_a_flam_is_one_stroke_unless_flams_are_asked_for(core):
    flam = [stroke(SNARE, 200), stroke(SNARE, 224)]
    assert fit(core, played(flam), flam)[:, 0].tolist() == [SNARE]


def test_a_flam_is_two_strokes_from_12_ms_and_a_single_stroke_stays_one(core):
    flam = [stroke(SNARE, 200, 0.1, 0.1), stroke(SNARE, 218)]
    assert_found(fit(core, played(flam), flam, hear_flams=True), flam)
    assert_found(fit(core, played(flam[1:]), flam, hear_flams=True), flam[1:])
    too_close = [flam[0], stroke(SNARE, 209)]
    assert len(fit(core, played(too_close), too_close, hear_flams=True)) == 1


def test_leniency_keeps_a_faint_stroke_only_if_it_is_alone(core):
    faint, loud = stroke(CLOSED, 200, 6e-4, 6e-4), stroke(KICK, 200)
    assert not len(fit(core, played([faint]), [faint]))
    assert fit(core, played([faint]), [faint], leniency=0.95)[:, 0].tolist() == [CLOSED]
    assert fit(core, played([faint, loud]), [faint, loud], leniency=0.95)[:, 0].tolist() == [KICK]


def test_the_clearer_of_two_twins_has_the_evidence_of_both(core):
    both = [stroke(OPEN, 200), stroke(CLOSED, 204)]
    apart, joined = (fit(core, played(both), both, twins=twins)[:, 4] for twins in (False, True))
    assert joined.min() == apart.min() and joined.max() > apart.sum()


def test_noise_holds_no_stroke(core):
    assert not len(fit(core, played([]), [stroke(drum, 150 * drum) for drum in range(4)], seek_hidden=True))
    assert not len(fit(core, played([]), []))


def test_a_hidden_stroke_is_found_when_sought_and_if_there_is_room(core):
    truth = [stroke(SNARE, 200), stroke(CLOSED, 208, 0.1, 0.1)]
    assert_found(fit(core, played(truth), truth[:1], seek_hidden=True), truth)
    assert len(fit(core, played(truth), truth[:1])) == 1
    assert len(fit(core, played(truth), truth[:1], seek_hidden=True, spare=0)) == 1


def test_strokes_at_the_ends_of_the_block(core):
    truth = [stroke(KICK, 0), stroke(SNARE, (FRAMES - 5) * TICKS)]
    proposed = [
        stroke(KICK, 5),
        truth[1],
        stroke(KICK, FRAMES * TICKS - 1),
        stroke(KICK, FRAMES * TICKS + 30),
    ]
    assert_found(fit(core, played(truth), proposed, seek_hidden=True), truth)


def test_a_crowd_larger_than_a_chord_is_thinned(core):
    truth = [stroke(KICK, 300), stroke(CLOSED, 310)]
    crowd = [stroke(index % 4, 290 + 2 * index, 0.05, 0.05) for index in range(20)]
    assert_found(fit(core, played(truth), crowd, seek_hidden=True), truth)


def test_an_open_hi_hat_that_is_choked_is_fitted(core):
    truth = [stroke(OPEN, 100), stroke(CLOSED, 400), stroke(SNARE, 520, 0.02, 0.02)]
    power = played(truth[:1]) * (np.arange(FRAMES) < 55)[:, None] + played(truth[1:])
    assert_found(fit(core, power, truth), truth)


def fit_background(core, power, strokes, iterations, level=0.02):
    knots = np.full(((len(power) - 1) // lib.KNOT_FRAMES + 2, BANDS), level)
    written = core("background", *KIT, power, QUIET[: len(power)], knots, strokes, iterations)
    return [cells.reshape(power.shape) for cells in written[:2]]


def test_presence_weighs_by_each_strokes_share_of_the_model(core):
    strokes = [stroke(KICK, 43), stroke(SNARE, 60, 0.2, 1), stroke(SNARE, (FRAMES - 5) * TICKS)]
    power, knots = np.random.default_rng(0).random(QUIET.shape), np.full((9, BANDS), 0.02)
    _, model, means, sums = core("background", *KIT, power, QUIET, knots, strokes, 0)
    expected = np.zeros((4, lib.TEMPLATE_FRAMES, BANDS))
    for one, mean in zip(strokes, means, strict=True):
        own = slice(one[1] // TICKS, one[1] // TICKS + lib.TEMPLATE_FRAMES)
        share, cells = (played([one]) / model.reshape(power.shape))[own], power[own]
        assert mean == pytest.approx(np.average(cells[:20], weights=share[:20] ** 2), rel=1e-4)
        expected[one[0], : len(share)] += share * cells
    assert_allclose(sums, expected.ravel(), atol=1e-5)


@pytest.mark.parametrize("frames", [1, 20, 21, FRAMES])
def test_the_background_follows_what_the_strokes_leave(core, frames):
    strokes = [stroke(KICK, 43), stroke(SNARE, 606, 0.2, 1)]
    swell = NOISE + np.linspace(0.01, 0.05, FRAMES)[:frames, None] * np.linspace(1, 2, BANDS)
    rest, model = fit_background(core, swell + played(strokes, frames), strokes, iterations=60)
    assert_allclose(model - rest, played(strokes, frames), atol=1e-6)
    assert np.abs(rest / swell - 1).mean() < 0.03


def test_a_closed_hi_hat_ends_the_ring_of_an_open_one_but_a_snare_does_not(core):
    for drum, rings in ((CLOSED, False), (SNARE, True)):
        rest, model = fit_background(core, QUIET, [stroke(OPEN, 0), stroke(drum, 30 * TICKS, 0, 0)], 0)
        ring = (model - rest).sum(axis=1)
        assert ring[1:30].all() and ring[45:90].any() == rings


def test_fitting_refuses_bad_sizes_and_survives_short_memory(core):
    assert core("fitting_refusals") == []
