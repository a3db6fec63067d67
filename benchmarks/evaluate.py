"""Measures the listener on recorded kits, and writes docs/how-it-works/evaluation.md with its plots.

python benchmarks/evaluate.py [CORPUS]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr
from evaluate_page import write_page
from studio import CORE, CORPUS, START_S, events, perform, place, rigs, shaped, velocity_db

from pocketbox.coach.agreement import Agreement
from pocketbox.listen import Listener, Method, transcribe
from pocketbox.listen.captured.stems import separate
from pocketbox.music.hits import RATE_HZ, Hit

PATTERNS = ("rock", "sixteenths", "shuffle", "funk", "punk", "seven-eight", "paradiddle")
GROOVES = ("rock", "sixteenths", "funk")
TOLERANCES_MS = (50, 30, 20, 10, 5, 3, 2)
ROOMS = {"quiet": None, "20 dB under": 20, "10 dB under": 10, "3 dB under": 3}
PEAKS = Method(fitting=False)
VARIANTS = {
    "NMF, fixed": replace(PEAKS, model="nmf"),
    "NMF, fixed, novelty peaks": replace(PEAKS, model="nmf", peaks="novelty"),
    "NMF, semi-adaptive": replace(PEAKS, model="nmf", templates="semi"),
    "NMF, adaptive": replace(PEAKS, model="nmf", templates="adaptive"),
    "NMFD, fixed": PEAKS,
    "NMFD, semi-adaptive": replace(PEAKS, templates="semi"),
    "NMFD, adaptive": replace(PEAKS, templates="adaptive"),
    "NMFD, 2 noise components": replace(PEAKS, noise_components=2),
    "NMFD, 5 noise components": replace(PEAKS, noise_components=5),
    "NMFD, log magnitudes": replace(PEAKS, magnitudes="log"),
    "NMFD, novelty peaks": replace(PEAKS, peaks="novelty"),
    "NMFD, from the score": PEAKS,
    "Fitting after NMF": Method(model="nmf"),
    "Fitting after semi-adaptive NMFD": Method(templates="semi"),
    "Fitting after NMFD, 2 noise components": Method(noise_components=2),
    "Fitting after NMFD, log magnitudes": Method(magnitudes="log"),
    "Fitting after NMFD, novelty peaks": Method(peaks="novelty"),
    "Fitting after NMFD, from the score": Method(),
    "Fitting after NMFD (the default)": Method(),
}


def one_drum_at_a_time(interval_s, velocity):
    times_s = START_S + (interval_s + 1e-4) * np.arange(12)  # the extra walks through the frame's phases
    return [[Hit(drum, time_s, velocity_db(velocity)) for time_s in times_s] for drum in CORE]


def timing(learned):
    """For each factor and each of its values, the agreement over all kits."""
    factors = {
        "Pattern": {name: [perform(name)] for name in PATTERNS},
        "Tempo, bpm": {bpm: [perform("rock", bpm)] for bpm in (60, 90, 120, 180, 240)},
        "Velocity": {velocity: one_drum_at_a_time(0.3, velocity) for velocity in (25, 45, 65, 85, 105, 127)},
        "Interval, ms": {ms: one_drum_at_a_time(ms / 1000, 95) for ms in (50, 100, 200, 400, 800)},
    }
    found = defaultdict(lambda: defaultdict(Agreement))
    for rig, kit in learned:
        for factor, takes_by_value in factors.items():
            for value, takes in takes_by_value.items():
                for hits in takes:
                    heard = events(transcribe([rig.play(hits)], kit))
                    found[factor][value].add(events(hits), heard)
                    if factor == "Pattern":
                        found["Kit"][rig.name].add(events(hits), heard)
    return found


def limb_gaps(learned):
    """For each pair of drums and each gap, the gaps heard. Half the pairs are played the other way round."""
    found = defaultdict(lambda: defaultdict(list))
    for rig, kit in learned:
        for first, second in (("kick", "hihat"), ("snare", "hihat"), ("kick", "snare")):
            for gap_ms in (0, 1, 2.5, 5):
                pairs = [(START_S + 0.4013 * n, (-1) ** n) for n in range(16)]
                hits = [Hit(first, at, -6) for at, _ in pairs]
                hits += [Hit(second, at + sign * gap_ms / 1000, -6) for at, sign in pairs]
                heard = transcribe([rig.play(hits)], kit)
                for at, sign in pairs:
                    near = {hit.drum: hit.time_s for hit in heard if abs(hit.time_s - at) < 0.03}
                    if first in near and second in near:
                        found[first, second][gap_ms].append(1000 * sign * (near[second] - near[first]))
    return found


def variants(all_rigs):
    """F for each variant in each room, and the default's F at each tolerance."""
    by_variant, by_tolerance = defaultdict(lambda: defaultdict(Agreement)), defaultdict(dict)
    for room, under_db in ROOMS.items():
        for rig in (each.with_noise(under_db) for each in all_rigs):
            kit = rig.learn()
            for seed, name in enumerate(GROOVES):
                score = perform(name, seed=seed + 100)
                due_s = {drum: [hit.time_s for hit in score if hit.drum == drum] for drum in CORE}
                hits = [hit for n, hit in enumerate(perform(name, seed=seed)) if n % 17]  # some are dropped
                audio = rig.play(hits, seed)
                for variant, method in VARIANTS.items():
                    listener = Listener(kit, method, due_s if "score" in variant else None)
                    listener.feed(audio)
                    by_variant[variant][room].add(events(hits), events(listener.finish()))
                heard = events(transcribe([audio], kit))
                for tolerance_ms in TOLERANCES_MS:
                    by_tolerance[room].setdefault(tolerance_ms, Agreement(tolerance_ms)).add(
                        events(hits), heard
                    )
    return by_variant, by_tolerance


def _in_a_live_room(stroke):
    times_s = np.arange(RATE_HZ * 6 // 10) / RATE_HZ
    response = (
        np.random.default_rng(2).standard_normal(len(times_s)) * 10 ** (-5 * times_s) * (times_s > 0.008)
    )
    response *= 0.4 / np.linalg.norm(response)
    response[0], size = 1, len(stroke) + len(response)
    return np.fft.irfft(np.fft.rfft(stroke, size) * np.fft.rfft(response, size), size).astype(np.float32)


def _changed(strokes, change, drums=CORE):
    return {
        drum: [change(stroke) if drum in drums else stroke for stroke in each]
        for drum, each in strokes.items()
    }


def _retuned(semitones):
    return lambda stroke: soxr.resample(stroke, RATE_HZ * 2 ** (semitones / 12), RATE_HZ)


def _tilted(db_a_decade):
    return lambda stroke: shaped(stroke, lambda hertz: np.clip(hertz / 1000, 0.1, 10) ** (db_a_decade / 20))


def _with_quiet_hi_hat(rig, db):
    def quieter(strokes):
        return _changed(strokes, lambda stroke: stroke * np.float32(10 ** (-db / 20)), ["hihat"])

    return replace(rig, captured=quieter(rig.captured), played=quieter(rig.played))


def drift(all_rigs):
    """For each change, the agreement, and for each take whether the kit was said to fit."""
    found = defaultdict(lambda: (Agreement(), []))
    for index, rig in enumerate(all_rigs):
        after_capture = {
            "None": rig.played,
            "Snare a semitone up": _changed(rig.played, _retuned(1), ["snare"]),
            "Snare a semitone down": _changed(rig.played, _retuned(-1), ["snare"]),
            "Brighter by 4 dB a decade": _changed(rig.played, _tilted(4)),
            "Duller by 4 dB a decade": _changed(rig.played, _tilted(-4)),
            "A live room: RT60 0.6 s, 8 dB under": _changed(rig.played, _in_a_live_room),
            "Another kit altogether": all_rigs[(index + 2) % len(all_rigs)].played,
        }
        changed = {name: replace(rig, played=played) for name, played in after_capture.items()}
        changed["Hi-hat 12 dB quieter, in the capture too"] = _with_quiet_hi_hat(rig, 12)
        changed["The same, with noise 15 dB under"] = _with_quiet_hi_hat(rig, 12).with_noise(15)
        for name, each in changed.items():
            kit, (agreement, fits) = each.learn(), found[name]
            for seed, groove in enumerate(GROOVES):
                hits, listener = perform(groove, seed=seed), Listener(kit)
                listener.feed(each.play(hits, seed))
                agreement.add(events(hits), events(listener.finish()))
                fits.append(listener.kit_fits)
    return found


def stems(learned):
    """For each drum, the ratios of signal to error in dB: of the take as it is, and of the drum's stem."""
    found = defaultdict(list)
    for rig, kit in learned:
        hits, rng = perform("rock"), np.random.default_rng(0)
        parts = np.array(
            [place(rig.strokes_for([h for h in hits if h.drum == drum], rng), 11) for drum in CORE]
        )
        take = rig.record(parts.sum(axis=0), rng)
        split = np.concatenate(list(separate([take], kit, transcribe([take], kit))), axis=1)
        for drum, part, stem in zip(CORE, parts, split, strict=True):
            found[drum].append([10 * np.log10(part.var() / (each - part).var()) for each in (take, stem)])
    return found


def main():
    all_rigs = list(rigs(Path(sys.argv[1]) if len(sys.argv) > 1 else CORPUS))
    learned = [(rig, rig.learn()) for rig in all_rigs]
    results = {}
    for measure, given in (
        (timing, learned),
        (limb_gaps, learned),
        (variants, all_rigs),
        (drift, all_rigs),
        (stems, learned),
    ):
        print(f"Measuring {measure.__name__.replace('_', ' ')}", file=sys.stderr)
        results[measure.__name__] = measure(given)
    print(write_page(**results))


if __name__ == "__main__":
    main()
