"""What a leaking click does to the hits of a take, on the simulated card.

    python benchmarks/click_leak.py [KITS]

KITS holds KIT/DRUM/*.flac, one stroke a file, soft to hard. Without it the synthesised kit plays.
Each take is compared with the same playing and no click in the microphone.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from studio import place, read_strokes, synthesised_strokes

from pocketbox.box.sound import Deck, PracticeTake
from pocketbox.drums import RATE_HZ
from pocketbox.listen import learn_kit, study_capture, transcribe
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.sim.card import SimulatedCard, room_response

DRUMS = ("kick", "snare", "hihat")
TEMPOS_BPM = (84, 176)
BARS = 8
ROUND_TRIP_FRAMES = 1000
EXERCISE = Exercise("leak", 120, Meter(4, 4), (Note("snare", 0),), bars=1)
# The leak's gain (at 1 the click peaks near the loudest stroke), the room's RT60, and what else goes on.
CASES = {
    "no leak": (0, None, ""),
    "no leak, sticks in the count-in": (0, None, "sticks"),
    "headphones, still": (0.02, 0.3, ""),
    "headphones, sticks in the count-in": (0.02, 0.3, "sticks"),
    "headphones, moving": (0.02, 0.3, "moving"),
    "loud headphones, moving": (0.1, 0.3, "moving"),
    "speaker, dry room": (1, 0.3, ""),
    "speaker, live room": (1, 0.9, ""),
    "speaker, sticks in the count-in": (1, 0.5, "sticks"),
    "speaker, moving": (0.5, 0.5, "moving"),
    "nobody plays, loud headphones moving": (0.1, 0.3, "moving, silent"),
    "nobody plays, speaker": (1, 0.9, "silent"),
    "nobody plays, speaker moving": (0.5, 0.5, "moving, silent"),
}


def over_hiss(timed_strokes, length_s):
    audio = place(timed_strokes, length_s)
    return audio + 3e-5 * np.random.default_rng(0).standard_normal(len(audio), np.float32)


def learned_kits(folder):
    """Each kit, learned from its even strokes, and all its strokes."""
    kits = []
    for strokes in map(read_strokes, sorted(Path(folder).iterdir())) if folder else [synthesised_strokes()]:
        timed = {drum: [(0.5 + n, stroke) for n, stroke in enumerate(strokes[drum][::2])] for drum in DRUMS}
        captures = (study_capture(drum, over_hiss(timed[drum], len(strokes[drum]))) for drum in DRUMS)
        kits.append((learn_kit(captures), strokes))
    return kits


def playing(strokes, bpm, first_beat_s, rng):
    """Eighths with rests, so that some clicks sound alone; the strokes are not those of the capture."""
    chances = {"kick": 0.3, "snare": 0.25, "hihat": 0.6}
    return [
        (
            first_beat_s + eighth * 30 / bpm + rng.normal(0, 0.01),
            strokes[drum][rng.choice(range(1, len(strokes[drum]), 2))],
        )
        for eighth in range(8 * BARS)
        for drum in DRUMS
        if rng.random() < chances[drum]
    ]


def run_take(kit, strokes, bpm, case):
    """The take, the hits with no leak, and the hits if nothing were done about it."""
    gain, rt60_s, trouble = case
    rng, now_s, kept = np.random.default_rng(bpm), [0.0], []
    card = SimulatedCard(lambda: now_s[0], round_trip_ms=1000 * ROUND_TRIP_FRAMES / RATE_HZ)
    card.leak, card.room = gain * 0.7, room_response(rt60_s) if rt60_s else None
    deck = Deck(card)
    take = deck.start(PracticeTake(EXERCISE, bpm, BARS, kit, keep=kept.append))
    first_beat_s = (take.first_beat_frame + ROUND_TRIP_FRAMES) / RATE_HZ
    timed = [] if "silent" in trouble else playing(strokes, bpm, first_beat_s, rng)
    if trouble == "sticks":
        counts_s = first_beat_s - np.arange(1, round(take.clicks.count_in_s * bpm / 60) + 1) * 60 / bpm
        timed += [(at_s + rng.normal(0, 0.01), strokes["snare"][2][:2400]) for at_s in counts_s]
    audio = over_hiss(timed, take.duration_s)
    card.play(audio)
    card_alone = SimulatedCard(lambda: now_s[0])
    card_alone.play(audio)
    alone = []
    while not take.done:
        now_s[0] += 0.1
        if "moving" in trouble:  # 6 dB either way, and 17 cm
            card.leak = gain * 0.7 * 2 ** np.sin(now_s[0] / 2 - 0.6)
            card.round_trip_ms = 1000 * ROUND_TRIP_FRAMES / RATE_HZ + 0.5 * np.sin(now_s[0] / 2 - 0.6)
        deck.poll()
        alone.append(card_alone.read().samples[:, 0])
    lists = take.hits, transcribe(alone, kit), transcribe(kept, kit)
    return take, *([hit for hit in hits if hit.time_s > first_beat_s - 0.05] for hits in lists)


def compare(hits, wanted):
    """Hits added, hits lost, and how far the rest moved in ms."""
    moves_ms = []
    for one in wanted:
        apart_ms = [1000 * abs(hit.time_s - one.time_s) for hit in hits if hit.drum == one.drum]
        moves_ms += [min(apart_ms)] if min(apart_ms, default=99) < 20 else []
    return len(hits) - len(moves_ms), len(wanted) - len(moves_ms), moves_ms


def clicks_scored(take, hits, wanted):
    """Hits that are within 30 ms of a click, and of no stroke on any drum."""
    clicks_s = [
        (frame + ROUND_TRIP_FRAMES) / RATE_HZ for frame, _ in take.track.clicks(0, take.length_frames)
    ]

    def is_near(hit, times_s):
        return any(abs(hit.time_s - time_s) < 0.03 for time_s in times_s)

    return sum(is_near(hit, clicks_s) and not is_near(hit, (one.time_s for one in wanted)) for hit in hits)


def main():
    kits = learned_kits(sys.argv[1] if sys.argv[1:] else None)
    print(
        "case | hits | clicks scored | added | lost | moved > 1 ms | moved p99, most (ms) | "
        "count-in measured | untreated: clicks scored, added, lost"
    )
    for name, case in CASES.items():
        counts, moves_ms = Counter(), []
        for kit, strokes in kits:
            for bpm in TEMPOS_BPM:
                take, hits, wanted, untreated = run_take(kit, strokes, bpm, case)
                added, lost, moved_ms = compare(hits, wanted)
                moves_ms += moved_ms
                counts["clicks"] += clicks_scored(take, hits, wanted)
                counts["raw_clicks"] += clicks_scored(take, untreated, wanted)
                counts.update(hits=len(wanted), added=added, lost=lost, takes=1, measured=bool(take.latency))
                counts.update(dict(zip(("raw_added", "raw_lost"), compare(untreated, wanted), strict=False)))
        moved = f"{np.percentile(moves_ms, 99):.2f}, {max(moves_ms):.2f}" if moves_ms else "-"
        print(
            f"{name} | {counts['hits']} | {counts['clicks']} | {counts['added']} | {counts['lost']} | "
            f"{sum(ms > 1 for ms in moves_ms)} | {moved} | "
            f"{counts['measured']} of {counts['takes']} | "
            f"{counts['raw_clicks']}, {counts['raw_added']}, {counts['raw_lost']}"
        )


if __name__ == "__main__":
    main()
