"""The NMFD kernel beside libnmfd, NumPy and the core's own peak. docs/kernel.md gives the method."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # read when NumPy loads

import argparse
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import kernel_numpy
import numpy as np

from pocketbox.drums import DRUMS, Hit
from pocketbox.listen import synth
from pocketbox.listen.candidates import ITERATIONS, pose
from pocketbox.listen.capture import study_capture
from pocketbox.listen.kit import learn_kit
from pocketbox.listen.native import VECTOR_PATHS, Floats, packed
from pocketbox.listen.nmfd import DRUM_BANK, Bank, Nmfd
from pocketbox.listen.spectrum import SpectrumStream

HERE = Path(__file__).parent
FRAMES = 912  # one block of the listener
ROUNDS, RUNS_A_ROUND = 8, 5
TIMES_LIBNMFD, TIMES_NUMPY = 40, 1.5

Problem = tuple[Floats, Bank, Bank]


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


def best_cpu_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(RUNS_A_ROUND):
        began_s = time.process_time()
        work()
        times_s.append(time.process_time() - began_s)
    return min(times_s)


@dataclass
class Entrant:
    name: str
    measure_s: Callable[[], float]
    multiply_adds: float = 0
    best_s: float = float("inf")


def numpy_entrants(problem: Problem) -> list[Entrant]:
    """Dropping the dead saves BLAS nothing, so NumPy is spared that work."""
    wanted, _ = run_kernel(dense(problem))
    entrants = []
    for group in kernel_numpy.GROUPS:
        work = partial(kernel_numpy.factorise, *dense(problem), ITERATIONS, group)
        if not difference(work(), wanted) < 1e-4:
            sys.exit(f"NumPy in groups of {group} and the kernel disagree")
        entrants.append(Entrant(f"NumPy/BLAS, {group} frames a row", partial(best_cpu_s, work)))
    return entrants


def kernel_entrant(name: str, problem: Problem, path: str) -> Entrant:
    work = partial(run_kernel, problem, path)
    return Entrant(f"C {path}, {name}", partial(best_cpu_s, work), work()[1])


def libnmfd_entrant(worker: "subprocess.Popen[str]", problem: Problem, file: Path) -> Entrant:
    magnitudes, drums, _ = problem
    arrays = {"magnitudes": magnitudes, "templates": drums.templates, "activations": drums.activations}
    np.savez(file, iterations=ITERATIONS, **arrays)

    def measure_s() -> float:
        print(file, file=worker.stdin, flush=True)
        return float(worker.stdout.readline() or sys.exit("libnmfd did not run"))

    return Entrant("libnmfd", measure_s)


def peak_entrant(folder: Path) -> Entrant:
    """Its time is that of one multiply-add."""
    machine = ["-mcpu=native", "-mfpu=auto"] if platform.machine().startswith("arm") else ["-march=native"]
    subprocess.run(["gcc", "-O2", *machine, HERE / "fma_peak.c", "-o", folder / "peak"], check=True)
    return Entrant("peak", lambda: 1 / float(subprocess.check_output([folder / "peak"])))


def race(title: str, problem: Problem, peak: Entrant, libnmfd: Entrant | None = None) -> bool:
    """Prints one table, and says whether the kernel as the product runs it meets the targets."""
    forms, rivals = numpy_entrants(problem), [libnmfd] if libnmfd else []
    slower = [kernel_entrant("dead skipped", problem, path) for path in VECTOR_PATHS[1:]]
    full = kernel_entrant("dense", dense(problem), VECTOR_PATHS[0])
    ours = kernel_entrant("dead skipped", problem, VECTOR_PATHS[0])
    for _ in range(ROUNDS):  # by turns, so that a busy spell falls on all alike
        for entrant in (peak, *rivals, *forms, *slower, full, ours):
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
    command = [parser.parse_args().libnmfd_python, HERE / "kernel_libnmfd.py"]
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # children inherit the core
    three, nine = rock_block(DRUMS[:3]), rock_block(DRUMS)
    _, lags, bands = three[1].templates.shape
    print(
        f"NMFD of {FRAMES} frames × {bands} bands, {lags} lags, {ITERATIONS} iterations; CPU time, one core"
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker,
    ):
        peak, plain = peak_entrant(Path(folder)), without_room(three)
        met = [
            race(
                "3 drums, plain updates", plain, peak, libnmfd_entrant(worker, plain, Path(folder, "p.npz"))
            ),
            race("3 drums and the room, as listened", three, peak),
            race("9 drums and the room, as listened", nine, peak),
        ]
    print(f"\nThe core's peak is {1e-9 / peak.best_s:.1f} G FMA/s.")
    verdict = "met" if all(met) else "MISSED"
    print(f"With the dead skipped, {TIMES_LIBNMFD} × libnmfd and {TIMES_NUMPY} × NumPy: {verdict}.")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
