import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pocketbox.library.store.records import encode_record
from pocketbox.music.arrays import median
from pocketbox.music.hits import Hit, HitTable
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


@given(HITS)
def test_a_table_gives_back_its_rows(hits):
    table = HitTable.of(hits)
    assert list(table) == hits
    assert list(table[1::2]) == hits[1::2]
    assert list(table.in_order()) == sorted(hits, key=lambda hit: hit.time_s)


@given(HITS)
def test_the_stored_text_is_json_that_gives_the_stored_hits_exactly(hits):
    stored = HitTable.of(hits).as_stored()
    read = json.loads(encode_record({"hits": stored.to_json()}))["data"]["hits"]
    assert HitTable.from_json(read) == tuple(stored)
    assert read == list(stored.to_json())
    assert [row["time_s"] for row in read] == pytest.approx([hit.time_s for hit in hits], rel=0, abs=6e-7)


@pytest.mark.parametrize("number", [np.inf, -np.inf])
def test_a_number_that_would_not_come_back_is_refused(number):
    with pytest.raises(ValueError, match="Out of range"):
        encode_record({"hits": HitTable.of([Hit("kick", 1.0, number)]).to_json()})


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=9))
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == np.median(values)


def test_reading_the_history_does_not_load_numpy():
    code = "import sys, pocketbox.library.store.take; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
