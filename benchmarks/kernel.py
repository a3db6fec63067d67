"""The NMFD kernel beside libnmfd, NumPy and the core's own peak."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # read when NumPy loads

import argparse
import pickle
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import kernel_numpy
import numpy as np

from pocketbox.listen.captured import synth
from pocketbox.listen.captured.candidates import ITERATIONS, pose
from pocketbox.listen.captured.capture import study_capture
from pocketbox.listen.captured.kit import learn_kit
from pocketbox.listen.dsp.spectrum import SpectrumStream
from pocketbox.listen.native import VECTOR_PATHS, Floats, packed
from pocketbox.listen.nmfd import DRUM_BANK, Bank, Nmfd
from pocketbox.music.hits import Hit
from pocketbox.music.pieces import DRUMS

HERE = Path(__file__).parent
FRAMES = 912  # one block of the listener
ROUNDS = 10
TIMES_LIBNMFD, TIMES_NUMPY = 40, 3

Problem = tuple[Floats, Bank, Bank]
Worker = subprocess.Popen[str]


def rock_block(drums: tuple[str, ...]) -> Problem:
    """A rock beat at 120 beats a minute, posed as the listener poses it. Any other drum is struck once."""
    eighths = {"kick": (0, 4, 5), "snare": (2, 6), "hihat": range(8)}
    hits = [
        Hit(drum, 0.1 + eighth / 4, synth.usual_level_db(drum) - eighth % 3)
        for index, drum in enumerate(drums)
        for eighth in range(20)
        if (eighth % 8 in eighths[drum] if drum in eighths else eighth == 2 * index)
    ]
    kit = learn_kit(study_capture(drum, synth.capture_audio(drum)) for drum in drums)
    power = SpectrumStream().feed(synth.render(hits, 5))[:FRAMES] / kit.band_scale
    return pose(packed(power / power.mean(axis=1).max() + 1e-9), kit.templates)


def without_room(problem: Problem) -> Problem:
    """What libnmfd can solve too: one bank, and the plain update."""
    magnitudes, drums, room = problem
    return magnitudes, replace(drums, hurried=False), Bank(room.templates[:0], room.activations[:0])


def dense(problem: Problem) -> Problem:
    magnitudes, drums, room = problem
    return magnitudes, replace(drums, dies_below=0), room


def run_kernel(problem: Problem, path: str | None = None) -> tuple[Floats, float]:
    """The drums' activations, and the multiply-adds that they took."""
    nmfd = Nmfd(*problem, path)
    nmfd.update_activations(ITERATIONS)
    return nmfd.factors(DRUM_BANK)[1], nmfd.multiply_adds


def difference(found: Floats, wanted: Floats) -> float:
    return float(np.abs(found - wanted).sum() / wanted.sum())


@dataclass
class Entrant:
    name: str
    measure_s: Callable[[], float]
    multiply_adds: float = 0
    best_s: float = float("inf")


def ask_s(worker: Worker, *words: object) -> float:
    print(*words, file=worker.stdin, flush=True)
    return float(worker.stdout.readline() or sys.exit(f"{worker.args[1]} failed"))


def numpy_entrants(workers: dict[str, Worker], problem: Problem, file: Path) -> list[Entrant]:
    """Dropping the dead saves a dense product nothing, so NumPy is spared that work."""
    wanted, _ = run_kernel(dense(problem))
    for group in kernel_numpy.GROUPS:
        if not difference(kernel_numpy.factorise(*dense(problem), ITERATIONS, group), wanted) < 1e-4:
            sys.exit(f"NumPy in groups of {group} and the kernel disagree")
    file.write_bytes(pickle.dumps((*dense(problem), ITERATIONS)))
    return [
        Entrant(f"NumPy, {blas} BLAS, groups of {group}", partial(ask_s, worker, group, file))
        for blas, worker in workers.items()
        for group in kernel_numpy.GROUPS
    ]


def kernel_entrant(name: str, problem: Problem, path: str) -> Entrant:
    work = partial(run_kernel, problem, path)
    return Entrant(f"C {path}, {name}", partial(kernel_numpy.best_cpu_s, work), work()[1])


def libnmfd_entrant(worker: Worker, problem: Problem, file: Path) -> Entrant:
    magnitudes, drums, _ = problem
    arrays = {"magnitudes": magnitudes, "templates": drums.templates, "activations": drums.activations}
    np.savez(file, iterations=ITERATIONS, **arrays)
    return Entrant("libnmfd", partial(ask_s, worker, file))


def peak_entrant(folder: Path) -> Entrant:
    """Its time is that of one multiply-add."""
    machine = ["-mcpu=native", "-mfpu=auto"] if platform.machine().startswith("arm") else ["-march=native"]
    subprocess.run(["gcc", "-O2", *machine, HERE / "fma_peak.c", "-o", folder / "peak"], check=True)
    return Entrant("peak", lambda: 1 / float(subprocess.check_output([folder / "peak"])))


def race(title: str, problem: Problem, peak: Entrant, forms: list[Entrant], libnmfd: Entrant | None) -> bool:
    """Prints one table, and says whether the kernel as the product runs it meets the targets."""
    rivals = [libnmfd] if libnmfd else []
    slower = [kernel_entrant("dead skipped", problem, path) for path in VECTOR_PATHS[1:]]
    full = kernel_entrant("dense", dense(problem), VECTOR_PATHS[0])
    ours = kernel_entrant("dead skipped", problem, VECTOR_PATHS[0])
    # By turns, so that a busy spell falls on all alike; the kernel gets as many as NumPy's forms together.
    turns = [peak, *rivals, *slower, *(entrant for form in forms for entrant in (form, full, ours))]
    for _ in range(ROUNDS):
        for entrant in turns:
            entrant.best_s = min(entrant.best_s, entrant.measure_s())
    best_form = min(forms, key=lambda form: form.best_s)

    print(f"\n{title:<36}{'ms':>8}{'× libnmfd':>11}{'× NumPy':>9}{'M FMA':>8}{'of peak':>9}")
    for entrant in (*rivals, best_form, *slower, full, ours):
        line = f"  {entrant.name:<34}{entrant.best_s * 1e3:8.2f}"
        line += f"{libnmfd.best_s / entrant.best_s:11.1f}" if libnmfd else " " * 11
        line += f"{best_form.best_s / entrant.best_s:9.2f}"
        if done := entrant.multiply_adds:
            line += f"{done / 1e6:8.1f}{done * peak.best_s / entrant.best_s:9.0%}"
        print(line)
    moved = difference(run_kernel(problem)[0], run_kernel(dense(problem))[0])
    print(f"  Skipping the dead moves {moved:.1%} of the activations' sum.")
    return best_form.best_s >= TIMES_NUMPY * ours.best_s and all(
        rival.best_s >= TIMES_LIBNMFD * ours.best_s for rival in rivals
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("libnmfd_python", help="the Python of an environment that has libnmfd")
    libnmfd_python = parser.parse_args().libnmfd_python
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # children inherit the core
    three, nine = rock_block(DRUMS[:3]), rock_block(DRUMS[:9])
    _, lags, bands = three[1].templates.shape
    print(
        f"NMFD of {FRAMES} frames × {bands} bands, {lags} lags, {ITERATIONS} iterations; CPU time, one core"
    )
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:

        def start(python: str, script: str, **variables: str) -> Worker:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            return stack.enter_context(Worker([python, HERE / script], env=os.environ | variables, **pipes))

        workers = {"default": start(sys.executable, "kernel_numpy.py")}
        if "avx2" in VECTOR_PATHS:  # OpenBLAS prefers its AVX-512 code even where this is faster
            workers["AVX2"] = start(sys.executable, "kernel_numpy.py", OPENBLAS_CORETYPE="Haswell")
        folder, plain = Path(name), without_room(three)
        libnmfd = libnmfd_entrant(start(libnmfd_python, "kernel_libnmfd.py"), plain, folder / "plain.npz")
        peak = peak_entrant(folder)
        met = [
            race(title, problem, peak, numpy_entrants(workers, problem, folder / "problem"), rival)
            for title, problem, rival in (
                ("3 drums, plain updates", plain, libnmfd),
                ("3 drums and the room, as listened", three, None),
                ("9 drums and the room, as listened", nine, None),
            )
        ]
    print(f"\nThe core's peak is {1e-9 / peak.best_s:.1f} G FMA/s.")
    verdict = "met" if all(met) else "MISSED"
    print(f"With the dead skipped, {TIMES_LIBNMFD} × libnmfd and {TIMES_NUMPY} × NumPy: {verdict}.")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
