"""Fits the network that chooses the count to random takes, and writes listen/tempo/weights.txt.

    apt-get install fluidsynth fluid-soundfont-gm timgm6mb-soundfont avldrums.lv2-soundfont hydrogen-drumkits
    apt-get install openttd-openmsx mma freedoom simutrans-data planetblupi-music-midi
    pip install --editable '.[train]'
    python training/tempo_train.py

It takes over half an hour of one core, and holds 3.4 GB of takes as well as the kits and bands.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from tempo_network import Counter, floats
from tempo_takes import CLOCK_S, Stage

from pocketbox.listen.tempo import count as tempo_count
from pocketbox.listen.tempo.pulse import TEMPOS_BPM, WINDOW_STEPS, candidates, weigh_tempos
from pocketbox.listen.tempo.rises import READING_SAMPLES, RISES, STEP_S, RiseStream, accent_of

BATCH_TAKES = 1000
BATCHES = 16
STEPS = 13_000
STEP_WINDOWS = 16
RIVALS = 3
LENGTHS_STEPS = (384, 512, 672, WINDOW_STEPS, WINDOW_STEPS)
LEARNING_RATE = 5e-3
MISLABELLED_LOG_ODDS = -4.0  # some parts are written in cut time, and no player would count them so


class Heard(NamedTuple):
    rises: np.ndarray
    beats: np.ndarray
    source: str


class Window(NamedTuple):
    rises: np.ndarray
    beats: np.ndarray
    """At each step."""
    bpm: float
    rivals_bpm: np.ndarray
    is_proposed: bool


def hear(stage: Stage, batch: int) -> list[Heard]:
    """Batch 0 has the parts and kits that are held out."""
    heard = []
    for number in range(BATCH_TAKES):
        take, stream = stage.take(np.random.default_rng([batch, number]), batch == 0), RiseStream()
        rises = np.concatenate([stream.feed(piece) for piece in take.audio.reshape(-1, READING_SAMPLES)])
        heard.append(Heard(rises.astype(np.float16), take.beats, take.part.source))
    return heard


def window_of(take: Heard, steps: int, rng: np.random.Generator) -> Window:
    first = rng.integers(len(take.rises) - steps + 1)
    rises = take.rises[first : first + steps].astype(np.float32)
    beats = np.interp((first + np.arange(steps)) * STEP_S, CLOCK_S, take.beats)
    bpm = 60 * (beats[-1] - beats[0]) / (steps - 1) / STEP_S
    tempos_bpm = TEMPOS_BPM[candidates(weigh_tempos(accent_of(rises))[0])]
    off = np.abs(np.log(tempos_bpm / bpm))
    is_proposed = off.min() < 0.025
    return Window(
        rises, beats, tempos_bpm[off.argmin()] if is_proposed else bpm, tempos_bpm[off > 0.04], is_proposed
    )


def lesson(takes: list[Heard], steps: int, rng: np.random.Generator) -> Window:
    """A window through a random equaliser, with RIVALS rivals: half and double first, then likely ones."""
    while True:
        window = window_of(takes[rng.integers(len(takes))], steps, rng)
        if len(window.rivals_bpm) >= RIVALS and (window.is_proposed or rng.random() >= 0.5):
            break
    is_octave = np.abs(np.abs(np.log2(window.rivals_bpm / window.bpm)) - 1) < 0.05
    order = np.argsort(0.3 * np.arange(len(is_octave)) + rng.gumbel(size=len(is_octave)) - 9 * is_octave)
    gains = np.exp(np.interp(np.arange(RISES), np.linspace(0, RISES - 1, 15), rng.normal(0, 0.2, 15)))
    return window._replace(
        rises=window.rises * gains.astype(np.float32), rivals_bpm=window.rivals_bpm[order[:RIVALS]]
    )


def loss_of(network: Counter, windows: list[Window]) -> torch.Tensor:
    """The true count must win. Having to say where its beats fall teaches the network what to listen for."""
    steps = len(windows[0].rises)
    tempos_bpm = np.array([[window.bpm, *window.rivals_bpm] for window in windows])
    grids = [tempo_count.lay_grid(steps, tempos) for tempos in tempos_bpm]
    odds, phases = network(floats(np.array([window.rises for window in windows])), tempos_bpm, grids)
    odds = odds.log_softmax(1)
    count_loss = -torch.logaddexp(odds[:, 0], torch.tensor(MISLABELLED_LOG_ODDS)).mean() - 0.005 * odds.mean()

    is_true = np.concatenate([grid.shares[0] > 0 for grid in grids])
    beats = [
        np.interp(grid.places[1 :: tempo_count.SIXTEENTH_CELLS], np.arange(steps), window.beats)
        for grid, window in zip(grids, windows, strict=True)
    ]
    turns = np.pi * np.concatenate(beats)[is_true]
    wanted = np.stack([np.cos(turns), np.sin(turns), np.cos(2 * turns), np.sin(2 * turns)], axis=1)
    return count_loss + (phases[torch.from_numpy(is_true)] - floats(wanted)).square().mean()


def fit(takes: list[Heard], steps: int = STEPS) -> Counter:
    torch.manual_seed(0)
    network, rng = Counter(), np.random.default_rng(0)
    adam = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        adam, LEARNING_RATE, total_steps=steps, pct_start=0.08, anneal_strategy="linear"
    )
    for _ in range(steps):
        length_steps = int(rng.choice(LENGTHS_STEPS))
        adam.zero_grad()
        loss_of(network, [lesson(takes, length_steps, rng) for _ in range(STEP_WINDOWS)]).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        adam.step()
        schedule.step()
    return network


def report(network: Counter, held_out: list[Heard]) -> None:
    """By the product's own code and the written weights, which must agree with `network`."""
    rng, right = np.random.default_rng(0), defaultdict(list)
    for take in held_out:
        window = window_of(take, WINDOW_STEPS, rng)
        tempos_bpm = np.array([window.bpm, *window.rivals_bpm])
        odds = tempo_count.count_log_odds(window.rises, tempos_bpm)
        grid = tempo_count.lay_grid(WINDOW_STEPS, tempos_bpm)
        learned = network(floats(window.rises[None]), tempos_bpm[None], [grid])[0][0].detach()
        np.testing.assert_allclose(odds, learned - learned.max(), atol=0.3, rtol=0.03)
        right[take.source].append(window.is_proposed and odds.argmax() == 0)
    for source, results in sorted(right.items()):
        print(f"{source}: {sum(results)} of {len(results)} held-out windows counted right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    stage = Stage(parser.parse_args().share)
    torch.set_flush_denormal(True)
    network = fit([take for batch in range(1, BATCHES + 1) for take in hear(stage, batch)])
    Path(tempo_count.__file__).with_name("weights.txt").write_text(network.as_text())
    report(network, hear(stage, 0))


if __name__ == "__main__":
    main()
