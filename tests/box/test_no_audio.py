import pytest

from pocketbox.hardware.audio import CardStatus
from pocketbox.hardware.audio_devices import NO_INTERFACE
from pocketbox.sim.rig import SimulatedRig
from support.screens import shown, store_kit


@pytest.mark.parametrize(
    ("status", "advice"),
    [
        (CardStatus("starting"), "Looking for"),
        (CardStatus("absent", detail=NO_INTERFACE), "Plug in"),
        (CardStatus("absent", detail="no audio input has 'Scarlet2' in its name"), "'Scarlet2'"),
        (CardStatus("stalled", detail="it stopped sending audio"), "Unplug it"),
    ],
)
def test_the_screen_says_what_to_do(home, monkeypatch, status, advice):
    store_kit(home, drums=["snare"])
    with SimulatedRig(home) as rig:
        monkeypatch.setattr(rig.card, "status", lambda: status)
        rig.choose("Metronome")
        assert advice in shown(rig)
