"""The click as it leaves the card."""

from fractions import Fraction

import numpy as np
import pytest

from pocketbox.box.sound import Deck, Metronome, PracticeTake
from pocketbox.coach.click import BAR, BEAT, GROUP, SUBDIVISION, MetronomeSetting, TapTempo
from pocketbox.errors import InputError
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.sim.card import SimulatedCard
from pocketbox.take.click_sound import CLICK_FRAMES, LEAD_FRAMES, voices
from support.rig import GrooveTake

LETTERS = {BAR: "B", GROUP: "G", BEAT: "b", SUBDIVISION: "."}
HOUR_BEATS = 133 * 60


class Scope(SimulatedCard):
    """Watches the output through a cable with no delay, and notes each sound that follows a silence."""

    def __init__(self):
        self.now_s, self.frames, self.peaks, self._last_frame = 0.0, [], [], -RATE_HZ
        super().__init__(lambda: self.now_s, round_trip_ms=0)
        self.cable, self.deck = True, Deck(self)

    def read(self):
        if heard := super().read():
            places = np.flatnonzero(heard.samples[:, 1])
            sounding = np.append(self._last_frame, heard.first_frame + places)
            for at in places[np.diff(sounding) > 100]:
                self.frames.append(heard.first_frame + at)
                self.peaks.append(np.abs(heard.samples[at : at + CLICK_FRAMES, 1]).max())
            self._last_frame = sounding[-1]
        return heard

    def wait(self, seconds):
        self.now_s += seconds
        self.deck.poll()

    def letters(self):
        """Each voice has a peak of its own, and the first click is a bar's."""
        shares = {LETTERS[v]: np.abs(s).max() / np.abs(voices()[BAR]).max() for v, s in voices().items()}
        return "".join(
            min(shares, key=lambda v: abs(shares[v] - peak / self.peaks[0])) for peak in self.peaks
        )

    def times_s(self):
        return (np.array(self.frames) - LEAD_FRAMES) / RATE_HZ


@pytest.mark.parametrize("job", ["metronome", "practice"])
def test_every_click_of_an_hour_at_133_bpm_is_within_a_frame(job, monkeypatch):
    scope, rng = Scope(), np.random.default_rng(0)
    if job == "metronome":
        scope.deck.start(Metronome(MetronomeSetting(133)))
    else:
        monkeypatch.setattr(PracticeTake, "hear", lambda *_: None)  # listening would take a minute
        scope.deck.start(GrooveTake(133, HOUR_BEATS // 4))
    while scope.now_s < 3601:
        scope.wait(rng.choice([0.02, 0.3, 3]) * rng.uniform(0.5, 1.2))  # a loop that is often held up
    ideal = [LEAD_FRAMES + Fraction(60 * RATE_HZ * beat, 133) for beat in range(len(scope.frames))]
    assert len(ideal) > HOUR_BEATS and not scope.deck.job.had_xrun
    assert max(abs(int(frame) - place) for frame, place in zip(scope.frames, ideal, strict=True)) < 1


@pytest.mark.parametrize(
    ("setting", "letters", "beats"),
    [
        (MetronomeSetting(240, (3, 2, 2)), "BbbGbGbB", range(8)),
        (MetronomeSetting(120, (2,), 3), "B..b..B", [n / 3 for n in range(7)]),
        (MetronomeSetting(120, (2,), 2, 66), "B.b.B", [0, 0.66, 1, 1.66, 2]),
        (MetronomeSetting(120, (2,), 4, 60), "B...b", [0, 0.3, 0.5, 0.8, 1]),
        (MetronomeSetting(120, (2,), 3, 75), "B..b", [0, 1 / 3, 2 / 3, 1]),
    ],
)
def test_groups_subdivisions_and_swing(setting, letters, beats):
    scope = Scope()
    scope.deck.start(Metronome(setting))
    scope.wait(3)
    assert scope.letters().startswith(letters)
    wanted_s = [beat * 60 / setting.bpm for beat in beats]
    assert scope.times_s()[: len(letters)] == pytest.approx(wanted_s, abs=1 / RATE_HZ)


def test_a_change_falls_on_the_next_beat_and_keeps_the_bar():
    scope = Scope()
    metronome = scope.deck.start(Metronome(MetronomeSetting(120)))
    scope.wait(1)
    for bpm in range(119, 99, -1):
        metronome.change(MetronomeSetting(bpm))
    scope.wait(0.02)
    scope.wait(2.2)
    assert scope.letters() == "BbbbBb" and metronome.position[:2] == (2, 2)
    assert scope.times_s() == pytest.approx([0, 0.5, 1, 1.6, 2.2, 2.8], abs=1 / RATE_HZ)


def test_volume_and_stop_act_at_once():
    scope = Scope()
    scope.deck.start(Metronome(MetronomeSetting(60, (1,))))
    for volume in (10, 8, 0):
        scope.deck.volume = volume
        scope.wait(0.02)
        scope.wait(0.98)
    scope.deck.volume = 10
    scope.wait(0.02)
    scope.deck.stop()
    scope.wait(4)
    loud, softer = scope.peaks
    assert 20 * np.log10(softer / loud) == pytest.approx(-6, abs=0.01)


@pytest.mark.parametrize("drum", ["kick", "snare", "hihat", "crash"])
def test_the_click_stands_out_of_a_drum_that_peaks_as_high(drum):
    def band_power(sound):
        power = np.abs(np.fft.rfft(sound[: RATE_HZ // 50] / np.abs(sound).max(), RATE_HZ)) ** 2
        return power[2000:2200].sum()

    stroke = synth.render([Hit(drum, 0, -20)], 0.2)
    assert band_power(voices()[BEAT]) > 4 * band_power(stroke)


@pytest.mark.parametrize(
    "wrong", [{"bpm": 29}, {"bpm": 301}, {"groups": ()}, {"groups": (3, 0)}, {"swing_percent": 76}]
)
def test_an_impossible_metronome_is_refused(wrong):
    with pytest.raises(InputError):
        MetronomeSetting(**wrong)


@pytest.mark.parametrize(
    ("taps_s", "bpm"),
    [([0], None), ([0, 2], 30), ([0, 0.51, 0.99, 1.5], 120), ([0, 0.1], 300), ([0, 0.5, 1, 9, 10], 60)],
)
def test_tapping(taps_s, bpm):
    taps = TapTempo()
    assert [taps.tap(tap_s) for tap_s in taps_s][-1] == pytest.approx(bpm, abs=1)
