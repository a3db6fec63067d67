"""How well the generic kit hears, what each of its methods adds, and what it costs.

    python benchmarks/generic_kit.py ../shared [PART ...] [--songs FOLDER]

FOLDER is what stage_songs.py made. `no-drums` needs the packages that generic_fit.py names.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command does

import argparse
import json
import sys
import time
import tracemalloc
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from generic_fit import framed
from generic_mixes import add, sample_font
from stage_tempo import played_at

from pocketbox.coach.stage import summarise_stage
from pocketbox.drums import RATE_HZ, Hit
from pocketbox.listen.dsp.spectrum import FRAME_S
from pocketbox.listen.generic import GenericListener
from pocketbox.listen.generic.listener import LEAD_FRAMES
from pocketbox.listen.generic.matching import otsu_threshold
from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.generic.traits import describe, level_ranges
from pocketbox.listen.generic.window import propose

PARTS = ("accuracy", "gaps", "methods", "no-drums", "cost")


def hear(audio: np.ndarray) -> list[Hit]:
    listener = GenericListener()
    listener.feed(audio)
    return listener.finish()


def hear_by_threshold(audio: np.ndarray, freedom: float, match_share: float) -> list[Hit]:
    """With no judge: Otsu's threshold on the activations, on the matched template's level, or on a mix."""
    samples, power = framed(audio)
    factors, hits = propose(power, freedom), []
    for drum, proposals in enumerate(factors.proposals):
        if len(proposals.places):
            told = describe(samples, level_ranges(power), factors, drum)
            levels_db = (1 - match_share) * told.height_db + match_share * told.match.held_db
            # With nothing false among the proposals, Otsu's method would split the true ones.
            places = proposals.places[levels_db > min(otsu_threshold(levels_db), -9)]
            hits += [Hit(DRUMS[drum], (place - LEAD_FRAMES) * FRAME_S, 0) for place in places]
    return hits


def tally(takes: list, method: Callable[[np.ndarray], list[Hit]]) -> dict[str, dict[str, float]]:
    from score import Tally

    tallies = defaultdict(Tally)
    for take in takes:
        hits = [{"drum": hit.drum, "time_s": hit.time_s} for hit in method(played_at(take.audio, 1))]
        tallies[take.suite].add(take, {"hits": hits})
    return {suite: each.figures() for suite, each in tallies.items()}


def accuracy(takes: list) -> None:
    for suite, figures in tally(takes, hear).items():
        print(f"{suite:12}", *(f"{n} {value}" for n, value in figures.items() if n != "dropped_caught"))


def gaps(takes: list) -> None:
    """The stage check's gaps between limbs, against the same sums on the true hits."""
    errors_ms, due = defaultdict(list), Counter()
    for take in (take for take in takes if take.suite == "practice"):
        heard = {
            (g.drum, g.other): g.median_ms for g in summarise_stage([], hear(played_at(take.audio, 1))).gaps
        }
        for gap in summarise_stage([], [Hit(*hit, 0) for hit in take.hits]).gaps:
            due[pair := (gap.drum, gap.other)] += 1
            errors_ms[pair] += [abs(heard[pair] - gap.median_ms)] if pair in heard else []
    for pair, errors in errors_ms.items():
        print(
            *pair, f"given {len(errors)} of {due[pair]}, error ms", np.percentile(errors, (50, 95)).round(1)
        )


def methods(takes: list) -> None:
    takes = [take for take in takes if take.suite not in ("practice", "rough")]
    for name, freedom, match_share in (
        ("drawn templates", 0, 0),
        ("semi-adaptive NMFD", 1, 0),
        ("match and adapt", 0, 1),
        ("both", 1, 0.5),
    ):
        suites = tally(takes, partial(hear_by_threshold, freedom=freedom, match_share=match_share))
        print(f"{name:20}", *(f"{suite} {figures['f50']}" for suite, figures in suites.items()))


def no_drums(shared: Path, share: Path) -> None:
    """Every hit in these is false."""
    import cases

    rng, seconds = np.random.default_rng(0), np.arange(20 * RATE_HZ) / RATE_HZ
    sounds = {
        "hiss": [rng.normal(0, 0.01, len(seconds))],
        "hum": [sum(np.sin(2 * np.pi * hz * n * seconds) / n for n in range(1, 12)) / 30 for hz in (50, 60)],
        "buzz": [(hz * seconds % 1 - 0.5) / 10 for hz in (50, 60)],
        "rumble": [cases.noise("rumble", len(seconds), shared, rng) / 30],
        "talk": [played_at(shared / "corpus/chatter.flac", speed) for speed in (0.8, 0.9, 1, 1.1, 1.25)],
        "bass": [],
    }
    for program in range(32, 38):
        notes = sample_font(share / "sounds/sf2/TimGM6mb.sf2", 0, program, [28, 33, 36, 40, 45])
        for held_s in (0.12, 0.4):
            sounds["bass"].append(np.zeros(12 * RATE_HZ, np.float32))
            for time_s in np.arange(0.5, 11, 0.5):
                add(sounds["bass"][-1], 0.3 * notes[rng.choice(list(notes))][2], time_s, held_s)
    for name, takes in sounds.items():
        counts = [len(hear((take + rng.normal(0, 1e-4, len(take))).astype(np.float32))) for take in takes]
        print(f"{name}: hits in each take", *counts)


def cost(takes: list) -> None:
    songs = [played_at(take.audio, 1) for take in takes if take.suite == "band"]
    finishes_s, began_s = [], time.process_time()
    for audio in [*songs, np.concatenate(songs * 3)]:
        listener = GenericListener()
        for first in range(0, len(audio), 4800):
            listener.feed(audio[first : first + 4800])
        fed_s = time.process_time()
        listener.finish()
        finishes_s.append(time.process_time() - fed_s)
    print(f"{(time.process_time() - began_s) * RATE_HZ / (4 * sum(map(len, songs))):.2%} of a core")
    print(f"finish: {1000 * max(finishes_s[:-1]):.0f} ms at most for a song,", end=" ")
    print(f"{1000 * finishes_s[-1]:.0f} ms after {len(audio) / RATE_HZ / 60:.0f} minutes")
    tracemalloc.start()
    hear(audio[: 120 * RATE_HZ])
    print(f"memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak")
    tracemalloc.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--songs", type=Path)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    args = parser.parse_args()
    sys.path.append(str(args.shared / "scorecard"))
    sys.dont_write_bytecode = True
    from score import Case, rendered

    takes = [take for take in rendered(args.shared / "corpus") if take.suite not in ("fullkit", "din")]
    for song in json.loads((args.songs / "songs.json").read_text()) if args.songs else ():
        for suite, ending in (("mixed", ".wav"), ("mixed-band", ".band.wav")):
            takes.append(Case(suite, song["name"], str(args.songs / (song["name"] + ending)), song["hits"]))
    for part in args.parts:
        if part == "no-drums":
            no_drums(args.shared, args.share)
        else:
            {"accuracy": accuracy, "gaps": gaps, "methods": methods, "cost": cost}[part](takes)


if __name__ == "__main__":
    main()
