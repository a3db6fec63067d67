"""Markers with no capture, on a kit that does not sound like the one that the box starts from."""

import numpy as np
import pytest

from pocketbox.box.supervisor import TICK_S
from pocketbox.listen.captured import synth
from pocketbox.listen.generic import GenericListener
from pocketbox.music.hits import RATE_HZ, Hit, HitTable
from pocketbox.music.instruments import GENERIC
from pocketbox.sim.rig import SimulatedRig
from support.rooms import agreement, filtered, groove
from support.screens import shown, wait_for

SLOWED = 1.3
FIRST_BEAT_S = 0.5  # of `groove`


@pytest.fixture
def rig(home):
    with SimulatedRig(home) as rig:
        choices = rig.box.choices
        choices.bpm, choices.exercise, choices.microphone_cm = 120, "rock", 0
        choices.use_kit(GENERIC)
        rig.box.store_round_trip(rig.card.round_trip_ms)
        rig.press("back")
        yield rig
    assert rig.supervisor.faults == 0


def on_a_bigger_kit(hits):
    length_s = hits[-1].time_s + 1
    sound = synth.render([Hit(h.drum, h.time_s / SLOWED, h.level_db) for h in hits], length_s / SLOWED)
    slow = np.interp(np.arange(0, len(sound), 1 / SLOWED), np.arange(len(sound)), sound)
    return filtered(slow, lambda hertz: 0.5 + hertz / (hertz + 3000))


def start(rig, hits, sound=on_a_bigger_kit):
    """Returns a list that fills with each live hit, and how late it came."""
    rig.press("ok", "ok")
    rig.wait_until(lambda: rig.box.deck.job)
    job, live = rig.box.deck.job, []
    tell = job.on_live_hit

    def on_live_hit(hit):
        time_s = hit.time_s - job.microphone.origin.first_beat.likeliest_s
        live.append((Hit(hit.drum, time_s + FIRST_BEAT_S, 0), job.now_s - time_s))
        tell(hit)

    job.on_live_hit = on_live_hit
    lead_s = FIRST_BEAT_S - rig.card.round_trip_ms / 1000
    rig.card.play(sound(hits), job.first_beat_frame - round(lead_s * RATE_HZ))
    return live


def finish(rig):
    while rig.box.deck.job:
        rig.wait(TICK_S)
    take = rig.box.top.take
    rig.press("back", "back")
    return take


def test_the_first_take_teaches_the_markers_and_the_next_has_them_at_once(rig):
    rig.box.choices.bars, played = 8, groove(8)
    live = start(rig, played)
    wait_for(rig, "Bar 1/8")
    rig.wait(1)
    assert "%" not in shown(rig)
    rig.wait(2, TICK_S)
    assert "%" in shown(rig)
    take = finish(rig)
    heard = agreement(played, [hit for hit, _ in live], 30)
    assert heard.recall > 0.97 and heard.precision > 0.97
    assert np.percentile(np.abs(heard.errors_ms), 95) < 3
    assert np.percentile([late_s for hit, late_s in live if hit.time_s > FIRST_BEAT_S + 3], 95) < 0.08
    from_file = GenericListener().hear_all(rig.box.store.takes.audio(take))
    assert take.result.hits == HitTable.of(from_file).as_stored()

    rig.box.choices.bars, played = 2, groove(2, seed=1)
    live = start(rig, played)
    finish(rig)
    assert agreement(played, [hit for hit, late_s in live if late_s < 0.08], 30).f_measure > 0.97


def test_a_drum_that_the_last_take_had_loses_its_markers_to_a_ride(rig):
    def as_it_is(hits):
        return synth.render(hits, hits[-1].time_s + 1)

    rig.box.choices.bars = 2
    start(rig, groove(2), as_it_is)
    finish(rig)
    rig.box.choices.bars = 8
    played = [Hit(hit.drum.replace("hihat", "ride"), hit.time_s, hit.level_db) for hit in groove(8)]
    live = start(rig, played, as_it_is)
    finish(rig)
    assert {hit.drum for hit, _ in live if hit.time_s > 12.5} == {"kick", "snare"}


def test_a_drummer_who_starts_late_is_heard_and_silence_is_not(rig):
    rig.box.choices.bars, played = 4, [hit for hit in groove(4) if hit.time_s > 4.4]
    live = start(rig, played)
    wait_for(rig, "Bar 3/4")
    assert not live
    finish(rig)
    assert agreement(played, [hit for hit, _ in live], 30).f_measure > 0.9
