"""Small kits and takes for the storage tests."""

from dataclasses import replace

import numpy as np

from pocketbox.coach.figures import ScoredNote
from pocketbox.coach.plan import Plan
from pocketbox.coach.result import Result
from pocketbox.coach.score import Score, score_take
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.setup import Origin, Setup
from pocketbox.library.store.take import Take
from pocketbox.music.hits import RATE_HZ, Hit
from support.players import play

ROCK = load_exercise("rock")


def noise_24_bit(frames=4801, seed=0):
    whole = np.random.default_rng(seed).integers(-(2**23), 2**23, frames)
    whole[:2] = -(2**23), 2**23 - 1
    return (whole / 2**23).astype(np.float32)


def result(accuracy=80.0):
    """Of 100 notes, as many are in time."""
    notes = [
        ScoredNote("kick", n / 2, n // 4 + 1, n % 4, 85, 30.0 * (n >= accuracy), -12.5) for n in range(100)
    ]
    score = Score("Rock", "intermediate", 100.0, 0.0, False, 25, 25, tuple(notes), (), 0, {}, {})
    return Result((Hit("kick", 0.0512345, -12.5),), score)


def setup_for(store, plan=None, **choices):
    kit = store.kits.find("garage") or store.kits.save("garage", {"kick": noise_24_bit(500)})
    return Setup(replace(plan or Plan(ROCK, 100, 25), drums=kit.drums), kit, **choices)


def add_take(store, accuracy=80.0, **choices):
    with store.takes.start(setup_for(store, **choices)) as recording:
        for block in np.array_split(noise_24_bit(), 3):
            recording.append(block)
        return recording.finish(None if accuracy is None else result(accuracy))


def add_played(store, *, name=None, exercise="rock", marks=(), audio_s=0.1, setup=None, **playing):
    """A take with a real score. `playing` goes to the simulated drummer, and `setup` holds its choices."""
    exercise = load_exercise(exercise)
    exercise = replace(exercise, name=name or exercise.name)
    hits, repeats = play(exercise, **playing), playing.get("repeats", 4)
    plan = Plan(exercise, exercise.bpm, repeats * exercise.bars)
    chosen = setup_for(store, plan, origin=Origin(start_s=1), **setup or {})
    drums = {note.drum for note in exercise.notes}
    score = score_take(hits, exercise, kit_drums=drums, start_s=1, repeats=repeats, level=plan.level)
    with store.takes.start(chosen, marks=marks) as recording:
        recording.append(noise_24_bit(round(audio_s * RATE_HZ) + 1, playing.get("seed", 0)))
        return recording.finish(Result(tuple(hits), score))


def add_other_mode(store):
    """A mode that this version knows nothing of: no exercise, a score of its own, and notes with lengths."""
    hits = (Hit("bass", 0.5, -20, 0.4), Hit("bass", 1.0, -26, 0.25), Hit("kick", 1.0, -9))
    with store.takes.start(setup_for(store)) as recording:
        recording.append(noise_24_bit(seed=99))
        record = recording.finish(Result(hits)).to_json()
    record["setup"] |= {"exercise": None, "bpm": None, "repeats": None, "mode": "sound_check"}
    record["result"]["score"] = {"bpm": 121.5, "steadiness_ms": 4.25, "tempo": [[0, 121]]}
    return store.takes.save(Take.from_json(record))


def files_in(folder):
    """By path, what tells whether a file was written again."""
    stats = {path: path.stat() for path in folder.rglob("*") if path.is_file()}
    return {str(path.relative_to(folder)): (s.st_ino, s.st_mtime_ns) for path, s in stats.items()}


def contents_of(folder):
    return {name: (folder / name).read_bytes() for name in files_in(folder)}


def audio_of(store, number):
    return np.concatenate(list(store.takes.audio(store.takes.get(number))))


def ids(store):
    return [take.id for take in store.takes.history()]


def flip_bit(path, position):
    content = bytearray(path.read_bytes())
    content[position] ^= 1
    path.write_bytes(content)
