"""Ornaments, and all that is not the player's fault."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.coach.running import RunningScore
from pocketbox.coach.score import Score
from pocketbox.library.exercises import load_exercise
from pocketbox.library.formats.exercise_text import parse_exercise_text
from pocketbox.music.heard import Deafness, Heard
from pocketbox.music.hits import Hit, HitTable

KIT = ("kick", "snare", "hihat")
ON_THE_BOX, FROM_A_FILE = FirstBeat(1.0, 0.99), FirstBeat(1.0)


def plan_of(exercise, bars=8, drums=KIT):
    exercise = parse_exercise_text(exercise, "mine", "mine") if "|" in exercise else load_exercise(exercise)
    return Plan(exercise, exercise.bpm, bars, drums=drums)


def strokes(plan, scatter_ms=2, seed=0):
    """On the pieces that are written, whatever the kit has."""
    rng, due = random.Random(seed), Plan(plan.exercise, plan.bpm, plan.bars).schedule.repeated(plan.bars)
    return [Hit(n.drum, 1 + n.time_s + rng.gauss(0, scatter_ms / 1000), -42 + 0.22 * n.velocity) for n in due]


def scored(plan, hits, first_beat=ON_THE_BOX, **heard):
    """Through its stored form, which must lose nothing."""
    score = plan.judge(Heard(HitTable.of(hits), **heard), first_beat).score
    stored = Score.from_json(json.loads(json.dumps(score.to_json())))
    assert stored.to_json() == score.to_json()
    return stored


def with_graces(hits, gaps_s):
    return [*hits, *(Hit(h.drum, h.time_s - gap_s, h.level_db - 13) for h in hits for gap_s in gaps_s)]


@pytest.mark.parametrize(("mark", "gaps_ms"), [("f", [13]), ("f", [25]), ("f", [50]), ("d", [90, 45])])
def test_the_main_stroke_is_scored_and_its_graces_are_shown(mark, gaps_ms):
    plan = plan_of(f"tempo: 80\nsnare | {mark * 8} |", 2)
    hits = with_graces(strokes(plan, 0), [ms / 1000 for ms in gaps_ms])
    score = scored(plan, hits)
    assert (score.accuracy, score.drums["snare"].mean_ms, score.extras) == (100, 0, ())
    assert {tuple(note["graces_ms"]) for note in score.to_json()["notes"]} == {tuple(-ms for ms in gaps_ms)}
    assert score.graces == (16, 0, gaps_ms[-1], 0)
    running = RunningScore(plan.schedule, 2, 20)
    for hit in sorted(hits, key=lambda hit: hit.time_s):
        running.add(hit.drum, hit.time_s - 1)
    assert running.accuracy(99) == 100 and len(running.markers["snare"]) > 1
    assert {round(marker.offset_ms) for marker in running.markers["snare"]} == {0}


def test_flat_and_uneven_flams_are_named_unless_the_ear_cannot_tell():
    plan = plan_of("tempo: 80\nsnare | ffffffff |", 2)
    hits = strokes(plan)
    half_flat = [*with_graces(hits[::2], [0.025]), *hits[1::2]]
    assert scored(plan, half_flat).advice == "8 of 16 flams came out flat"
    assert scored(plan, hits, hears_graces=False).graces.flat == 0
    uneven = [*with_graces(hits[::2], [0.015]), *with_graces(hits[1::2], [0.055])]
    assert scored(plan, uneven).advice == "The gap in your flams wavers by 21 ms"


def test_a_buzz_is_one_note_however_it_bounces():
    plan = plan_of("tempo: 80\nsnare | z.x. z.x. |", 2)
    hits = strokes(plan, 0)
    bounces = [Hit("snare", h.time_s + 0.04 * n, h.level_db - n) for h in hits[::2] for n in range(1, 9)]
    score = scored(plan, hits + bounces)
    assert (score.accuracy, score.drums["snare"].mean_ms, score.extras) == (100, 0, ())


def deaf_below(floor_db):
    return Deafness(100.0, {drum: np.float32([floor_db]) for drum in KIT}, dict.fromkeys(KIT, -18))


def test_only_a_note_that_could_not_have_been_heard_is_unsure():
    plan = plan_of("tempo: 80\nsnare | >g>g >g>g |\nkick | x.x. |", 4)
    without_ghosts = [hit for hit in strokes(plan) if hit.level_db > -30]
    masked = scored(plan, without_ghosts, deafness=deaf_below(-28))
    assert (masked.accuracy, len(masked.unsure), masked.drums["snare"].missed) == (100, 16, 0)
    assert [note["unsure"] for note in masked.to_json()["notes"] if note["drum"] == "snare"] == [
        False,
        True,
    ] * 16
    assert masked.advice == "Snare is hard to hear: move the mic closer to it"
    clear = scored(plan, without_ghosts, deafness=deaf_below(-60))
    assert (clear.unsure, clear.advice) == ((), "Snare missed 16 of its 32 notes")
    assert scored(plan, [], deafness=deaf_below(0)).advice == "No playing was heard"


def test_a_doubtful_stroke_counts_only_where_a_note_is_due():
    plan = plan_of("quarters", 2)
    hits = strokes(plan)
    between = replace(hits[1], time_s=hits[1].time_s + 0.2)
    score = scored(plan, hits[:5] + hits[7:], doubtful=HitTable.of([between, hits[5]]))
    assert ([note.offset_ms is None for note in score.notes], score.extras) == (
        [False] * 6 + [True, False],
        (),
    )


@pytest.mark.parametrize("toms", ["heard as kicks", "left out"])
def test_a_fill_on_toms_that_the_kit_lacks_is_no_fault_and_says_so(toms):
    plan = plan_of("tom-fill")
    hits = [
        replace(h, drum="kick") if "tom" in h.drum else replace(h, drum=h.drum.replace("crash", "hihat"))
        for h in strokes(plan)
        if toms != "left out" or "tom" not in h.drum
    ]
    score = scored(plan, hits)
    assert (score.accuracy, score.extras, score.left_out) == (100, (), ("tom_high", "tom_mid", "tom_low"))


def test_a_ride_is_judged_on_the_hihat_only_if_it_was_played_there():
    plan = plan_of("tempo: 100\nride | xxxxxxxx |\nsnare | .x.x |")
    on_the_hihat = [replace(hit, drum=hit.drum.replace("ride", "hihat")) for hit in strokes(plan)][1:]
    score = scored(plan, on_the_hihat)
    assert (score.drums["hihat"].missed + score.drums["snare"].missed, score.left_out) == (1, ())
    real_ride = [replace(h, drum="kick") if h.drum == "ride" else h for h in strokes(plan)]
    score = scored(plan, real_ride)
    assert (score.accuracy, score.left_out, len(score.unsure)) == (100, ("ride",), 64)


def test_a_recorders_automatic_gain_is_not_the_players_level():
    plan = plan_of("rock")
    hits = strokes(plan)
    loud_s = [hit.time_s for hit in hits if hit.drum != "hihat"]
    ducked = [
        replace(h, level_db=-32 - 12 * any(abs(h.time_s - s) < 0.03 for s in loud_s))
        if h.drum == "hihat"
        else h
        for h in hits
    ]
    score = scored(plan, ducked)
    assert score.drums["hihat"].level_sd_db > 5 and score.advice == "On the click, and no fault stands out"
    rng = random.Random(1)
    wavering = [replace(h, level_db=rng.gauss(-35, 7)) if h.drum == "hihat" else h for h in hits]
    assert scored(plan, wavering).advice.startswith("Hi-hat level wavers")


def stretched(hits, change):
    return [replace(hit, time_s=hit.time_s + change(hit.time_s - 1)) for hit in hits]


@pytest.mark.parametrize(("ppm", "bars"), [(100, 75), (-100, 75), (1000, 8), (1000, 150), (-1000, 150)])
def test_a_perfectly_even_drift_in_a_file_is_the_recorders_clock(ppm, bars):
    plan = plan_of("rock", bars)
    score = scored(plan, stretched(strokes(plan, 5), lambda time_s: time_s * ppm / 1e6), FROM_A_FILE)
    assert score.clock_ppm == pytest.approx(ppm, rel=0.2) and score.accuracy > 99
    assert score.advice == "On the click, and no fault stands out"


def test_scatter_alone_is_never_taken_for_a_clock():
    plan = plan_of("eighths", 4)
    assert {scored(plan, strokes(plan, 7, seed), FROM_A_FILE).clock_ppm for seed in range(100)} == {0}


def test_a_drift_is_the_players_if_it_wanders_or_the_box_kept_the_time():
    plan = plan_of("rock", 16)
    late_start = stretched(strokes(plan), lambda time_s: 0.03 * (time_s > 20) - 0.015)
    even = stretched(strokes(plan), lambda time_s: (time_s - 20) / 1500)
    for hits, first_beat in ((late_start, FROM_A_FILE), (even, ON_THE_BOX)):
        score = scored(plan, hits, first_beat)
        assert score.clock_ppm == 0 and score.advice.startswith("You slowed down")


@pytest.mark.parametrize(
    ("late_ms", "is_remembered", "is_refitted"), [(200, True, True), (45, True, False), (200, False, False)]
)
def test_only_a_remembered_latency_is_doubted_and_only_past_any_lean(late_ms, is_remembered, is_refitted):
    plan = plan_of("rock")
    hits = stretched(strokes(plan), lambda _time_s: late_ms / 1000)
    score = scored(plan, hits, ON_THE_BOX._replace(is_remembered=is_remembered))
    assert (score.start_found, score.accuracy) == ((True, 100) if is_refitted else (False, 0))
