"""With 5,000 takes: the CPU time to open the history, and what exporting one more take costs and writes."""

import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from pocketbox.coach.plan import Plan
from pocketbox.coach.result import Result
from pocketbox.coach.score import score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.library.export.exporter import Export
from pocketbox.library.store.folder import Store
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.take import Take
from pocketbox.music.hits import Hit

TAKES = 5000


def fill(home: Path) -> Take:
    store = Store(home, print)
    exercise = load_exercise("rock", home / "exercises")
    hits = tuple(Hit(note.drum, 1 + exercise.seconds_at(note.beat), -20.0) for note in exercise.notes)
    drums = {hit.drum for hit in hits}
    score = score_take(hits, exercise, kit_drums=drums, start_s=1, repeats=1)
    sound = np.full(480, 0.25, np.float32)
    setup = Setup(Plan(exercise, exercise.bpm, 1), store.kits.save("kit", dict.fromkeys(drums, sound)))
    with store.takes.start(setup) as recording:
        recording.append(sound)
        take = recording.finish(Result(hits, score))
    for number in range(2, TAKES + 1):
        add_copy(store, take, number)
    return take


def add_copy(store: Store, take: Take, number: int) -> None:
    """Spread over 40 tempos, so that there are many series to compare."""
    result = Result(take.result.hits, replace(take.score, bpm=80.0 + number % 40))
    store.takes.audio_path(number).write_bytes(store.takes.audio_path(1).read_bytes())
    store.takes.save(replace(take, id=number, result=result))


def cpu_ms(work: Callable[[], object]) -> float:
    began_s = time.process_time()
    work()
    return 1000 * (time.process_time() - began_s)


def stamps(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as stick_folder:
        home, stick = Path(folder), Path(stick_folder)
        take = fill(home)

        def open_history() -> None:
            assert len(Store(home, print).takes.history()) == TAKES

        def export() -> None:
            Export(Store(home, print), stick).run()

        print(f"history of {TAKES} takes: {statistics.median(cpu_ms(open_history) for _ in range(9)):.0f} ms")
        (home / "index.sqlite").unlink()
        print(f"rebuilding a lost index: {cpu_ms(open_history):.0f} ms")
        print(f"the first export: {cpu_ms(export) / TAKES:.1f} ms a take")
        before = stamps(stick)
        add_copy(Store(home, print), take, TAKES + 1)
        print(f"exporting one more take: {cpu_ms(export):.0f} ms")
        after = stamps(stick)
        rewritten = sorted(path.name for path in before if after[path] != before[path])
        print(f"it added {len(after) - len(before)} files, and rewrote {', '.join(rewritten)}")
        assert rewritten == ["index.html", "takes.csv"]


if __name__ == "__main__":
    main()
