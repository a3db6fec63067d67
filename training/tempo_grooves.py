"""Makes up drum parts as a person plays them: a groove that varies, with ghost notes, fills and breaks.

A lane is one step a character, and repeats. `X` is an accent, `x` a stroke, `g` a soft one, `o` an open one.
"""

from itertools import cycle

import numpy as np
from tempo_parts import PART_BEATS, Part

KICK, SNARE, STICK, HAT, PEDAL, OPEN, RIDE, BELL, CRASH, COWBELL = 36, 38, 37, 42, 44, 46, 51, 53, 49, 56
TOMS = (48, 45, 43)
FORCES = {"X": 112, "x": 85, "o": 95, "g": 42}
# For each feel: its share, its steps to the beat, and the usual lanes of the hand, the snare and the kick.
# A lane that is named twice is twice as likely, and `?` is made up on the spot.
FEELS = {
    "backbeat": (
        0.42,
        4,
        "x. x. x. X.x. X.x. X.g. X... X... x Xgxg Xxxx x.o. ..x. x.X. X.xx Xxx. x.x.x.x.x.x.x.o. . ?",
        "....X... ....X... ....X... ....X... ....X... ....X... ....X... ....X.......X..x ....X..x.x..X... "
        "....X.....X..... ....X.........X. ....X.X.....X... X...X... ...X..X.....X... ....X..X....X...",
        "? ? ? ? ? ? X... X....... X.......X.X..... X.....X.X....... X.....X...X..... X.X..... x. x X..x",
    ),
    "half or double time": (
        0.03,
        4,
        "X... X.x. x.",
        "........X....... ..X.",
        "? X... X.....X......... X..x.x..",
    ),
    "shuffle": (
        0.09,
        3,
        "X.x X.x X.g Xxx xxx X.. X..X.x ..x",
        "...X.. ...X.. ...X.. g.gX.g ..gX.g .g.X.. .g..g.Xg..g.",
        "? ? X.. X..... X....x X....xX.....",
    ),
    "half-time shuffle": (
        0.02,
        3,
        "X.x X.x Xxx xxx X..",
        "......X..... ......X..... .g..g.Xg..g.",
        "? X........... X....x...... X.x........x",
    ),
    "swing": (
        0.1,
        3,
        "x..X.x x..X.x x..X.x X..x.g x..x.xx..x.. x..",
        "? ? ? . .........x.. ...x..",
        "? ? g.. . x.....",
    ),
    "swing in eighths": (0.02, 2, "x.Xx x.xg", "? ? .", "? g. ."),
    "no backbeat": (
        0.22,
        4,
        "x. X.x. X.xx X.xx x Xggx X... ..x. ..xx x.o. xxo. X.x.xx.xx.xx.x.x X.X.XxxX.xXxX.xx . ? ?",
        "x..x..x...x.x... x..x..x...x..x.. ..x.x...x..x..x. x..x...x..x.x... ...x..x. X..X..X. ..x..x.x "
        "XggXggXg XggX ggXg ggXX x.x..x.x.x.x..x. ........X....... ............X... . ? ? ? ?",
        "X..x X..x x..xX..x X... X... X..X..X. ...x..x. X..X.... X....... ....X... X..x..x.x....... ? ?",
    ),
    "toms": (
        0.06,
        4,
        "x. X.x. X.xx x Xgxg X... ?",
        "....X... ....X... ....X.X. X..X..X. . ?",
        "X... X....... ?",
    ),
    "twelve-eight": (
        0.04,
        3,
        "x.x.xx.x.x.x Xxx Xxx x.x X.. xx.",
        "? ? ...X.. ......X..... ..x",
        "X.. X..... X....x ?",
    ),
}


def made_up(steps: int, division: int, density: float, square: float, rng: np.random.Generator) -> str:
    """With `square` at 1 the strokes favour the beat, and at 0 any step."""
    likely = {2: (1.3, 0.7), 3: (1.6, 0.15, 1.1), 4: (1.7, 0.35, 1.3, 0.6)}[division]
    chances = density * np.resize(likely, steps) ** square
    return "".join(rng.choice(list("Xxx")) if rng.random() < chance else "." for chance in chances)


def lanes_of(feel: str, bar: int, rng: np.random.Generator) -> dict[int, str]:
    _, division, *choices = FEELS[feel]
    hand, snare, kick = (str(rng.choice(lanes.split())) for lanes in choices)
    steps = bar * rng.choice([1, 1, 2, 4] if "swing" in feel else [1, 1, 2])
    if hand == "?":
        hand = made_up(bar, division, 0.6, 0.7, rng)
    if snare == "?":
        snare = made_up(steps, division, rng.uniform(0.1, 0.4), rng.uniform(-0.3, 0.6), rng)
    if kick == "?":
        kick = "X" + made_up(steps, division, rng.uniform(0.08, 0.4), rng.uniform(0.3, 1.5), rng)[1:]
        kick = "".join("." if snare[n % len(snare)] == "X" and n else k for n, k in enumerate(kick))
    hands = (RIDE, RIDE, RIDE, HAT) if "swing" in feel else (HAT,) * 6 + (RIDE,) * 3 + (OPEN, BELL, CRASH)
    hand_note = TOMS[2] if feel == "toms" else rng.choice(hands)
    lanes = {hand_note: hand, rng.choice([SNARE, STICK, TOMS[0]], p=[0.85, 0.12, 0.03]): snare, KICK: kick}
    if rng.random() < 0.06:  # one limb in dotted notes, that start again with each phrase
        dotted = (str(rng.choice(["X..", "Xx.", "X.x", "X..x..", "X.x..."])) * bar * 2)[
            : bar * rng.choice([1, 2, 4])
        ]
        lanes[rng.choice(list(lanes))] = dotted
    if hand_note not in (HAT, OPEN) and rng.random() < (0.9 if "swing" in feel else 0.55):
        rest = "." * (division - 1)
        feet = [f".{rest}x{rest}", f"x{rest}", "..x.", "x."]
        lanes[PEDAL] = rng.choice(feet) if division == 4 else feet[rng.random() < 0.15]
    if feel in ("no backbeat", "toms", "twelve-eight") and rng.random() < 0.45:
        lanes[rng.choice([*TOMS[:2], COWBELL])] = made_up(steps, division, rng.uniform(0.08, 0.3), 0.5, rng)
    if rng.random() < 0.3:
        ghosts = made_up(bar, division, rng.uniform(0.15, 0.6), -0.7, rng)
        lanes[40] = ghosts.replace("X", "g").replace("x", "g")
    return lanes


def fill(first: float, beats: float, division: int, rng: np.random.Generator) -> list[tuple]:
    division = rng.choice([division, division, division, 2, 3, 6])
    places, density = np.arange(0, beats, 1 / division), rng.uniform(0.6, 1.1)
    drums = np.sort(rng.integers(rng.choice([1, 4]), size=len(places)))
    return [
        (first + place, KICK if rng.random() < 0.12 else (SNARE, *TOMS)[drum], rng.uniform(60, 120))
        for place, drum in zip(places, drums, strict=True)
        if rng.random() < density
    ]


def across(first: float, beats: float, division: int, rng: np.random.Generator) -> list[tuple]:
    """A figure of three steps or six, that runs across the beat."""
    step, figure = rng.choice([1, 2]) / division, rng.choice([KICK, KICK, SNARE, HAT, *TOMS[1:], 0], 3)
    places = np.arange(0, beats, step)
    return [(first + place, note, 100) for place, note in zip(places, cycle(figure)) if note]


def with_fills(drums: np.ndarray, beats: int, division: int, rng: np.random.Generator) -> np.ndarray:
    """Some phrases end in a fill or a break, and a crash."""
    phrase, chance = beats * rng.choice([2, 4, 4, 8]), rng.choice([0.3, 0.6, 1])
    lengths = [4, 8, 16] if rng.random() < 0.06 else [1, 1, 2, 2, 4]  # some parts are half solo
    for end in range(phrase, PART_BEATS, phrase):
        if rng.random() < chance:
            length = min(rng.choice(lengths), phrase / 2)
            kept = drums[(drums[:, 0] < end - length - 0.05) | (drums[:, 0] > end - 0.05)]
            figure = across if rng.random() < 0.2 else fill
            played = figure(end - length, length, division, rng) if rng.random() < 0.85 else []
            drums = np.vstack([kept, *played, (end, CRASH, 105), (end, KICK, 110)])
    return drums


def made_up_part(rng: np.random.Generator) -> Part:
    feel = str(rng.choice(list(FEELS), p=[share for share, *_ in FEELS.values()]))
    division, beats = FEELS[feel][1], rng.choice([4, 3, 5, 7], p=[0.92, 0.05, 0.02, 0.01])
    bar, strokes = beats * division, []
    lanes, loose = lanes_of(feel, bar, rng), rng.choice([0, 0.03, 0.08, 0.15, 0.3])
    for step in range(PART_BEATS * division):
        if step % (4 * bar) == 0 and rng.random() < 0.1:
            lanes = lanes_of(feel, bar, rng)
        for note, lane in lanes.items():
            mark = lane[(step if beats == 4 else step % bar) % len(lane)]
            if rng.random() < loose * {"X": 0.3, ".": 0.35 if step % division != 1 else 0.15}.get(mark, 1):
                mark = (
                    "." if mark != "." or note == PEDAL else "x" if note == KICK else rng.choice(["g", "x"])
                )
            if mark != ".":
                strokes.append((step / division, OPEN if (mark, note) == ("o", HAT) else note, FORCES[mark]))
    drums = np.reshape(strokes, (-1, 3))
    if division == 3:  # from nearly straight to dotted
        late = rng.normal(0, 0.035) if "swing" in feel else 0
        drums[:, 0] += late * np.isclose(drums[:, 0] % 1, 2 / 3)
    elif rng.random() < 0.22:
        drums[:, 0] += rng.uniform(0, 1 / 3) / division * (np.round(drums[:, 0] * division) % 2)
    return Part("made up", feel, with_fills(drums, beats, division, rng) if rng.random() < 0.7 else drums, [])
