"""Small kits and takes for the storage tests."""

import numpy as np

from pocketbox.drums import Hit
from pocketbox.library.take import Result, Setup


def noise_24_bit(frames=4801, seed=0):
    whole = np.random.default_rng(seed).integers(-(2**23), 2**23, frames)
    whole[:2] = -(2**23), 2**23 - 1
    return (whole / 2**23).astype(np.float32)


def result(accuracy=80.0):
    return Result((Hit("kick", 0.0512345, -12.5),), {"accuracy": accuracy, "grade": "Merit", "bpm": 100.0})


def setup_for(store, **choices):
    kit = store.kits.find("garage") or store.kits.save("garage", {"kick": noise_24_bit(500)})
    return Setup(kit, {"name": "Rock"}, **choices)


def add_take(store, accuracy=80.0, **choices):
    with store.takes.start(setup_for(store, **choices)) as recording:
        for block in np.array_split(noise_24_bit(), 3):
            recording.append(block)
        return recording.finish(None if accuracy is None else result(accuracy))


def audio_of(store, number):
    return np.concatenate(list(store.takes.audio(store.takes.get(number))))


def ids(store):
    return [take.id for take in store.takes.history()]


def flip_bit(path, position):
    content = bytearray(path.read_bytes())
    content[position] ^= 1
    path.write_bytes(content)
