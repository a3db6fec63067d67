from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pocketbox.coach.agreement import Agreement

TIMES_MS = st.lists(st.integers(0, 40).map(lambda step: 7 * step), max_size=5)


@given(TIMES_MS, TIMES_MS)
def test_no_other_pairing_has_more_pairs(labelled, heard):
    agreement = Agreement()
    agreement.add(*([("kick", ms / 1000) for ms in times] for times in (labelled, heard)))
    fewer, more = sorted((labelled, heard), key=len)
    most = max(
        sum(abs(a - b) <= 50 for a, b in zip(fewer, order, strict=False)) for order in permutations(more)
    )
    assert len(agreement.total.errors_ms) == most


def test_the_wrong_drum_is_a_miss_and_an_extra():
    agreement = Agreement()
    agreement.add([("kick", 1), ("snare", 2), ("snare", 3)], [("kick", 0.99), ("kick", 2)])
    total = agreement.total
    assert (total.precision, total.recall, total.f_measure) == pytest.approx((1 / 2, 1 / 3, 0.4))
    assert total.errors_ms == pytest.approx([-10])
    assert agreement.by_drum["snare"].precision is None
