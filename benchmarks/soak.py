"""1,000 takes on the simulated box, through its buttons. Fails if memory grows or a descriptor leaks.

Every tenth take loses its audio or is stopped, so that those paths are soaked too.
"""

import gc
import logging
import resource
import sys
import tempfile
from pathlib import Path

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.library.store.folder import Store
from pocketbox.listen.captured import synth
from pocketbox.sim.drummer import perform, play_along
from pocketbox.sim.rig import SimulatedRig
from support.screens import bars_played

TAKES, READ_EVERY = 1000, 100
MOST_GROWTH_MB = 3


def resident_mb() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def descriptors() -> int:
    return len(list(Path("/proc/self/fd").iterdir()))


def play_take(rig: SimulatedRig, number: int) -> None:
    box, is_cut = rig.box, number % 10 == 5
    box.choices.bpm, box.choices.bars = 200, 4 if is_cut else 1
    box.show(box.screens[:1])
    rig.choose("Practice")
    rig.press("ok")
    hits, _ = perform(make_plan(box.choices, chosen_exercise(box)), {"kick": number % 21 - 10}, scatter_ms=3)
    play_along(rig, hits)
    if is_cut:
        rig.wait_until(lambda: bars_played(box.deck.job))
        (rig.card.unplug, rig.card.stall, lambda: rig.press("back"))[number % 3]()
    rig.wait_until(lambda: box.deck.job is None)
    rig.card.plug()
    rig.press("down", "down")
    rig.wait(3 * is_cut)  # until the drummer has stopped too


def main() -> None:
    logging.getLogger("pocketbox").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        captures = {drum: synth.capture_audio(drum) for drum in ("kick", "snare", "hihat")}
        Store(Path(folder), print).kits.save("kit", captures)
        with SimulatedRig(Path(folder), blank_after_s=0) as rig:
            rig.box.store_round_trip(rig.card.round_trip_ms)
            readings = []
            for number in range(1, TAKES + 1):
                play_take(rig, number)
                if number % READ_EVERY == 0:
                    readings.append((resident_mb(), descriptors()))
                    print("{:5} takes: {:.1f} MB, {} descriptors".format(number, *readings[-1]), flush=True)
            scored = sum(take.accuracy is not None for take in rig.box.store.takes.history())
    growth_mb, leaked = (column[-1] - min(column) for column in zip(*readings, strict=True))
    print(f"{scored} takes scored, {rig.supervisor.faults} faults")
    print(f"last reading over the lowest: {growth_mb:+.1f} MB, {leaked:+} descriptors")
    print(f"peak: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6:.0f} MB")
    sys.exit(scored != TAKES or rig.supervisor.faults > 0 or growth_mb > MOST_GROWTH_MB or leaked > 0)


if __name__ == "__main__":
    main()
