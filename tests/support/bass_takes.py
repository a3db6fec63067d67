"""Stored bass takes with real scores, and a teacher who marks them by their scatter."""

from pocketbox.coach.plan import Plan
from pocketbox.coach.result import Result
from pocketbox.coach.score import score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.setup import Origin, Setup
from pocketbox.library.store.teacher_marks import TeacherMarks
from pocketbox.music.hits import Hit
from pocketbox.music.instruments import BASS
from support.bassist import perform_line
from support.stored import noise_24_bit


def add_bass_take(store, exercise="syncopation", seed=0, **flaws):
    line = load_exercise(exercise)
    plan = Plan(line, line.bpm, 4 * line.bars)
    notes = perform_line(plan, seed=seed, **flaws)
    hits = [Hit(BASS, 1 + note.time_s, note.level_db, note.duration_s) for note in notes]
    score = score_take(hits, line, kit_drums=[BASS], start_s=1, repeats=4)
    with store.takes.start(Setup(plan, StoredKit(BASS), Origin(start_s=1))) as recording:
        recording.append(noise_24_bit(seed=seed))
        return recording.finish(Result(tuple(hits), score))


def teach(store, teacher="Ana", takes=10):
    """From 10 for a scatter of 2 ms, down by one for each 3 ms more."""
    marks = TeacherMarks(store.home, store.report)
    for step in range(takes):
        marks.give(add_bass_take(store, seed=100 + step, scatter_ms=2 + 3 * step), teacher, 10 - step)
    return marks
