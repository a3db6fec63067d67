"""Runs the scorecard's two scripts, and fails if a figure falls back from what has been reached.

    python benchmarks/scorecard.py SCORECARD_DIR [SUITE...]

The limits lie a little outside the figures in the docs, since processors round differently.
"""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

LIMITS = {
    "score.py": {
        "practice": {"f50": 0.997, "f5": 0.996},
        "rough": {"f50": 0.996, "f5": 0.992},
        "groove": {"f50": 0.98, "f5": 0.978},
        "fullkit": {"f50": 0.957, "f5": 0.948},
        "din": {"f50": 0.855},
        "stage": {"f50": 0.935},
        "band": {"f50": 0.87},
    },
    "playing.py": {
        "rudiments": {
            "f": 0.995,
            "blamed": 0.003,
            "credited": 0.01,
            "graces_heard": 0.98,
            "error_p95_ms": 1.3,
        },
        "voices": {"f": 0.99, "blamed": 0.005, "credited": 0.03, "unsure": 0.01},
        "hall": {"f": 0.925, "blamed": 0.005, "credited": 0.02, "unsure": 0.035},
        "murk": {"f": 0.994, "worst_lean_ms": 1.8},
        "live": {"f": 0.9, "blamed": 0.04, "credited": 0.1, "unsure": 0.04},
    },
}
LOWER_IS_BETTER = {"blamed", "credited", "unsure", "error_p95_ms", "worst_lean_ms"}
MEETS_ITS_TARGETS = {"score.py"}


def run(script, suites):
    """What it printed, and what is wrong."""
    pocketbox = Path(sys.executable).with_name("pocketbox")
    command = [sys.executable, script, "--command", pocketbox, *suites]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    rows = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines() if line.strip()}
    wrong = [f"{script.name} fails"] if done.returncode and script.name in MEETS_ITS_TARGETS else []
    for suite in suites:
        figures = dict(zip(*[iter(rows.get(suite, ()))] * 2, strict=False))
        for name, limit in LIMITS[script.name][suite].items():
            figure = float(figures.get(name, "nan"))
            if not (figure <= limit if name in LOWER_IS_BETTER else figure >= limit):
                wrong.append(f"{suite}.{name} {figure} (limit {limit})")
    return done.stdout, wrong


def main():
    folder, *named = sys.argv[1:]
    if unknown := set(named).difference(*LIMITS.values()):
        sys.exit(f"no such suite: {', '.join(sorted(unknown))}")
    chosen = {
        Path(folder, script): [suite for suite in suites if suite in named or not named]
        for script, suites in LIMITS.items()
    }
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda script: run(script, chosen[script]), filter(chosen.get, chosen)))
    print("".join(printed for printed, _ in runs), end="")
    wrong = [line for _, lines in runs for line in lines]
    print("fallen back: " + "; ".join(wrong) if wrong else "no figure has fallen back")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
