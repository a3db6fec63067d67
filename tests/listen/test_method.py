from dataclasses import replace

import numpy as np
import pytest

from pocketbox.errors import InputError
from pocketbox.listen import Listener, Method, transcribe
from pocketbox.listen.captured.candidates import novelty
from pocketbox.listen.captured.synth import render
from support.rooms import CORE, agreement, assert_heard, groove, kit_of, stroke

PLAYED = groove()
TAKE = render(PLAYED, 5)
OPTIONS = [
    {"model": "nmf"},
    {"templates": "adaptive"},
    {"templates": "semi"},
    {"noise_components": 1},
    {"noise_components": 5},
    {"magnitudes": "log"},
    {"peaks": "novelty"},
    {"model": "nmf", "templates": "semi", "noise_components": 2, "magnitudes": "log", "peaks": "novelty"},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_each_option_changes_the_peaks_and_still_hears_the_groove(options):
    method = Method(**options)
    assert agreement(PLAYED, transcribe([TAKE], kit_of(), method), tolerance_ms=3).f_measure > 0.95
    peaks = transcribe([TAKE], kit_of(), replace(method, fitting=False))
    assert peaks != transcribe([TAKE], kit_of(), Method(fitting=False))
    assert agreement(PLAYED, peaks, tolerance_ms=20).f_measure > 0.7


def test_semi_adaptive_templates_are_freed_by_the_power_law():
    assert [Method(templates="semi", beta=2).freedom(i, 4) for i in (1, 2, 4)] == [1 / 16, 1 / 4, 1]
    assert (Method().freedom(4, 4), Method(templates="adaptive").freedom(1, 4)) == (0, 1)


def test_novelty_keeps_a_step_and_drops_a_slope():
    curve = np.arange(100, dtype=np.float32) / 10
    curve[50:] += 5
    assert np.flatnonzero(novelty(curve)[15:85] > 0.01).tolist() == [35]


@pytest.mark.parametrize("fitting", [True, False])
def test_the_score_invents_no_hit_and_hides_none(fitting):
    dropped, extra = next(hit for hit in PLAYED if hit.drum == "snare"), stroke("kick", 2.375)
    played = [*(hit for hit in PLAYED if hit is not dropped), extra]
    due_s = {drum: [hit.time_s for hit in PLAYED if hit.drum == drum] for drum in CORE}
    heard = []
    for notes in (due_s, None):
        listener = Listener(kit_of(), Method(fitting=fitting), notes)
        listener.feed(render(played, 5))
        heard.append(listener.finish())
    assert_heard(heard[0], played, within_ms=2 if fitting else 20)
    assert heard[0] != heard[1]


@pytest.mark.parametrize("options", [{"model": "pca"}, {"noise_components": 6}, {"beta": float("nan")}])
def test_an_unknown_option_is_refused(options):
    with pytest.raises(InputError, match="must"):
        Method(**options)
