"""How well the stage check finds the tempo, and what it costs.

    python benchmarks/stage_tempo.py ../shared [--songs FOLDER] [--each]

FOLDER is what training/stage_songs.py made.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command does

import argparse
import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile
import soxr

from pocketbox.coach.stage import summarise_stage
from pocketbox.listen.tempo.follower import TempoFollower
from pocketbox.music.hits import RATE_HZ

TEMPOS = (60, 75, 90, 110, 135, 165, 200)
LENGTH_S = 30


class Song(NamedTuple):
    group: str
    name: str
    audio: np.ndarray
    bpm_at: Callable[[np.ndarray], np.ndarray]


def steady(bpm: float) -> Callable[[np.ndarray], np.ndarray]:
    return np.poly1d([bpm])


def changing(bpm: float, share: float, first_s: float, last_s: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda times_s: np.interp(times_s, (first_s, last_s), (bpm, bpm * (1 + share)))


def played_at(path: Path, speed: float) -> np.ndarray:
    sound, rate_hz = soundfile.read(path, dtype="float32")
    return soxr.resample(sound, rate_hz * speed, RATE_HZ)


def recorded_songs(shared: Path) -> Iterator[Song]:
    for labels in sorted((shared / "corpus/stage").glob("*.beats.txt")):
        beats_s, name = np.loadtxt(labels)[:, 0], labels.name.split(".")[0]
        bpm = 60 / np.polyfit(np.arange(len(beats_s)), beats_s, 1)[0]
        for group, path in (("alone", f"{name}.flac"), ("band", f"{name}.band.flac")):
            yield Song(f"recorded, {group}", path, played_at(labels.with_name(path), 1), steady(bpm))
            for wanted in (60, 80, 95, 130, 160, 200):
                audio = played_at(labels.with_name(path), wanted / bpm)
                yield Song(f"resampled, {group}", f"{path} {wanted}", audio, steady(wanted))


def grooves(shared: Path) -> Iterator[Song]:
    sys.path.append(str(shared / "scorecard"))
    sys.dont_write_bytecode = True
    import cases

    kits = [cases.Kit(folder) for folder in sorted((shared / "corpus/kits").iterdir())]
    for number, path in enumerate(sorted((shared / "corpus/grooves").glob("*.mid"))):
        own_bpm, messages = float(path.stem.split("_")[-3]), list(mido.MidiFile(path))
        notes = [
            (cases.DRUM_OF[message.note], time_s * own_bpm / 60, message.velocity)
            for time_s, message in zip(np.cumsum([m.time for m in messages]), messages, strict=True)
            if message.type == "note_on" and message.velocity >= 25 and message.note in cases.DRUM_OF
        ]
        sign = 1 if number % 2 else -1
        plans = [("grooves, own tempo", steady(own_bpm))]
        plans += [("grooves, 60 to 200", steady(bpm)) for bpm in TEMPOS]
        plans += [("grooves, changing 10 %", changing(own_bpm, 0.1 * sign, 0, LENGTH_S))]
        plans += [("grooves, settling 4 %", changing(own_bpm, 0.04 * sign, 6, 14))]
        for turn, (group, bpm_at) in enumerate(plans):
            clock_s = np.linspace(0, LENGTH_S, 3001)
            beats = np.cumsum([0, *bpm_at((clock_s[1:] + clock_s[:-1]) / 2) * np.diff(clock_s) / 60])
            hits = [(d, float(np.interp(b, beats, clock_s)), v) for d, b, v in notes if 0.1 < b < beats[-1]]
            audio = kits[(number + turn) % len(kits)].play(hits, hits[-1][1], np.random.default_rng(turn))
            audio = 0.4 * audio / np.abs(audio).max() + np.random.default_rng(0).normal(0, 1e-4, len(audio))
            yield Song(group, f"{path.stem} {bpm_at(0):g}", audio.astype(np.float32), bpm_at)


def mixed_songs(folder: Path) -> Iterator[Song]:
    for song in json.loads((folder / "songs.json").read_text()):
        if song["bpm"] and 60 <= song["bpm"] <= 200:
            for group, ending in (("alone", ".wav"), ("band", ".band.wav")):
                audio = played_at(folder / (song["name"] + ending), 1)
                yield Song(f"mixed, {group}", song["name"] + ending, audio, steady(song["bpm"]))


def follow(song: Song, target_bpm: float | None) -> dict[str, float]:
    follower, points, shown = TempoFollower(target_bpm), [], []
    began_s = time.process_time()
    for first in range(0, len(song.audio), RATE_HZ // 2):
        points += follower.feed(song.audio[first : first + RATE_HZ // 2])
        shown.append(follower.bpm or np.nan)
    cpu_s = time.process_time() - began_s
    return judge(points, np.array(shown), song.bpm_at) | {"core": cpu_s * RATE_HZ / len(song.audio)}


def judge(points: list, shown: np.ndarray, bpm_at: Callable) -> dict[str, float]:
    """`shown` is the live figure after each half second."""
    summary, clock_s = summarise_stage(points), np.arange(1, len(shown) + 1) / 2
    times_s, tempos = np.array(summary.curve or [(0, np.nan)]).T
    ratio = (summary.bpm or np.nan) / np.median(bpm_at(times_s))
    live = np.abs(shown / bpm_at(clock_s) - 1)
    return {
        "ratio": ratio,
        "right": abs(ratio - 1) < 0.01,
        "or octave": min(abs(ratio * times - 1) for times in (1, 2, 0.5)) < 0.01,
        "curve": np.mean(np.abs(tempos / bpm_at(times_s) - 1) < 0.01),
        "shown": np.mean(np.isfinite(live[clock_s > 6])),
        "live": np.sum(live < 0.01) / max(1, np.isfinite(live).sum()),
    }


def report(rows: dict[str, list[dict[str, float]]]) -> None:
    for group, figures in rows.items():
        songs = [f"{n} {sum(f[n] for f in figures)}/{len(figures)}" for n in ("right", "or octave")]
        shares = [f"{n} {np.mean([f[n] for f in figures]):.1%}" for n in ("curve", "shown", "live")]
        print(f"{group:38}", *(f"{cell:16}" for cell in songs + shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("--songs", type=Path)
    parser.add_argument("--each", action="store_true", help="also name the songs that went wrong")
    args = parser.parse_args()
    rows = defaultdict(list)
    for songs in (
        recorded_songs(args.shared),
        grooves(args.shared),
        mixed_songs(args.songs) if args.songs else (),
    ):
        for song in songs:
            # The target is 5 % off, so that it can settle the count but cannot give the answer.
            for suffix, target_bpm in (("", None), (", with a target", 1.05 * song.bpm_at(0))):
                rows[song.group + suffix].append(figures := follow(song, target_bpm))
                if args.each and not figures["right"]:
                    print(f"{song.name}{suffix}: {figures['ratio']:.3f} times the tempo")
    report(rows)
    print(f"{np.median([f['core'] for figures in rows.values() for f in figures]):.2%} of a core")


if __name__ == "__main__":
    main()
