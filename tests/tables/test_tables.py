import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pocketbox.music.arrays import median
from pocketbox.music.hits import Hit, HitTable
from pocketbox.music.json_rows import JsonRows, Numbers
from pocketbox.music.pieces import DRUMS

HITS = st.lists(
    st.builds(
        Hit,
        st.sampled_from([*DRUMS, 'a "cajón"']),
        st.floats(-1, 1e5),
        st.floats(-200, 20),
        st.none() | st.floats(0, 100),
    ),
    max_size=8,
)


def text_of(rows):
    return b"".join(rows.pieces())


@given(HITS)
def test_a_table_gives_back_its_rows(hits):
    table = HitTable.of(hits)
    assert list(table) == hits
    assert list(table[1::2]) == hits[1::2]
    assert list(table.in_order()) == sorted(hits, key=lambda hit: hit.time_s)


@given(HITS)
def test_the_stored_text_is_json_that_gives_the_stored_hits_exactly(hits):
    stored = HitTable.of(hits).as_stored()
    read = json.loads(text_of(stored.to_json()))
    assert [Hit(**row) for row in read] == list(stored)
    assert read == list(stored.to_json())
    assert [row["time_s"] for row in read] == pytest.approx([hit.time_s for hit in hits], rel=0, abs=6e-7)


@given(st.lists(st.none() | st.integers(-(10**14), 10**14), min_size=1, max_size=6), st.integers(0, 6))
def test_numbers_of_any_size_and_sign_are_written_as_they_are(digits, decimals):
    values = [None if each is None else each / 10**decimals for each in digits]
    rows = JsonRows(values, value=Numbers(np.array(values, float), decimals))
    assert [row["value"] for row in json.loads(text_of(rows))] == values


@pytest.mark.parametrize("number", [1e15, -np.inf])
def test_a_number_that_would_not_come_back_is_refused(number):
    with pytest.raises(ValueError, match="too large to store"):
        text_of(JsonRows([0], value=Numbers(np.array([number]))))


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=9))
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == np.median(values)


def test_reading_the_history_does_not_load_numpy():
    code = "import sys, pocketbox.library.store.take; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
