"""False hits of the generic kit when a drum is absent, or a ride, a tambourine or a bass plays.

    apt-get install fluidsynth timidity freepats minuet-data sonic-pi-samples timgm6mb-soundfont
    apt-get install hydrogen-data hydrogen-drumkits
    python benchmarks/generic_absent.py ../shared/corpus/kits

Choose changes on the watched part. A change that the held-out part helped to choose has spent it.
"""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from generic_kit import hear
from generic_scenes import SCENES, Take, held_out, takes, watched

from pocketbox.drums import Hit
from pocketbox.listen.generic.seeds import DRUMS

NEAR_S = 0.05


def count(take: Take, heard: list[Hit]) -> Counter:
    """A hit is false if its drum was not played within NEAR_S."""
    counts = Counter(takes=1)
    for drum in DRUMS:
        played_s = np.array([time_s for name, time_s in take.hits if name == drum])
        near = np.abs(played_s[:, None] - [hit.time_s for hit in heard if hit.drum == drum]) < NEAR_S
        false = int(np.sum(~near.any(axis=0)))
        counts.update({("played", drum): len(played_s), ("found", drum): int(near.any(axis=1).sum())})
        counts.update({("false", drum): false, ("spoilt", drum): false > 0})
    return counts


def report(scene: str, results: Iterable[tuple[Take, list[Hit]]], each: bool = False) -> None:
    total = Counter()
    for take, heard in results:
        total.update(counts := count(take, heard))
        if each:
            cells = (f"{d} +{counts['false', d]} {counts['found', d]}/{counts['played', d]}" for d in DRUMS)
            print(f"    {take.name}:", *cells)
    cells = (
        f"{drum} {total['false', drum]:4} in {total['spoilt', drum]:2}, "
        + (f"{total['found', drum] / total['played', drum]:6.1%}" if total["played", drum] else "absent")
        for drum in DRUMS
    )
    print(f"{scene:20}", " | ".join(cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kits", type=Path, help="a folder of kits, laid out as in the corpus")
    parser.add_argument("--only", choices=("watched", "held-out"))
    parser.add_argument("--takes", type=int, default=48, help="of each scene")
    parser.add_argument("--each", action="store_true", help="also print every take")
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    parser.add_argument("--freepats", type=Path, default=Path("/etc/timidity/freepats.cfg"))
    args = parser.parse_args()
    for part in [args.only] if args.only else ["watched", "held-out"]:
        band = watched(args.share, args.kits) if part == "watched" else held_out(args.share, args.freepats)
        print(f"{part}: false hits, in how many of {args.takes} takes, and the share of real strokes heard")
        for scene in SCENES:
            report(scene, ((take, hear(take.audio)) for take in takes(band, scene, args.takes)), args.each)


if __name__ == "__main__":
    main()
