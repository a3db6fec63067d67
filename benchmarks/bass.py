"""How well note starts and lengths are heard, on lines played by sampled basses.

    python benchmarks/bass.py [SEED]

It installs fluidsynth and four soundfonts if they are missing.
docs/how-it-works/figures.md defines the two truths.
"""

import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from bass_lines import FONTS, PACKAGES, STYLES, hand_noises, mains_hum, make_line, render, sounding

from pocketbox.coach.matching import match
from pocketbox.listen.bass import BassListener
from pocketbox.music.hits import RATE_HZ

WINDOW_S = 0.02
TOUCHES = ("finger", "pick", "slap", "fretless")
# What is added to a line, given its length in samples, its notes, and its level while it sounds.
TROUBLES = {
    "nothing": lambda count, notes, db: 0,
    "50 Hz hum, -20 dB": lambda count, notes, db: mains_hum(count, 50.04, db - 20),
    "60 Hz hum, -30 dB": lambda count, notes, db: mains_hum(count, 59.97, db - 30),
    "hiss, -25 dB": lambda count, notes, db: np.random.default_rng(0).normal(
        0, 10 ** ((db - 25) / 20), count
    ),
    "release and fret noises, -10 dB": lambda count, notes, db: hand_noises(count, notes, db - 10),
}


class Tally:
    def __init__(self):
        self.due, self.heard, self.length_errors_s = 0, 0, []

    def add(self, notes, hits):
        pairs = match([note[0] for note in notes], [hit.time_s for hit in hits], WINDOW_S)
        self.due += len(notes)
        self.heard += len(hits)
        self.length_errors_s += [abs(hits[hit].duration_s - notes[note][1]) for note, hit in pairs.items()]

    def __str__(self):
        f_measure = 2 * len(self.length_errors_s) / (self.due + self.heard)
        return f"{f_measure:.3f} | {1000 * np.mean(self.length_errors_s):.1f}"


def print_table(title, rows):
    print(f"\n| {title} | Notes | F, note-on | Length, ms | F, sounding | Length, ms |\n{'|---' * 6}|")
    for name, (by_midi, by_sound) in rows.items():
        print(f"| {name} | {by_midi.due} | {by_midi} | {by_sound} |")


def main(seed):
    subprocess.run([Path(__file__).parents[1] / "deploy/need.sh", *PACKAGES], check=True)
    basses, styles, troubles = (defaultdict(lambda: (Tally(), Tally())) for _ in range(3))
    cpu_s = audio_s = 0
    for number, (font, touch) in enumerate((font, touch) for font in FONTS for touch in TOUCHES):
        for index, style in enumerate(STYLES):
            notes = make_line(style, 100 * seed + number)
            audio, truths = render(notes, font, touch), (notes, sounding(notes, font, touch))
            began_s = time.process_time()
            hits = BassListener().hear_all([audio])
            cpu_s, audio_s = cpu_s + time.process_time() - began_s, audio_s + len(audio) / RATE_HZ
            results = [(basses[f"{font} {touch}"], hits), (styles[style], hits)]
            if (number + index) % 4 == 0:
                level_db = 20 * np.log10(audio[np.abs(audio) > 0.02 * np.abs(audio).max()].std())
                for name, trouble in TROUBLES.items():
                    results.append(
                        (
                            troubles[name],
                            BassListener().hear_all([audio + trouble(len(audio), notes, level_db)]),
                        )
                    )
            for tallies, heard in [*results, (basses["all"], hits)]:
                for tally, truth in zip(tallies, truths, strict=True):
                    tally.add(truth, heard)
    basses["all"] = basses.pop("all")
    for title, rows in (("Bass", basses), ("Line", styles), ("Added", troubles)):
        print_table(title, rows)
    print(f"\n{1000 * cpu_s / audio_s:.1f} ms of CPU for each second of audio")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
