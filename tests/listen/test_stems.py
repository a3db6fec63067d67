import numpy as np
import pytest

from pocketbox.listen import transcribe
from pocketbox.listen.captured.stems import separate
from pocketbox.listen.captured.synth import render
from support.rooms import CORE, groove, hiss, kit_of

PARTS = np.array([render([hit for hit in groove() if hit.drum == drum], 5) for drum in CORE])
TAKE = PARTS.sum(axis=0)


def stems_of(blocks, hits):
    return np.concatenate(list(separate(blocks, kit_of(), hits)), axis=1)


def test_each_stem_is_its_drum_and_they_sum_to_the_take():
    stems = stems_of(np.array_split(TAKE, 37), transcribe([TAKE], kit_of()))
    assert np.abs(stems.sum(axis=0) - TAKE).max() < 1e-5
    signal_to_error_db = 10 * np.log10((PARTS**2).sum(axis=1) / ((stems - PARTS) ** 2).sum(axis=1))
    assert signal_to_error_db.min() > 8


@pytest.mark.parametrize("length", [1, 255, 256, 1025, 20_000])
def test_a_take_with_no_hits_sums_too(length):
    take = hiss(1, -30)[:length]
    assert stems_of([take], []).sum(axis=0) == pytest.approx(take, abs=1e-6)
