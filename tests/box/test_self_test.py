import errno

import pytest

from pocketbox.box import checks
from pocketbox.box.checks import check_audio
from pocketbox.box.screens.self_test import Findings
from pocketbox.box.screens.setup import SetupMenu
from pocketbox.box.sound import LevelMeter
from pocketbox.hardware.audio import CardStatus
from pocketbox.listen import Listener
from pocketbox.sim.rig import SimulatedRig
from support.screens import shown


@pytest.fixture
def rig(home):
    with SimulatedRig(home) as rig:
        rig.press("back")
        rig.choose("Set-up", "Self-test")
        yield rig
        assert rig.supervisor.faults == 0


def verdicts(rig):
    rig.wait_until(lambda: shown(rig) and isinstance(rig.box.top, Findings))
    return {item.label: item.value for item in rig.box.top.items()}


def test_a_sound_box_passes_and_leaves_its_report(rig, home):
    rig.press("back", "up", "ok", "down")
    assert "four sides" in shown(rig)
    rig.press("ok")
    found = verdicts(rig)
    assert {found[part] for part in ("Buttons", "Display", "Audio", "Vector path")} == {"ok"}
    assert "fault" not in found.values() and rig.box.deck.job is None
    assert "x real time" in (home / "doctor.txt").read_text()


def test_a_dead_button_a_dark_display_and_no_audio_are_named_with_their_cures(rig, home):
    rig.card.unplug()
    rig.press("up", "ok", "back")
    found = verdicts(rig)
    assert list(found.items())[:3] == [("Buttons", "fault"), ("Display", "untested"), ("Audio", "fault")]
    rig.press("ok")
    assert "No press came from: down" in shown(rig)
    assert "Plug in the USB audio interface" in (home / "doctor.txt").read_text()


def test_back_twice_leaves(rig, home):
    rig.press("back", "back")
    assert isinstance(rig.box.top, SetupMenu) and not (home / "doctor.txt").exists()


def test_an_engine_that_mishears_is_a_fault(monkeypatch):
    finish = Listener.finish
    monkeypatch.setattr(Listener, "finish", lambda listener: finish(listener)[1:])
    *_, finding = checks.check_engine()
    assert finding.verdict == "fault" and "47 of 48" in finding.text


def test_a_card_that_cannot_be_written_is_a_fault(home, monkeypatch):
    def refuse(_descriptor):
        raise OSError(errno.EROFS, "Read-only file system")

    home.mkdir()
    monkeypatch.setattr("os.fsync", refuse)
    finding = checks.check_storage(home)
    assert finding.verdict == "fault" and "Read-only" in finding.text and not any(home.iterdir())


def test_a_missing_portaudio_is_not_blamed_on_the_cable():
    finding = check_audio(CardStatus("absent", detail="PortAudio library not found"), LevelMeter())
    assert "libportaudio2" in finding.mend
