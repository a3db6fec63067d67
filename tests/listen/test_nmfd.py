import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pocketbox.listen.dsp.spectrum import HISTORY_SAMPLES, HOP_SAMPLES, band_power
from pocketbox.listen.native import VECTOR_PATHS, pointer
from pocketbox.listen.nmfd import DRUM_BANK, ROOM_BANK, Bank, Nmfd, PeakRules, pick_peaks
from support import equations
from support.equations import PlainNmfd, random_problem


def solved(problem, path=None):
    nmfd = Nmfd(*problem, path)
    nmfd.update_activations(5)
    return nmfd.factors(DRUM_BANK)[1]


@pytest.mark.parametrize("path", VECTOR_PATHS)
@pytest.mark.parametrize("freedom", [0.0, 0.4, 1.0, np.array([0, 0.5, 1])], ids=str)
def test_the_built_extension_follows_the_equations(path, freedom):
    problem = random_problem(hurried=True, dies_below=0.05)
    nmfd, plain = Nmfd(*problem, path), PlainNmfd(*problem)
    for solver in (nmfd, plain) * 3:
        solver.update_activations(2)
        solver.update_templates(DRUM_BANK, freedom)
        solver.update_templates(ROOM_BANK, 1.0)
    for bank in (DRUM_BANK, ROOM_BANK):
        for found, wanted in zip(nmfd.factors(bank), plain.factors(bank), strict=True):
            assert_allclose(found, wanted, rtol=2e-4)


@pytest.mark.parametrize("path", VECTOR_PATHS)
def test_each_path_convolves_a_long_problem_by_transform(path):
    problem = random_problem(frames=450, bands=48, drums=(3, 32), hurried=True)
    nmfd, plain = Nmfd(*problem, path), PlainNmfd(*problem)
    for solver in (nmfd, plain):
        solver.update_activations(3)
    assert_allclose(nmfd.factors(DRUM_BANK)[1], plain.factors(DRUM_BANK)[1], rtol=1e-3)
    assert nmfd.multiply_adds < 3 * 450 * problem[1].templates.size


@pytest.mark.parametrize("path", VECTOR_PATHS)
def test_a_frames_power_is_the_same_on_each_path_and_in_any_lane(path):
    samples = np.random.default_rng(0).standard_normal(HISTORY_SAMPLES + 21 * HOP_SAMPLES)
    power = band_power(samples, path)
    assert_allclose(power, band_power(samples, "portable"), rtol=1e-4)
    assert_array_equal(band_power(samples[3 * HOP_SAMPLES :], path), power[3:])


def test_each_plain_update_lowers_the_divergence():
    magnitudes, drums, room = random_problem()
    nmfd, divergences = Nmfd(magnitudes, drums, replace(room, smoothing_frames=0)), []
    for update in (lambda: nmfd.update_activations(1), lambda: nmfd.update_templates(DRUM_BANK, 1.0)) * 10:
        update()
        model = PlainNmfd(magnitudes, Bank(*nmfd.factors(DRUM_BANK)), Bank(*nmfd.factors(ROOM_BANK))).model()
        divergences.append(equations.divergence(magnitudes, model))
    assert (np.diff(divergences) < 0).all()


def test_overlapping_strokes_are_separated_and_the_dead_cost_nothing():
    _, drums, room = random_problem(room=(0, 1), hurried=True, dies_below=0.01)
    truth = np.zeros_like(drums.activations)
    truth[[0, 1, 2, 0], [10, 10, 12, 40]] = 1, 0.5, 2, 0.3
    nmfd = Nmfd(PlainNmfd([], Bank(drums.templates, truth)).model(), drums, room)
    nmfd.update_activations(100)
    assert_allclose(nmfd.factors(DRUM_BANK)[1], truth, atol=1e-3)
    before = nmfd.multiply_adds
    nmfd.update_activations(1)
    assert nmfd.multiply_adds - before == 2 * 4 * drums.templates[0].size


def test_arrays_of_any_type_and_order_give_the_same_and_are_left_alone():
    problem = magnitudes, drums, room = random_problem()
    wanted = solved(problem)
    assert_array_equal(drums.activations, random_problem()[1].activations)
    other = Bank(np.asfortranarray(drums.templates, float), drums.activations.repeat(2, axis=1)[:, ::2])
    assert_array_equal(solved((np.asfortranarray(magnitudes, float), other, room)), wanted)


def test_sizes_that_differ_are_refused():
    magnitudes, drums, room = random_problem()
    for wrong in (magnitudes[1:], magnitudes[:, 8:]):
        with pytest.raises(ValueError, match="differ in size"):
            Nmfd(wrong, drums, room)
    with pytest.raises(ValueError, match="broadcast"):
        Nmfd(magnitudes, drums, room).update_templates(DRUM_BANK, np.ones(2))


def test_only_float32_reaches_the_core():
    with pytest.raises(TypeError, match="float64"):
        pointer(np.zeros(8))


def test_python_keeps_its_denormals():
    solved(random_problem())
    pick_peaks(np.ones(8), PeakRules(0.1))
    assert (np.finfo(np.float32).tiny / np.float32(4)).view(np.int32) > 0


def test_other_threads_run_during_the_updates():
    """If the call held the GIL, no thread could see its count of work half-way."""
    problem = random_problem(frames=900, bands=40, drums=(3, 32))
    for _ in range(50):
        nmfd, seen = Nmfd(*problem), set()
        worker = threading.Thread(target=nmfd.update_activations, args=(200,))
        worker.start()
        while worker.is_alive():
            seen.add(nmfd.multiply_adds)
        if seen - {0, nmfd.multiply_adds}:
            return
    pytest.fail("no Python ran during the updates")


def test_peaks_follow_the_equations_and_leave_the_curve_alone():
    curve, rules = np.random.default_rng(0).random(400, np.float32) ** 8, PeakRules(0.05, apart_frames=2)
    _, *wanted = equations.peaks(curve, rules)
    before = curve.copy()
    assert len(wanted[0]) > 20
    assert_allclose(pick_peaks(curve, rules), wanted, rtol=1e-5)
    assert_array_equal(curve, before)


@pytest.mark.parametrize("frames", [0, 1, 50])
def test_silence_has_no_peaks(frames):
    places, heights = pick_peaks(np.zeros(frames, np.float32), PeakRules(0))
    assert len(places) == len(heights) == 0
