"""Fits the generic kit's judge to random takes, and writes listen/generic/weights.txt.

apt-get install fluidsynth fluid-soundfont-gm timgm6mb-soundfont avldrums.lv2-soundfont
apt-get install hydrogen-drumkits openttd-openmsx
python benchmarks/generic_fit.py
"""

import argparse
from pathlib import Path

import numpy as np
from generic_mixes import Material, random_take

from pocketbox.listen import generic
from pocketbox.listen.generic.judge import WEIGHT_UNIT
from pocketbox.listen.generic.listener import LEAD_FRAMES
from pocketbox.listen.generic.seeds import DRUMS
from pocketbox.listen.generic.traits import AFTER_FRAMES, describe, level_ranges
from pocketbox.listen.generic.window import propose
from pocketbox.listen.spectrum import FRAME_S, HISTORY_SAMPLES, HOP_SAMPLES, SpectrumStream, lead_in

TAKES = 2800
NETWORKS = 3  # their mean is surer than one that is as large as all of them
UNITS = 20
STEPS = 6000
BATCH = 256
DECAY = 0.3
TRAIT_NOISE = 0.45
MATCH_S = 0.035


def framed(audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples and power of a whole take as one window."""
    lead = lead_in(audio[:16384], HISTORY_SAMPLES + LEAD_FRAMES * HOP_SAMPLES)
    tail = lead_in(audio[:-16384:-1], AFTER_FRAMES * HOP_SAMPLES)[::-1]
    samples = np.concatenate([lead, audio, tail])
    return samples[HISTORY_SAMPLES:], SpectrumStream().feed(samples)


def examples(audio: np.ndarray, hits: list[tuple[str, float]]) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each drum, its proposals' traits and whether each was played."""
    samples, power = framed(audio)
    factors, found = propose(power), {}
    for drum, proposals in enumerate(factors.proposals):
        if len(proposals.places):
            times_s = (proposals.places - LEAD_FRAMES) * FRAME_S
            played = np.zeros(len(times_s), bool)
            for time_s in (time_s for name, time_s in hits if name == DRUMS[drum]):
                near = (np.abs(times_s - time_s) < MATCH_S) * proposals.heights
                played[near.argmax()] |= near.any()
            found[drum] = describe(samples, level_ranges(power), factors, drum).traits, played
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


def fit(traits: np.ndarray, played: np.ndarray) -> np.ndarray:
    units = np.vstack([fit_one(traits, played, seed) for seed in range(NETWORKS)])
    units[:, 0] /= NETWORKS
    return units


def write_weights(takes: list[dict[int, tuple[np.ndarray, np.ndarray]]]) -> None:
    tables = []
    for drum in range(len(DRUMS)):
        traits, played = zip(*(take[drum] for take in takes if drum in take), strict=True)
        tables.append(fit(np.concatenate(traits), np.concatenate(played)))
    path, note = Path(generic.__file__).with_name("weights.txt"), "Written by benchmarks/generic_fit.py."
    np.savetxt(path, np.round(np.vstack(tables) / WEIGHT_UNIT), "%d", header=note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    material = Material(parser.parse_args().share)
    write_weights([examples(*random_take(material, seed)) for seed in range(TAKES)])


if __name__ == "__main__":
    main()
