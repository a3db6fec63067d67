"""Speed and memory of the whole listening chain, on one core.

    python benchmarks/chain.py [CORPUS]

It plays the corpus's first kit, or else the synthesised one, and exits with 1 if a target is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from studio import CORE, CORPUS, perform, some_rig

from pocketbox.listen import transcribe
from pocketbox.listen.native import VECTOR_PATHS
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.pieces import DRUMS

EIGHT = tuple(drum for drum in DRUMS if drum != "tom_mid")
SPEEDS = (("rock", CORE, 150), ("sixteenths", CORE, 150), ("tom-fill", EIGHT, 50))
MOST_MB = 150
# The peak is read inside the command: a child's figure from wait4 starts at its parent's size.
MEASURED_COMMAND = """import sys, time
from pocketbox.cli.main import main
status = main(sys.argv[1:])
peak_kb = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(time.process_time(), peak_kb, file=sys.stderr)
sys.exit(status)"""


def times_real_time(rig, exercise):
    kit = rig.learn()
    audio = rig.play([hit for hit in perform(exercise, length_s=60) if hit.drum in kit.drums])
    spent_s = []
    for _ in range(5):
        began_s = time.process_time()
        transcribe(np.array_split(audio, 90), kit)
        spent_s.append(time.process_time() - began_s)
    return len(audio) / RATE_HZ / min(spent_s)


def command(folder, *arguments):
    """CPU seconds and peak megabytes, with start-up, the kit, the file and the store included."""
    done = subprocess.run(
        [sys.executable, "-c", MEASURED_COMMAND, *arguments],
        cwd=folder,
        env=os.environ | {"POCKETBOX_HOME": str(folder / "home")},
        capture_output=True,
        text=True,
        check=True,
    )
    cpu_s, peak_kb = map(float, done.stderr.splitlines()[-1].split())
    return cpu_s, peak_kb / 1024


def whole_commands(rig, folder):
    for drum, audio in rig.captures().items():
        soundfile.write(folder / f"{drum}.wav", audio, RATE_HZ, "PCM_24")
    command(folder, "kit", "learn", "bench", *(f"{drum}={drum}.wav" for drum in CORE))
    for minutes in (1, 5, 10):
        soundfile.write(
            folder / "take.wav", rig.play(perform("rock", length_s=60 * minutes)), RATE_HZ, "PCM_24"
        )
        yield (
            minutes,
            *command(folder, "analyze", "take.wav", "--kit", "bench", "--exercise", "rock", "--json"),
        )


def main():
    corpus, is_met = Path(sys.argv[1]) if len(sys.argv) > 1 else CORPUS, True
    print(f"Kit: {some_rig(corpus).name}. Vector path: {VECTOR_PATHS[0]}.\n")
    for exercise, drums, target in SPEEDS:
        speed = times_real_time(some_rig(corpus, drums), exercise)
        is_met &= speed >= target
        print(f"{len(drums)} drums, {exercise:10} {speed:4.0f} x real time (target {target})")
    with tempfile.TemporaryDirectory() as folder:
        for minutes, cpu_s, peak_mb in whole_commands(some_rig(corpus), Path(folder)):
            is_met &= peak_mb <= MOST_MB
            speed = f"{cpu_s:5.2f} s of CPU, {60 * minutes / cpu_s:.0f} x real time"
            print(f"analyze, {minutes:2} min: {speed}, {peak_mb:.0f} MB (target {MOST_MB})")
    return not is_met


if __name__ == "__main__":
    sys.exit(main())
