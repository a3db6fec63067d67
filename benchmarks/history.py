"""How long the history of 5,000 takes needs to open, with the index and without it."""

import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pocketbox.coach.score import score_take
from pocketbox.drums import Hit
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store import Store
from pocketbox.library.take import Result, Setup

TAKES = 5000


def fill(home: Path) -> None:
    store = Store(home, print)
    exercise = load_exercise("rock", home / "exercises")
    hits = tuple(Hit(note.drum, 1 + exercise.seconds_at(note.beat), -20.0) for note in exercise.notes)
    drums = {hit.drum for hit in hits}
    score = score_take(hits, exercise, kit_drums=drums, start_s=1, repeats=4).to_json()
    sound = np.full(480, 0.25, np.float32)
    setup = Setup(store.kits.save("kit", dict.fromkeys(drums, sound)), exercise.to_json())
    with store.takes.start(setup) as recording:
        recording.append(sound)
        take = recording.finish(Result(hits, score))
    for number in range(2, TAKES + 1):
        store.takes.audio_path(number).write_bytes(store.takes.audio_path(1).read_bytes())
        store.takes.save(replace(take, id=number))


def open_ms(home: Path) -> float:
    began_s = time.perf_counter()
    history = Store(home, print).takes.history()
    elapsed_s = time.perf_counter() - began_s
    assert len(history) == TAKES
    return 1000 * elapsed_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        fill(home)
        print(f"history of {TAKES} takes: {statistics.median(open_ms(home) for _ in range(9)):.0f} ms")
        (home / "index.sqlite").unlink()
        print(f"rebuilding a lost index: {open_ms(home):.0f} ms")


if __name__ == "__main__":
    main()
