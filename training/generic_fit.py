"""Fits the generic kit's judge to random takes, and writes listen/generic/weights.txt.

apt-get install fluidsynth fluid-soundfont-gm timgm6mb-soundfont avldrums.lv2-soundfont denemo-data
apt-get install hydrogen-drumkits openttd-openmsx lmms-common klettres-data
python training/generic_fit.py
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from generic_altered import altered, ringing
from generic_crowds import Crowd, crowded_take
from generic_decoys import WideMaterial, decoy_take
from generic_mixes import random_take

from pocketbox.listen import generic
from pocketbox.listen.dsp.spectrum import FRAME_S, HISTORY_SAMPLES, HOP_SAMPLES, SpectrumStream, lead_in
from pocketbox.listen.generic.company import in_company
from pocketbox.listen.generic.judge import WEIGHT_UNIT, verdicts
from pocketbox.listen.generic.listener import LEAD_FRAMES
from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.generic.traits import AFTER_FRAMES, Description, describe, level_ranges
from pocketbox.listen.generic.window import propose

FIRST_NETWORKS, SECOND_NETWORKS = 2, 3  # their mean is surer than one that is as large as all of them
UNITS = 20
STEPS = 16000
BATCH = 256
DECAY = 0.05
TRAIT_NOISE = 0.35
MATCH_S = 0.035


class Example(NamedTuple):
    """For each drum, its proposals and whether each was played."""

    told: list[Description]
    played: list[np.ndarray]


def random_takes(share: Path) -> Iterator[tuple[np.ndarray, list[tuple[str, float]]]]:
    wide, crowd = WideMaterial(share), Crowd(share)
    both, pitched = (wide, altered(wide)), ringing(wide)
    yield from (random_take(both[seed // 2 % 2], seed) for seed in range(2800))
    yield from (decoy_take(both[seed // 2 % 2], seed) for seed in range(2800, 5600))
    yield from (crowded_take(both[seed // 2 % 2], crowd, seed) for seed in range(5600, 7200))
    yield from (random_take(pitched, seed) for seed in range(0, 2800, 4))
    yield from (decoy_take(pitched, seed) for seed in range(7900, 8900))
    yield from (crowded_take(pitched, crowd, seed) for seed in range(8900, 9400))


def framed(audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples and power of a whole take as one window."""
    lead = lead_in(audio[:16384], HISTORY_SAMPLES + LEAD_FRAMES * HOP_SAMPLES)
    tail = lead_in(audio[:-16384:-1], AFTER_FRAMES * HOP_SAMPLES)[::-1]
    samples = np.concatenate([lead, audio, tail])
    power = SpectrumStream().feed(samples)
    return samples[HISTORY_SAMPLES:][: len(power) * HOP_SAMPLES], power


def example(audio: np.ndarray, hits: list[tuple[str, float]]) -> Example:
    samples, power = framed(audio)
    factors, ranges, found = propose(power), level_ranges(power), Example([], [])
    for drum, proposals in enumerate(factors.proposals):
        times_s = (proposals.places - LEAD_FRAMES) * FRAME_S
        played = np.zeros(len(times_s), bool)
        for time_s in (time_s for name, time_s in hits if name == DRUMS[drum]):
            if (near := (np.abs(times_s - time_s) < MATCH_S) * proposals.heights).any():
                played[near.argmax()] = True
        found.told.append(describe(samples, ranges, factors, drum))
        found.played.append(played)
    return found


def fit_one(traits: np.ndarray, played: np.ndarray, seed: int) -> np.ndarray:
    """AdamW on the cross-entropy. Noise on the traits keeps it from learning the kits by heart."""
    rng = np.random.default_rng(seed)
    mean, spread = traits.mean(axis=0), traits.std(axis=0) + 0.05
    inputs = np.column_stack([np.ones(len(traits), np.float32), (traits - mean) / spread])
    noise = rng.standard_normal((64 * BATCH, inputs.shape[1]), np.float32) * TRAIT_NOISE
    noise[:, 0] = 0
    units = rng.standard_normal((UNITS, 1 + inputs.shape[1]), np.float32) * 0.05
    momentum, energy = np.zeros_like(units), np.zeros_like(units)
    for step in range(1, STEPS + 1):
        rows = rng.integers(len(inputs), size=BATCH)
        batch = inputs[rows] + noise[rng.integers(len(noise) - BATCH) :][:BATCH]
        hidden = np.maximum(batch @ units[:, 1:].T, 0)
        errors = (0.5 + 0.5 * np.tanh(hidden @ units[:, 0] / 2) - played[rows]) / BATCH
        slope = np.column_stack([errors @ hidden, (np.outer(errors, units[:, 0]) * (hidden > 0)).T @ batch])
        momentum += 0.1 * (slope - momentum)
        energy += max(0.005, 1 / step) * (slope**2 - energy)
        units -= 0.006 * (1 - step / STEPS) * (momentum / (np.sqrt(energy) + 1e-8) + DECAY * units)
    units[:, 2:] /= spread
    units[:, 1] -= units[:, 2:] @ mean
    return units


def fit(traits: list[list[np.ndarray]], examples: list[Example], networks: int) -> list[np.ndarray]:
    """One hearing's units for each drum. `traits` has each drum's for each example."""
    tables = []
    for drum in range(len(DRUMS)):
        rows = np.concatenate([each[drum] for each in traits if len(each[drum])])
        played = np.concatenate([each.played[drum] for each in examples])
        units = np.vstack([fit_one(rows, played, seed) for seed in range(networks)])
        units[:, 0] /= networks
        tables.append(units)
    return tables


def write_weights(examples: list[Example]) -> None:
    own = [[drum.traits for drum in each.told] for each in examples]
    first = fit(own, examples, FIRST_NETWORKS)
    together = [in_company(each.told, verdicts(row, first)) for each, row in zip(examples, own, strict=True)]
    with Path(generic.__file__).with_name("weights.txt").open("w") as text:
        for number, units in enumerate(first + fit(together, examples, SECOND_NETWORKS)):
            text.write("\n" if number else "# Written by training/generic_fit.py.\n")
            np.savetxt(text, np.round(units / WEIGHT_UNIT), "%d")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    write_weights([example(*take) for take in random_takes(parser.parse_args().share)])


if __name__ == "__main__":
    main()
