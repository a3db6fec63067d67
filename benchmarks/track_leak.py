"""What a backing track in the microphone does to the hits of a take, on the simulated card.

    python benchmarks/track_leak.py TRACK [KITS]

TRACK is any song, best one with drums in it. KITS is as for click_leak.py.
Each take is compared with the same playing and no track in the microphone.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from click_leak import (
    BARS,
    EXERCISE,
    ROUND_TRIP_FRAMES,
    compare,
    learned_kits,
    over_hiss,
    playing,
)

from pocketbox.box.sound import Deck, PracticeTake
from pocketbox.drums import RATE_HZ
from pocketbox.library.audio_file import open_audio
from pocketbox.library.store.take import LOUD_TRACK
from pocketbox.listen import transcribe
from pocketbox.listen.dsp.latency import excerpt
from pocketbox.sim.card import SimulatedCard, room_response
from pocketbox.take.backing import Backing

BPM = 120
# The leak's gain (at 1 the track peaks near the loudest stroke), and what else goes on.
CASES = {
    "no leak": (0, ""),
    "headphones, still": (0.02, ""),
    "headphones, moving": (0.02, "moving"),
    "loud headphones, moving": (0.1, "moving"),
    "speaker": (1, ""),
    "speaker, moving": (0.5, "moving"),
    "nobody plays, headphones moving": (0.02, "moving, silent"),
    "nobody plays, loud headphones moving": (0.1, "moving, silent"),
    "nobody plays, speaker": (1, "silent"),
}


def run_take(kit, strokes, backing, gain, trouble):
    """Whether it was marked; the hits, those with no leak, and those if nothing were done about it."""
    now_s, kept, alone = [0.0], [], []
    round_trip_ms = 1000 * ROUND_TRIP_FRAMES / RATE_HZ
    card, card_alone = (SimulatedCard(lambda: now_s[0], round_trip_ms=round_trip_ms) for _ in range(2))
    card.leak, card.room = 1.4 * gain, room_response(0.4)
    deck, silent_bars = Deck(card), range(1, BARS + 1)
    take = PracticeTake(EXERCISE, BPM, BARS, kit, keep=kept.append, silent_bars=silent_bars, backing=backing)
    first_beat_s = (deck.start(take).first_beat_frame + ROUND_TRIP_FRAMES) / RATE_HZ
    timed = [] if "silent" in trouble else playing(strokes, BPM, first_beat_s, np.random.default_rng(1))
    for each in (card, card_alone):
        each.play(over_hiss(timed, take.duration_s))
    while not take.done:
        now_s[0] += 0.1
        if "moving" in trouble and now_s[0] > first_beat_s:  # 6 dB either way, and 17 cm
            sway = np.sin((now_s[0] - first_beat_s) / 2)
            card.leak, card.round_trip_ms = 1.4 * gain * 2**sway, round_trip_ms + 0.5 * sway
        deck.poll()
        alone.append(card_alone.read().samples[:, 0])
    lists = take.hits, transcribe(alone, kit), transcribe(kept, kit)
    return LOUD_TRACK in take.marks, *(
        [hit for hit in hits if hit.time_s > first_beat_s - 0.05] for hits in lists
    )


def main():
    song = open_audio(Path(sys.argv[1])).read()
    backing = Backing(lambda first, end: excerpt(song, first, end - first), float(np.abs(song).max()))
    kits = learned_kits(sys.argv[2] if sys.argv[2:] else None)
    print("case | hits | added | lost | moved > 1 ms | untreated: added, lost | takes marked")
    for name, case in CASES.items():
        counts = Counter()
        for kit, strokes in kits:
            is_marked, hits, wanted, untreated = run_take(kit, strokes, backing, *case)
            (added, lost, moves_ms), (raw_added, raw_lost, _) = (
                compare(hits, wanted),
                compare(untreated, wanted),
            )
            counts.update(hits=len(wanted), added=added, lost=lost, moved=sum(ms > 1 for ms in moves_ms))
            counts.update(raw_added=raw_added, raw_lost=raw_lost, marked=is_marked)
        print(
            name,
            "{hits} | {added} | {lost} | {moved} | {raw_added}, {raw_lost} | {marked}".format_map(counts),
            sep=" | ",
        )


if __name__ == "__main__":
    main()
