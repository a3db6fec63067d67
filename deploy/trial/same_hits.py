"""Shows that two installations hear the same. `make arm64` runs it outside the root and inside.

record FOLDER CORPUS   writes a kit's captures and a take, from recorded drums if the corpus is there
hear FOLDER            runs the demo and the take through `pocketbox`, and prints the hits
compare FOLDER         fails unless here.json and arm64.json agree, and arm64 used NEON
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from pocketbox.listen.captured import synth
from pocketbox.listen.native import VECTOR_PATHS
from pocketbox.music.hits import RATE_HZ, Hit

BEATS = {"kick": (0, 2, 2.5), "snare": (1, 3), "hihat": (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5)}
BARS, BEAT_S = 4, 0.6
MOST_APART_MS = 0.05


def placed(strokes: list[tuple[float, np.ndarray]]) -> np.ndarray:
    length = round((max(time_s for time_s, _ in strokes) + 1.5) * RATE_HZ)
    audio = np.random.default_rng(0).normal(0, 1e-4, length)
    for time_s, stroke in strokes:
        rest = audio[round(time_s * RATE_HZ) :]
        rest[: len(stroke)] += 0.3 * stroke[: len(rest)]
    return audio


def record(folder: Path, corpus: str) -> None:
    rng, kit = np.random.default_rng(1), Path(corpus, "kits", "pacific")
    notes = [
        (drum, 1 + (4 * bar + beat) * BEAT_S + rng.normal(0, 0.008))
        for bar in range(BARS)
        for drum, beats in BEATS.items()
        for beat in beats
    ]
    if kit.is_dir():
        strokes = {
            drum: [soundfile.read(f)[0] for f in sorted((kit / drum).glob("*.flac"))] for drum in BEATS
        }
        sounds = {drum: placed(list(enumerate(strokes[drum][::2], 1))) for drum in BEATS}
        sounds["take"] = placed([(time_s, strokes[drum][-rng.integers(1, 4)]) for drum, time_s in notes])
    else:
        print("No corpus beside the project: the take is synthesised.")
        sounds = {drum: synth.capture_audio(drum) for drum in BEATS}
        hits = [Hit(drum, time_s, synth.usual_level_db(drum)) for drum, time_s in notes]
        sounds["take"] = synth.render(hits, 2 + 4 * BARS * BEAT_S)
    for name, audio in sounds.items():
        soundfile.write(folder / f"{name}.wav", audio, RATE_HZ, "PCM_24")


def hear(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as home:

        def pocketbox(*words: str) -> dict:
            command = [sys.executable, "-m", "pocketbox", *words, "--json"]
            return json.loads(subprocess.check_output(command, env=os.environ | {"POCKETBOX_HOME": home}))

        demo = pocketbox("demo")
        pocketbox("kit", "learn", "kit", *(f"{drum}={folder / drum}.wav" for drum in BEATS))
        take = pocketbox("transcribe", str(folder / "take.wav"), "--kit", "kit")
    played = [note for note in demo["notes"] if note["offset_ms"] is not None]
    hits = {
        "demo": [(note["drum"], note["due_s"] + note["offset_ms"] / 1000) for note in played]
        + [(extra["drum"], extra["time_s"]) for extra in demo["extras"]],
        "take": [(hit["drum"], hit["time_s"]) for hit in take["hits"]],
    }
    print(json.dumps({"path": VECTOR_PATHS[0], "hits": hits}))


def compare(folder: Path) -> None:
    here, there = (json.loads((folder / f"{name}.json").read_text()) for name in ("here", "arm64"))
    if there["path"] != "neon":
        sys.exit(f"arm64 used the {there['path']} path, not neon")
    for name in here["hits"]:
        ours, theirs = sorted(here["hits"][name]), sorted(there["hits"][name])
        if not ours or [drum for drum, _ in ours] != [drum for drum, _ in theirs]:
            sys.exit(f"{name}: the hits differ: {len(ours)} here, {len(theirs)} on arm64")
        apart_ms = 1000 * max(abs(a - b) for (_, a), (_, b) in zip(ours, theirs, strict=True))
        print(f"{name}: {len(ours)} hits with {here['path']} and with neon, at most {apart_ms:.3f} ms apart")
        if apart_ms > MOST_APART_MS:
            sys.exit(f"{name}: that is more than {MOST_APART_MS} ms")


if __name__ == "__main__":
    {"record": record, "hear": hear, "compare": compare}[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
