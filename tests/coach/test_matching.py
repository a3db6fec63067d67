import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pocketbox.coach.matching import match, pair_off

TIMES = st.lists(st.integers(0, 40), max_size=6).map(sorted)


def best_of_all_pairings(due, played, reach):
    if not due:
        return 0
    paired = (
        reach - abs(hit - due[0]) + best_of_all_pairings(due[1:], played[:i] + played[i + 1 :], reach)
        for i, hit in enumerate(played)
        if abs(hit - due[0]) < reach
    )
    return max([best_of_all_pairings(due[1:], played, reach), *paired])


@settings(max_examples=300)
@given(TIMES, TIMES, st.integers(1, 15))
def test_no_pairing_is_better(due, played, reach):
    pairs = match(due, played, reach)
    assert len(set(pairs.values())) == len(pairs)
    assert sum(reach - abs(played[h] - due[n]) for n, h in pairs.items()) == best_of_all_pairings(
        due, played, reach
    )


@settings(max_examples=300)
@given(*[st.lists(st.integers(0, 150), max_size=20).map(sorted)] * 2, st.integers(1, 15))
def test_the_quick_pairing_is_as_good(due, played, reach):
    paired = pair_off(np.array(due, float), np.array(played, float), reach).tolist()
    pairs = [(note, hit) for note, hit in enumerate(paired) if hit >= 0]
    merits = [reach - abs(played[hit] - due[note]) for note, hit in pairs]
    assert len({hit for _, hit in pairs}) == len(pairs) and min(merits, default=1) > 0
    assert sum(merits) == sum(reach - abs(played[h] - due[n]) for n, h in match(due, played, reach).items())


def test_a_missed_note_and_a_later_stray_do_not_shift_the_notes_between():
    assert match([0, 50, 100, 150], [50, 100, 150, 200], 60) == {1: 0, 2: 1, 3: 2}


def test_a_late_flam_keeps_both_strokes():
    assert match([0, 35], [25, 60], 60) == {0: 0, 1: 1}
