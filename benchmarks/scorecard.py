"""Runs the scorecard, and fails if a target is missed or a figure falls back from what has been reached.

    python benchmarks/scorecard.py SCORE_PY [SUITE...]

The floors lie a little under the figures in the docs, since processors round differently.
"""

import subprocess
import sys
from pathlib import Path

FLOORS = {
    "practice": {"f50": 0.997, "f5": 0.996},
    "rough": {"f50": 0.992, "f5": 0.988},
    "groove": {"f50": 0.98, "f5": 0.978},
    "fullkit": {"f50": 0.957, "f5": 0.94},
    "din": {"f50": 0.84},
    "stage": {"f50": 0.935},
    "band": {"f50": 0.87},
}


def main():
    score_py, *suites = sys.argv[1:]
    command = [
        sys.executable,
        score_py,
        "--command",
        str(Path(sys.executable).with_name("pocketbox")),
        *suites,
    ]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    print(done.stdout, end="")
    rows = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines() if line.strip()}
    fallen = []
    for suite in suites or FLOORS:
        figures = dict(zip(*[iter(rows.get(suite, ()))] * 2, strict=False))
        fallen += [
            f"{suite}.{name} {figures.get(name)} (floor {floor})"
            for name, floor in FLOORS.get(suite, {}).items()
            if float(figures.get(name, 0)) < floor
        ]
    print("fallen back: " + "; ".join(fallen) if fallen else "no figure has fallen back")
    return done.returncode or bool(fallen)


if __name__ == "__main__":
    sys.exit(main())
