"""How soon, and how truly, simulated teachers' marks are predicted.

PYTHONPATH=tests python benchmarks/bass_teachers.py
"""

import math
import random
from statistics import fmean

from pocketbox.coach.teacher import fit_teacher
from support.teachers import TEACHERS, mark, student_take

COUNTS, TRIALS, NEW_TAKES = (8, 16, 40), 200, 30


def cell(name, count, takes, rng):
    """How often a mark is predicted; then the stated error, and the error on new takes."""
    stated, found = [], []
    for _ in range(TRIALS):
        marked = [(take, mark(name, take, rng)) for take in rng.sample(takes, count + NEW_TAKES)]
        teacher = fit_teacher(marked[:count])
        if teacher.beats_guessing:
            stated.append(teacher.error**2)
            found += [(teacher.predict(take) - given) ** 2 for take, given in marked[count:]]
    errors = f"; {math.sqrt(fmean(stated)):.1f}, {math.sqrt(fmean(found)):.1f}" if stated else ""
    return f"{100 * len(stated) / TRIALS:.0f} %{errors}"


if __name__ == "__main__":
    rng = random.Random(0)
    takes = [student_take(rng) for _ in range(500)]
    print("| Teacher |", " | ".join(f"{count} marks" for count in COUNTS), "|\n" + "|---" * 4 + "|")
    for name in TEACHERS:
        print(f"| {name} |", " | ".join(cell(name, count, takes, rng) for count in COUNTS), "|")
