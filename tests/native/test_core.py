"""Every path of the kernels, NMFD and the peak picker, run by driver.c.

Each working call is also checked, in the driver, to allocate nothing and to give the float mode back.
"""

from dataclasses import astuple, replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pocketbox.listen.nmfd import DRUM_BANK, ROOM_BANK, PeakRules
from support import equations
from support.equations import PlainNmfd, random_problem

# Every mix of the kernels' wide, narrow and single blocks, at 4 lanes and at 8.
LENGTHS = [*range(0, 176, 8), 1280]
TINY = np.finfo(np.float32).tiny


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def floats(rng, *shape):
    return rng.uniform(0.1, 1, shape).astype(np.float32)


def scattered_rows(rng, rows, length):
    """A source, unaligned offsets of which one reaches its very end, and the rows that they name."""
    source, offsets = floats(rng, length + 50), np.append(50, rng.integers(0, 50, rows))[:rows]
    return source, offsets, source[offsets[:, None] + np.arange(length)].astype(float)


def test_mix(core, rng):
    given, wanted = [], []
    for rows, length in product((0, 1, 3, 4, 14), LENGTHS):
        source, offsets, named = scattered_rows(rng, rows, length)
        base, gains = floats(rng, length), floats(rng, rows)
        given += [base, source, 30, offsets - 30, gains]
        wanted += [base + gains @ named] * 2
    for found, expected in zip(core("mix", *given), wanted, strict=True):
        assert_allclose(found, expected, rtol=1e-6)


def test_dots(core, rng):
    given, wanted = [], []
    for rows, length in product((*range(8), 12, 19, 24), LENGTHS):
        source, offsets, named = scattered_rows(rng, rows, length)
        x = floats(rng, length)
        given += [x, source, offsets]
        wanted.append(named @ x)
    for found, expected in zip(core("dots", *given), wanted, strict=True):
        assert_allclose(found, expected, rtol=2e-6)


def test_multiply_and_divide_over_thirty_decades(core, rng):
    a, b = (10 ** rng.uniform(-15, 15, (2, 1000))).astype(np.float32)
    a[0] = 0
    products, quotients = core("elementwise", 0, a, b)
    assert_array_equal(products, a * b)
    assert_allclose(quotients, a.astype(float) / b, rtol=4e-7)


@pytest.mark.parametrize("frames", [0, 1, 7, 8, 19])
def test_band_power(core, rng, frames):
    samples = rng.standard_normal(2080 + 256 * (frames - 1)) + 2
    long_edges, short_edges = [1, 3, 4, 20], [1, 2, 5, 64, 65, 128, 129, 200, 257]
    window, low_pass, transform = floats(rng, 512), floats(rng, 64), floats(rng, 64, 40) - 0.55
    (found,) = core("elementwise", 1, frames, samples, long_edges, short_edges, window, low_pass, transform)
    slow = np.correlate(samples, low_pass)[::32]
    for frame, power in enumerate(found.reshape(frames, 11)):
        parts = slow[8 * frame :][:64] @ transform
        bins = np.fft.rfft(samples[256 * frame + 1568 :][:512] * window)
        bins[1] += bins[0] / 2
        assert_allclose(power[:3], np.add.reduceat(parts**2, 2 * np.array(long_edges[:-1])), rtol=1e-4)
        assert_allclose(power[3:], np.add.reduceat(np.abs(bins) ** 2, short_edges[:-1]), rtol=1e-4)


@pytest.mark.parametrize(("frames", "bands", "decades"), [(1, 8, 1), (7, 24, 0.3), (30, 40, 4), (70, 16, 2)])
def test_misfit_and_its_slope(core, rng, frames, bands, decades):
    power, model = (10 ** rng.uniform(-decades, decades, (2, frames, bands))).astype(np.float32)
    trust, share = floats(rng, bands), (0.9 * floats(rng, bands)).astype(float)
    (misfit,), weights = core("misfit", power, model, trust, share)
    assert misfit == pytest.approx(equations.misfit(power, model, trust, share), rel=1e-4)
    ratio = power.astype(float) / model
    slope = trust * share * (1 - ratio / (1 - share + share * ratio)) / model
    assert_allclose(weights.reshape(frames, bands) * (model.astype(float) - power), slope, rtol=1e-5)


def test_misfit_counts_an_absurd_ratio_as_90_db(core):
    ones, share = np.ones((8, 8)), np.full(8, 0.3)
    for power, limit in ((1e30, 1e9), (1e-30, 1e-9)):
        (misfit,), _ = core("misfit", power * ones, ones, ones[0], share)
        assert misfit == pytest.approx(equations.misfit(limit * ones, ones, 1, share), rel=1e-5)


def solve(core, problems, steps):
    """The last problem's factors and multiply-adds. A step is iterations, or a bank and its freedoms."""
    magnitudes, *banks = problems[0]
    given = [magnitudes.shape[1], len(magnitudes)]
    given += [(*b.templates.shape[:2], b.smoothing_frames, b.dies_below, b.hurried) for b in banks]
    given.append(len(problems))
    for magnitudes, *banks in problems:
        given += [magnitudes, *(part for b in banks for part in (b.templates, b.activations))]
        given += [len(steps), *steps]
    *factors, (multiply_adds,) = core("nmfd", *given)[-5:]
    return factors, multiply_adds


def assert_follows_equations(core, problem, steps, earlier=(), rtol=2e-4):
    plain = PlainNmfd(*problem)
    for step in steps:
        if isinstance(step, int):
            plain.update_activations(step)
        else:
            plain.update_templates(step[0], step[1:])
    factors, _ = solve(core, [*earlier, problem], steps)
    for found, wanted in zip(factors, (*plain.factors(DRUM_BANK), *plain.factors(ROOM_BANK)), strict=True):
        assert_allclose(found, wanted.ravel(), rtol=rtol, atol=1e-30)
    return factors


SIZES = {
    "odd": {},
    "as listened": {"frames": 100, "bands": 40, "drums": (3, 32), "room": (4, 1)},
    "one-frame templates": {"drums": (5, 1)},
    "one frame of sound": {"frames": 1, "bands": 8},
    "templates longer than the sound": {"frames": 5, "drums": (1, 12)},
    "the second bank longer": {"frames": 33, "bands": 56, "drums": (2, 2), "room": (1, 9)},
    "no room": {"room": (0, 1)},
}


@pytest.mark.parametrize("size", SIZES)
def test_activation_updates(core, size):
    problem = random_problem(**SIZES[size])
    templates, *_ = assert_follows_equations(core, problem, [8])
    assert_array_equal(templates, problem[1].templates.ravel())


@pytest.mark.parametrize("size", SIZES)
def test_adaptive_templates(core, size):
    problem = random_problem(**SIZES[size])
    freed = [(index, *[1] * len(bank.templates)) for index, bank in enumerate(problem[1:])]
    assert_follows_equations(core, problem, [1, *(step for step in freed if len(step) > 1)] * 3)


@pytest.mark.parametrize("smoothing_frames", [2, 40, 1000])
def test_smoothed_updates(core, smoothing_frames):
    assert_follows_equations(core, random_problem(smoothing_frames=smoothing_frames), [4])


@pytest.mark.parametrize("smoothing_frames", [0, 2])
def test_hurried_updates_with_dying_activations(core, smoothing_frames):
    problem = random_problem(hurried=True, dies_below=0.2, smoothing_frames=smoothing_frames)
    _, activations, *_ = assert_follows_equations(core, problem, [4, (DRUM_BANK, 1, 1, 1), 4])
    assert 0 < np.count_nonzero(activations) < len(activations)


def test_fixed_semi_adaptive_and_free_templates_side_by_side(core):
    problem = random_problem()
    steps = [step for turn in range(1, 7) for step in (1, (DRUM_BANK, 0, (turn / 7) ** 2, 1))]
    templates, *_ = assert_follows_equations(core, problem, steps)
    fixed, semi, free = np.abs(templates.reshape(3, -1) - problem[1].templates.reshape(3, -1)).sum(axis=1)
    assert fixed == 0 and semi > 0 and free > 0


def test_a_drum_never_heard_keeps_its_template(core):
    problem = random_problem()
    problem[1].activations[0] = 0
    templates, *_ = assert_follows_equations(core, problem, [2, (DRUM_BANK, 1, 1, 1)])
    assert_array_equal(templates.reshape(3, -1)[0], problem[1].templates[0].ravel())


def test_a_shorter_problem_sees_nothing_of_the_one_before(core):
    steps = [3, (DRUM_BANK, 1, 1, 1), 1]
    assert_follows_equations(core, random_problem(frames=19, seed=1), steps, earlier=[random_problem()])


def test_only_living_activations_are_counted(core):
    problem = _, drums, room = random_problem()
    drums.activations[:, 10:] = 0
    _, multiply_adds = solve(core, [problem], [3])
    assert multiply_adds == 3 * 2 * (10 * drums.templates.size + 61 * room.templates.size)


def long_problem(**rules):
    """Long enough to be convolved by transform."""
    return random_problem(frames=388, bands=16, drums=(3, 32), **rules)


def is_by_transform(core, problem):
    magnitudes, drums, _ = problem
    return solve(core, [problem], [1])[1] < 1.5 * len(magnitudes) * drums.templates.size


TRANSFORM_RTOL = 1e-3  # rounding of 1e-7, in a model that may be 1e-4 of its mean
LONG_SIZES = {
    "the last pair half empty": {"frames": 450, "bands": 40, "drums": (3, 32), "room": (4, 1)},
    "ending with a block": {"frames": 388, "bands": 8, "drums": (9, 32), "room": (0, 1)},
    "the longest templates": {"frames": 251, "bands": 16, "drums": (2, 64)},
}


@pytest.mark.parametrize("size", LONG_SIZES)
def test_updates_by_transform(core, size):
    problem = random_problem(**LONG_SIZES[size])
    assert is_by_transform(core, problem)
    freed = (DRUM_BANK, *[1] * len(problem[1].templates))
    assert_follows_equations(core, problem, [3, freed, 1, freed, 2], rtol=TRANSFORM_RTOL)


def test_transforms_give_way_to_sums_as_activations_die(core):
    problem = _, drums, room = long_problem(hurried=True, dies_below=0.9)
    assert is_by_transform(core, problem)
    _, activations, *_ = assert_follows_equations(
        core, problem, [4, (DRUM_BANK, 1, 1, 1), 4], rtol=TRANSFORM_RTOL
    )
    assert 0 < np.count_nonzero(activations) < len(activations) / 4
    drums.activations[:, 10:] = 0
    assert solve(core, [problem], [1])[1] == 2 * (10 * drums.templates.size + 388 * room.templates.size)


@pytest.mark.parametrize(("end", "stays_in_blocks"), [(70, True), (190, False)])
def test_a_hush_after_loud_strokes_is_not_lost_in_rounding(core, end, stays_in_blocks):
    magnitudes, drums, room = problem = long_problem()
    drums.activations[:, 20:end] *= 1e-7
    room.activations[:] *= 1e-7
    magnitudes[51:end] *= 1e-7
    assert is_by_transform(core, problem) == stays_in_blocks
    assert_follows_equations(core, problem, [1])


def test_a_vast_ratio_does_not_drown_its_neighbours(core):
    magnitudes, *_ = problem = long_problem()
    magnitudes[100] *= 1e8
    assert not is_by_transform(core, problem)
    assert_follows_equations(core, problem, [2])
    assert_follows_equations(core, long_problem(seed=1), [2], earlier=[problem])


def test_silence_leaves_no_activation(core):
    magnitudes, drums, room = random_problem()
    factors = assert_follows_equations(core, (0 * magnitudes, drums, room), [2, (DRUM_BANK, 1, 1, 1)])
    assert not factors[1].any() and not factors[3].any()


@pytest.mark.parametrize("step", [1, (DRUM_BANK, 1, 1, 1)], ids=["activations", "templates"])
def test_updates_flush_denormals(core, step):
    magnitudes, drums, room = random_problem()
    fading = np.logspace(-30, -37, len(magnitudes), dtype=np.float32)[:, None]
    drums = replace(drums, templates=drums.templates * np.float32(1e-5), activations=drums.activations / 1e4)
    factors, _ = solve(core, [(magnitudes * fading, drums, room)], [step])
    values = np.concatenate(factors[:2])
    assert (values == 0).any() and values[values > 0].min() >= TINY


def pick(core, curve, rules, capacity=None):
    return core("peaks", astuple(rules), curve, len(curve) if capacity is None else capacity)


@pytest.mark.parametrize("frames", [0, 1, 2, 501])
def test_peaks(core, rng, frames):
    curve = floats(rng, frames) ** 8 + 0.2
    for rules in (PeakRules(0.05), PeakRules(0.01, 0.6, 0.5, 0.7, 0.9, 0.35, apart_frames=1)):
        for found, wanted in zip(pick(core, curve, rules), equations.peaks(curve, rules), strict=True):
            assert_allclose(found, wanted, rtol=1e-5)


@pytest.mark.parametrize("smoothing", [0.35, 0.8])
def test_smoothing_does_not_delay_a_peak(core, smoothing):
    centres = np.array([50, 120.25, 190.5, 260.8])
    curve = np.exp(-0.5 * ((np.arange(320)[:, None] - centres) / 1.5) ** 2).sum(axis=1)
    _, places, _ = pick(core, curve, PeakRules(0.01, smoothing))
    assert_allclose(places, centres, atol=0.03)


def test_peaks_at_the_ends_on_a_plateau_and_past_the_capacity(core):
    curve, rules = [1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1], PeakRules(0.1, smoothing=0)
    assert_array_equal(pick(core, curve, rules)[1], [0, 5.5, 11])
    assert_array_equal(pick(core, curve, rules, capacity=2)[1], [0, 5.5])


def test_peaks_flush_denormals(core):
    smooth, _, _ = pick(core, np.arange(2000) == 0, PeakRules(0.01, smoothing=0.9))
    assert smooth[-1] == 0 and smooth[smooth > 0].min() >= TINY


def test_nmfd_refuses_bad_sizes_and_survives_short_memory(core):
    assert core("nmfd_refusals") == []
