from dataclasses import replace

import pytest

from pocketbox.coach.result import Result
from pocketbox.errors import InputError
from pocketbox.library.stick.backup import back_up, find_backups, restore
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import read_record, write_record
from pocketbox.library.store.teacher_marks import TeacherMarks
from support.bass_takes import add_bass_take, teach
from support.stored import add_other_mode, add_played, flip_bit


@pytest.fixture
def store(home):
    return Store(home, pytest.fail)


def test_a_mark_is_predicted_from_eight_takes_for_that_teacher_and_instrument(store):
    marks, new = teach(store, takes=7), add_bass_take(store, scatter_ms=11)
    assert marks.standards().opinions(new) == []
    marks.give(add_bass_take(store, seed=1, scatter_ms=26), "ana", 2)
    marks.give(new, "Bo", 3)
    given, predicted = marks.standards().opinions(new)
    assert given.words == "Bo gave 3."
    assert (predicted.teacher, predicted.takes) == ("Ana", 8)
    assert predicted.mark == pytest.approx(7, abs=1) and 0 < predicted.error < 1.5
    assert marks.standards().opinions(add_played(store)) == []


def test_marks_that_follow_nothing_predict_nothing(store):
    marks = teach(store)
    for number in range(1, 11):
        marks.give(store.takes.get(number), "Ana", 5)
    (standard,) = marks.standards().each
    assert len(standard.marks) == 10 and standard.fit and not standard.predicts
    assert marks.standards().opinions(add_bass_take(store)) == []


def test_one_recording_counts_once_and_its_mark_outlives_it(store):
    marks, first, twin = TeacherMarks(store.home, pytest.fail), add_bass_take(store), add_bass_take(store)
    marks.give(first, "Ana", 4)
    marks.give(twin, "Ana", 6)
    store.takes.delete(twin.id)
    assert [mark.value for mark in marks.all()] == [6]
    marks.withdraw(first, " ANA")
    assert marks.all() == []


def test_a_bass_take_without_lengths_does_not_upset_the_fit(store):
    marks, take = teach(store), add_bass_take(store)
    notes = [replace(note, length_ms=None) for note in take.score.notes]
    marks.give(replace(take, result=Result((), replace(take.score, notes=notes))), "Ana", 1)
    assert marks.standards().each[0].fit.takes == 10


def test_refusals(store):
    marks, take = TeacherMarks(store.home, pytest.fail), add_bass_take(store)
    for arguments, cause in (
        ((take, "Ana", 101), "from 0 to 100"),
        ((take, "Ana", float("nan")), "from 0 to 100"),
        ((take, " ", 5), "cannot be empty"),
        ((add_other_mode(store), "Ana", 5), "no scored notes"),
    ):
        with pytest.raises(InputError, match=cause):
            marks.give(*arguments)
    assert marks.all() == []


def test_damage_costs_one_mark(store):
    teach(store, takes=3)
    flipped, forged, _ = (store.home / "marks").glob("*.json")
    flip_bit(flipped, -20)
    write_record(forged, read_record(forged) | {"features": [1]})
    reports = []
    assert len(TeacherMarks(store.home, reports.append).all()) == 1
    assert len(reports) == 2 and all("damaged" in report for report in reports)


def test_marks_follow_their_takes_into_a_box_that_numbers_them_anew(store, tmp_path):
    teach(store, takes=3)
    (tmp_path / "stick").mkdir()
    back_up(store, tmp_path / "stick", lambda _share: None)
    other = Store(tmp_path / "other", pytest.fail)
    add_played(other)
    marks = TeacherMarks(other.home, pytest.fail)
    marks.give(add_bass_take(other, seed=100, scatter_ms=2), "ANA", 1)
    for _ in range(2):
        assert restore(other, find_backups(tmp_path / "stick")[0], lambda _share: None).problems == []
    given = [marks.standards().given(take) for take in other.takes.history()]
    assert given[0] == {} and given[1] == {"ANA": 1} and given[-2:] == [{"ANA": 9}, {"ANA": 8}]
    assert len(marks.all()) == 3
