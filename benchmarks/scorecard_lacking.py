"""Correct playing on recorded pieces that the box was not taught. `make scorecard` runs it with pytest."""

import os
from dataclasses import replace
from pathlib import Path

import pytest
from studio import CORE, START_S, perform, rigs

from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.library.exercises import load_exercise
from pocketbox.listen import Listener, learn_kit, study_capture

RIGS = list(rigs(Path(os.environ["CORPUS"]), (*CORE, "ride", "crash", "tom_high", "tom_low")))


@pytest.mark.parametrize("rig", RIGS, ids=lambda rig: rig.name)
@pytest.mark.parametrize("name", ["tom-fill", "jazz-ride"])
def test_no_note_is_missed_and_no_fault_is_named(rig, name):
    listener = Listener(learn_kit(study_capture(drum, rig.captures()[drum]) for drum in CORE))
    listener.feed(rig.play([replace(h, drum=h.drum.replace("tom_mid", "tom_high")) for h in perform(name)]))
    exercise = load_exercise(name)
    plan = Plan(exercise, exercise.bpm, 4, "beginner", drums=CORE)
    score = plan.judge(listener.finish_as_heard(), FirstBeat(START_S, START_S)).score
    assert all(note.offset_ms is not None for note in score.notes) and len(score.extras) <= 1
    assert "no fault" in score.advice.lower()
    assert ("tom_low" in score.left_out) == (name == "tom-fill")
