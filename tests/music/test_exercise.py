import json

import pytest

from pocketbox.errors import InputError
from pocketbox.music.exercise import Exercise, Meter, MeterChange, Note, TempoChange

SONG = Exercise(
    name="Song",
    bpm=60,
    meter=Meter(4, 4),
    notes=(Note("kick", 0), Note("snare", 3.99), Note("ride", 5 + 1 / 3, 110), Note("kick", 7.49)),
    bars=4,
    tempo_changes=(TempoChange(4, 120), TempoChange(6, 240)),
    meter_changes=(MeterChange(2, Meter(7, 8)), MeterChange(3, Meter(2, 4))),
)


def test_json_loses_nothing():
    assert Exercise.from_json(json.loads(json.dumps(SONG.to_json()))) == SONG


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="newer"):
        Exercise.from_json(SONG.to_json() | {"format": 2})


def test_another_tempo_scales_the_changes_too():
    assert (SONG.seconds_at(7), SONG.seconds_at(7, bpm=120)) == (5.25, 2.625)


def test_picked_bars_keep_their_tempo_their_meter_and_a_downbeat_played_early():
    picked = SONG.pick_bars(2, 2)
    assert (picked.name, picked.bpm, str(picked.meter)) == ("Song (bar 2)", 120, "7/8")
    assert picked.tempo_changes == ((2, 240),)
    assert {note.drum: note.beat for note in picked.notes} == pytest.approx({"snare": 0, "ride": 4 / 3})
    assert SONG.pick_bars(2, 4).bar_lines == (0, 3.5, 5.5, 7.5)


@pytest.mark.parametrize(("first", "last"), [(0, 1), (3, 2), (2, 5), (4, 4)])
def test_bars_that_are_absent_or_empty_are_refused(first, last):
    with pytest.raises(InputError, match=r"^Song: "):
        SONG.pick_bars(first, last)


@pytest.mark.parametrize(
    "notes",
    [
        [Note("snare", beat) for beat in (0, 3.97, 7.5, 8)],
        [Note("bass", beat, 85, 3) for beat in (0, 3, 6.1, 9.5)],
    ],
)
def test_the_opening_bars_are_the_same_whether_or_not_the_whole_was_scored_first(notes):
    fresh, scored = (Exercise("Song", 100, Meter(4, 4), tuple(notes), 3) for _ in range(2))
    assert len(scored.table) == 4
    for last in (1, 2):
        one, other = fresh.pick_bars(1, last), scored.pick_bars(1, last)
        assert (one.table, one.bar_lines, one.is_bass) == (other.table, other.bar_lines, other.is_bass)
