"""An exercise as a take stores it. A long one is slow to write out, so that is done before the take."""

import json
from dataclasses import replace
from itertools import compress, count
from operator import is_not

from pocketbox.library.store.records import FixedJson, Json
from pocketbox.music.exercise import Exercise, Note


class ExerciseWriter:
    """Quick for an exercise that opens with the very same notes as the last, as a take cut short does."""

    def __init__(self) -> None:
        self._notes: tuple[Note, ...] = ()
        self._written: list[Json] = []
        self._texts: list[str] = []

    def to_json(self, exercise: Exercise) -> FixedJson:
        notes = exercise.notes
        kept = next(compress(count(), map(is_not, notes, self._notes)), min(len(notes), len(self._notes)))
        fresh = [note.to_json() for note in notes[kept:]]
        self._notes, self._written = notes, self._written[:kept] + fresh
        self._texts[kept:] = json.dumps(fresh, sort_keys=True)[2:-2].split("}, {") if fresh else []
        data = replace(exercise, notes=()).to_json()
        # A quotation mark in the user's text is escaped, so only the key itself can match.
        before, _, after = json.dumps(data, sort_keys=True).partition('"notes": []')
        text = f'{before}"notes": [{{{"}, {".join(self._texts)}}}]{after}'
        return FixedJson(data | {"notes": self._written}, text)
