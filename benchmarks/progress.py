"""How often the comparison of first and last takes says "better", for simulated drummers."""

import random

from pocketbox.coach.figures import ScoredNote
from pocketbox.coach.progress import GROUP, compare

TRIALS = 2000
# The scatter of the first takes and of the last, and how far the lean wanders from take to take.
DRUMMERS_MS = {
    "no change": (15, 15, 0),
    "no change, the lean wanders by 10 ms": (15, 15, 10),
    "scatter falls from 15 to 10 ms": (15, 10, 0),
    "scatter falls from 15 to 7 ms": (15, 7, 0),
}


def share_better(notes: int, first_ms: float, last_ms: float, wander_ms: float) -> float:
    rng = random.Random(0)

    def take(scatter_ms: float) -> list[ScoredNote]:
        lean_ms = rng.gauss(0, wander_ms)
        return [ScoredNote("snare", n, n, 0, 85, rng.gauss(lean_ms, scatter_ms), -20) for n in range(notes)]

    def verdict() -> str:
        return compare(*([take(ms) for _ in range(GROUP)] for ms in (first_ms, last_ms)))[0].verdict

    return sum(verdict() == "better" for _ in range(TRIALS)) / TRIALS


def main() -> None:
    for name, drummer in DRUMMERS_MS.items():
        print(f"{name}:", ", ".join(f"{share_better(n, *drummer):.1%} with {n} notes" for n in (16, 64)))


if __name__ == "__main__":
    main()
