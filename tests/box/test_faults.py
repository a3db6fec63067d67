"""What a rehearsal room does to the box, as the drummer sees it on the display."""

import pytest

from pocketbox.box.screens.home import Home
from pocketbox.box.screens.results import Results
from pocketbox.box.supervisor import Supervisor
from pocketbox.hardware import board
from pocketbox.hardware.oled import Oled
from pocketbox.sim.rig import SimulatedRig
from support.fake_panel import FakePanel
from support.screens import bars_played, play, shown, store_kit, wait_for, words


@pytest.fixture
def rig(home):
    store_kit(home)
    with SimulatedRig(home, blank_after_s=30) as rig:
        rig.box.store_round_trip(rig.card.round_trip_ms)
        rig.box.choices.bars = 3
        yield rig
        assert rig.supervisor.faults == 0


def start_take(rig):
    rig.box.show(rig.box.screens[:1])
    rig.choose("Practice")
    rig.press("ok")
    play(rig)


def banner(rig):
    return words(rig.supervisor.alerts.draw)


def test_an_interface_absent_at_boot_is_asked_for_and_found(rig):
    rig.card.unplug()
    rig.box.show([])
    rig.supervisor = Supervisor(rig.box, rig.display, rig.buttons, 0)
    rig.wait(2)
    assert banner(rig) == "No audio interface"
    rig.choose("Practice")
    rig.press("ok")
    assert "Plug in the USB audio" in shown(rig)
    rig.card.plug()
    wait_for(rig, "Count-in")
    assert banner(rig) == "Audio is ready"


@pytest.mark.parametrize("fault", ["unplug", "stall"])
def test_audio_lost_in_a_take_is_told_within_two_seconds_and_the_next_take_is_whole(rig, fault):
    start_take(rig)
    rig.wait_until(lambda: bars_played(rig.box.deck.job) == 2)
    rig.wait(0.5)
    getattr(rig.card, fault)()
    rig.wait(2)
    assert "audio device was lost" in shown(rig) and "kept" in shown(rig)
    rig.card.plug()
    rig.wait(4)
    start_take(rig)
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    cut, whole = rig.box.store.takes.history()
    assert (cut.marks, cut.accuracy, cut.has_audio) == (["interrupted"], 100, True)
    assert (whole.marks, whole.accuracy) == ([], 100)


@pytest.mark.parametrize(
    ("fault", "text"), [("unplug", "No audio interface"), ("stall", "Audio has stopped")]
)
def test_audio_lost_on_any_screen_wakes_the_display_to_say_so(rig, fault, text):
    rig.choose("Set-up")
    before = rig.shot()
    rig.wait(31)
    assert rig.display.is_blank
    getattr(rig.card, fault)()
    rig.wait(2)
    assert banner(rig) == text and not rig.display.is_blank and rig.shot() != before
    rig.wait(4)
    assert rig.shot() == before


def test_a_display_that_comes_loose_costs_no_take_and_comes_back(rig, monkeypatch, caplog):
    monkeypatch.setattr("pocketbox.hardware.oled._CHECK_S", 0)
    panel, oled = FakePanel("ssd1306").on_i2c(monkeypatch), Oled()
    rig.supervisor = Supervisor(rig.box, oled, rig.buttons, 0)
    start_take(rig)
    panel.is_connected = False
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    assert oled.fault and caplog.text.count("display:") == 1
    assert [(take.marks, take.accuracy) for take in rig.box.store.takes.history()] == [([], 100)]
    panel.power_on()
    rig.wait(0.1)
    assert panel.is_lit and panel.picture().getbbox() and "working again" in caplog.text


def test_under_voltage_shows_in_a_take_and_is_explained_after_it(rig, monkeypatch, tmp_path):
    for number, name in enumerate(("cpu_thermal", "rpi_volt")):
        sensor = tmp_path / "sensors" / f"hwmon{number}"
        sensor.mkdir(parents=True)
        (sensor / "name").write_text(f"{name}\n")
    alarm = sensor / "in0_lcrit_alarm"
    alarm.write_text("0\n")
    monkeypatch.setattr(board, "SENSORS", sensor.parent)

    def run_for(seconds):
        until_s = rig.now_s() + seconds
        rig.supervisor.run(rig.wait, until=lambda: rig.now_s() >= until_s)

    start_take(rig)
    run_for(1.2)
    assert banner(rig) == ""
    alarm.write_text("1\n")
    run_for(1.2)
    assert banner(rig) == "Low voltage" and rig.box.deck.job
    alarm.write_text("0\n")
    wait_for(rig, "power is too weak")
    assert banner(rig) == "" and rig.box.store.takes.history()[0].accuracy == 100


@pytest.fixture
def request_file(rig, monkeypatch, tmp_path):
    monkeypatch.setenv("POCKETBOX_POWER_OFF_FILE", str(tmp_path / "power-off"))
    rig.choose("Shut down")
    return tmp_path / "power-off"


def test_shutting_down_asks_systemd_and_says_so_if_nothing_comes_of_it(rig, request_file):
    rig.choose("Yes, shut down")
    assert "green light" in shown(rig)
    rig.wait_until(request_file.exists, most_s=5)
    wait_for(rig, "did not shut down")
    assert not request_file.exists()


@pytest.mark.parametrize("presses", [("ok",), ("down", "ok", "back")])
def test_a_bounce_on_ok_or_a_change_of_mind_shuts_nothing_down(rig, request_file, presses):
    rig.press(*presses, "back")
    rig.wait(6)
    assert not request_file.exists() and isinstance(rig.box.top, Home)


def test_the_simulator_cannot_shut_its_computer_down(rig):
    rig.choose("Shut down", "Yes, shut down")
    assert "Only an installed box" in shown(rig)
