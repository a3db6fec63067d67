import json
from dataclasses import replace

import pytest

from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.stored_exercise import ExerciseWriter


@pytest.mark.parametrize("name", ["Rock", 'x", "notes": [], "y}, {', "Pâté"])
def test_the_text_is_what_json_gives_whatever_was_written_before(name):
    """Takes of one exercise are found by a hash of that text."""
    whole, writer = replace(load_exercise("rock"), name=name), ExerciseWriter()
    cut, edited = (
        replace(whole, notes=whole.notes[:5]),
        replace(whole, notes=whole.notes[:2] + whole.notes[3:]),
    )
    for exercise in (whole, whole, cut, whole, edited, load_exercise("even-eighths"), cut):
        written = writer.to_json(exercise)
        assert written == exercise.to_json()
        assert written.text == json.dumps(exercise.to_json(), sort_keys=True)
