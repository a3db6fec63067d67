"""Speed and memory of the whole listening chain, on one core.

    python benchmarks/chain.py [CORPUS]

It plays the corpus's first kit, or else the synthesised one, and the first ten-piece kit in its `voices`.
It exits with 1 if a target is missed.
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
from studio import CORE, CORPUS, START_S, _rig, perform, read_strokes, some_rig

from pocketbox.library.exercises import load_exercise
from pocketbox.listen import transcribe
from pocketbox.listen.native import VECTOR_PATHS
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS

EIGHT = tuple(drum for drum in DRUMS[:9] if drum != "tom_mid")
# Each of these is played by its stand-ins in turn, a bar at a time.
VOICES = {
    "kick": ("kick",),
    "snare": ("snare", "cross_stick", "snare"),
    "hihat": ("hihat", "hihat_half", "ride", "hihat_pedal", "ride_bell", "hihat_open", "cowbell"),
}
TEN = tuple(drum for drum in DRUMS if any(drum in voices for voices in VOICES.values()))
TEN_TARGET = 50
SPEEDS = (("rock", CORE, 150), ("sixteenths", CORE, 150), ("tom-fill", EIGHT, 50))
MOST_MB = 150
# The peak is read inside the command: a child's figure from wait4 starts at its parent's size.
MEASURED_COMMAND = """import sys, time
from pocketbox.cli.main import main
status = main(sys.argv[1:])
peak_kb = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(time.process_time(), peak_kb, file=sys.stderr)
sys.exit(status)"""


def ten_piece_rig(corpus):
    folder = min((corpus / "voices").glob("*"), default=None)
    return _rig(corpus, folder.name, read_strokes(folder, TEN)) if folder else None


def on_ten_pieces(name):
    exercise, hits = load_exercise(name), []
    for hit in perform(name, length_s=60):
        bar = int((hit.time_s - START_S + 0.05) / exercise.seconds_at(exercise.bar_lines[1]))
        hits.append(Hit(VOICES[hit.drum][bar % len(VOICES[hit.drum])], hit.time_s, hit.level_db))
    return hits


def times_real_time(rig, hits):
    kit = rig.learn()
    audio = rig.play([hit for hit in hits if hit.drum in kit.drums])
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
        speed = times_real_time(some_rig(corpus, drums), perform(exercise, length_s=60))
        is_met &= speed >= target
        print(f"{len(drums)} drums, {exercise:10} {speed:4.0f} x real time (target {target})")
    if rig := ten_piece_rig(corpus):
        speed = times_real_time(rig, on_ten_pieces("rock"))
        is_met &= speed >= TEN_TARGET
        print(f"10 pieces of {rig.name}, rock {speed:4.0f} x real time (target {TEN_TARGET})")
    with tempfile.TemporaryDirectory() as folder:
        for minutes, cpu_s, peak_mb in whole_commands(some_rig(corpus), Path(folder)):
            is_met &= peak_mb <= MOST_MB
            speed = f"{cpu_s:5.2f} s of CPU, {60 * minutes / cpu_s:.0f} x real time"
            print(f"analyze, {minutes:2} min: {speed}, {peak_mb:.0f} MB (target {MOST_MB})")
    return not is_met


if __name__ == "__main__":
    sys.exit(main())
