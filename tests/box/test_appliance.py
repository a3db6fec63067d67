"""The whole firmware in real time: on PortAudio and JACK, and under a stand-in for systemd."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

from pocketbox.box.context import Box
from pocketbox.box.screens.practice import Practice
from pocketbox.box.screens.results import Results
from pocketbox.box.supervisor import Supervisor
from pocketbox.cli.main import main
from pocketbox.hardware.portaudio_card import PortAudioCard
from pocketbox.library.store.folder import Store
from pocketbox.music.hits import RATE_HZ
from pocketbox.sim.parts import SimulatedButtons, SimulatedDisplay, SimulatedStick
from pocketbox.sim.rig import SimulatedRig
from support.fake_gpio import FakeGpio
from support.fake_panel import FakePanel
from support.jack_server import JackServer, wait_for
from support.screens import bars_played, store_kit, words

TESTS = Path(__file__).parents[1]


@pytest.fixture
def server(program, monkeypatch, home):
    server = JackServer(program("jackd"), "pocketbox-appliance")
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "pocketbox-appliance")
    for variable in ("JACK_NO_AUDIO_RESERVATION", "JACK_NO_START_SERVER"):
        monkeypatch.setenv(variable, "1")
    store_kit(home)
    Store(home, print).remember("choices", {"bpm": 240, "bars": 64})
    (home / "settings.toml").write_text('[audio]\ndevice = "system"\n')
    yield server
    server.stop()


@pytest.fixture(params=["path"])
def systemd(request, monkeypatch):
    """The socket that systemd would listen on."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ear:
        address = f"{'@' if request.param == 'abstract' else ''}{folder}/notify"
        ear.bind(address.replace("@", "\0"))
        monkeypatch.setenv("NOTIFY_SOCKET", address)
        monkeypatch.setenv("WATCHDOG_USEC", "10000000")
        monkeypatch.delenv("WATCHDOG_PID", raising=False)
        yield ear


def said(ear):
    messages = []
    ear.setblocking(False)
    with suppress(BlockingIOError):
        while True:
            messages.append(ear.recv(100).decode())
    return messages


@contextmanager
def firmware(ear):
    command = [sys.executable, "-m", "support.fake_pi"]
    with subprocess.Popen(
        command, cwd=TESTS, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as box:
        try:
            ear.settimeout(60)
            assert [ear.recv(100), ear.recv(100)] == [b"READY=1", b"WATCHDOG=1"]
            yield box
        finally:
            box.kill()


@pytest.mark.parametrize("fault", ["the server is killed", "PortAudio hangs"])
def test_the_box_keeps_a_take_that_loses_its_audio_and_plays_the_next(server, home, fault):
    server.start()
    card, buttons = PortAudioCard("system"), SimulatedButtons(time.monotonic)
    box = Box(home, card, time.monotonic, SimulatedStick())
    with closing(Supervisor(box, SimulatedDisplay(), buttons, 0)) as supervisor:

        def start_take():
            box.show([box.screens[0], Practice(box)])
            buttons.press("ok")

        start_take()
        wait_for(lambda: box.deck.job and bars_played(box.deck.job), 60, supervisor.tick)
        take = box.deck.job
        server.kill() if fault == "the server is killed" else os.kill(card.process_id, signal.SIGSTOP)
        # To the start of the tick that says so: the scoring in that tick is as slow as the machine is busy.
        lost_s, ticks_s = time.monotonic(), []
        wait_for(
            lambda: "audio device was lost" in words(box.top.draw),
            20,
            lambda: (ticks_s.append(time.monotonic()), supervisor.tick()),
        )
        assert ticks_s[-1] - lost_s < 2
        (kept,) = box.store.takes.history()
        assert "interrupted" in kept.marks
        assert kept.duration_s == pytest.approx(take.heard_frames / RATE_HZ, abs=0.01)

        if fault == "the server is killed":
            server.start()
        box.choices.bars = 1
        start_take()
        wait_for(lambda: isinstance(box.top, Results), 60, supervisor.tick)
        assert "interrupted" not in box.store.takes.history()[1].marks and supervisor.faults == 0
        server.stop()


def test_sigterm_in_a_take_saves_it_and_systemd_is_kept_told(server, systemd, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("NOTIFY_SOCKET")  # jackd speaks the protocol too
        server.start()
    with firmware(systemd) as box:
        box.stdin.write("ok\nok\n")
        box.stdin.flush()
        messages = []

        def recorded_s():
            messages.extend(said(systemd))
            return sum(path.stat().st_size for path in home.glob("takes/**/*.wav")) / (3 * RATE_HZ)

        wait_for(lambda: recorded_s() > 4, 60)
        assert set(messages) == {"WATCHDOG=1"}
        box.terminate()
        assert box.wait(60) == 0, box.stderr.read()
    assert said(systemd)[-1] == "STOPPING=1"
    (take,) = Store(home, print).takes.history()
    assert "interrupted" in take.marks and take.duration_s > 3.9


def test_unreadable_settings_and_no_audio_do_not_stop_the_start(server, systemd, home):
    (home / "settings.toml").unlink()
    (home / "settings.toml").mkdir()
    with firmware(systemd) as box:
        box.terminate()
        assert box.wait(60) == 0 and "the defaults are used" in box.stderr.read()


@pytest.mark.parametrize("systemd", ["path", "abstract"], indirect=True)
@pytest.mark.parametrize("error", [OSError, ZeroDivisionError])
def test_the_watchdog_starves_while_every_tick_fails(systemd, home, error):
    def fail():
        raise error

    with SimulatedRig(home) as rig:

        def run_for(seconds):
            until_s = rig.now_s() + seconds
            rig.supervisor.run(lambda _: rig.wait(0.25), until=lambda: rig.now_s() >= until_s)
            return said(systemd)

        assert run_for(2.5) == ["READY=1", *["WATCHDOG=1"] * 3, "STOPPING=1"]
        rig.supervisor.services.append(fail)
        assert run_for(2.5) == ["STOPPING=1"]


def test_the_doctor_passes_sound_parts(server, monkeypatch, home, capsys):
    server.start()
    FakeGpio().install(monkeypatch)
    FakePanel("ssd1306").on_i2c(monkeypatch)
    with closing(PortAudioCard("system")) as card:
        wait_for(lambda: card.status().state == "running", 20)
    assert main(["doctor"]) == 0
    out = capsys.readouterr().out
    assert out == (home / "doctor.txt").read_text()
    assert "system, 48 kHz: its input is silent" in out and "48 of 48 test strokes" in out


def test_the_doctor_says_how_to_mend_each_broken_part(server, monkeypatch, home, capsys):
    FakeGpio().install(monkeypatch).busy = {22}
    FakePanel("ssd1306").on_i2c(monkeypatch, address=0x3D)
    (home / "settings.toml").write_text('[audio]\ndevice = "no such card"\nloud = 11\n')
    with pytest.raises(SystemExit) as stop:
        main(["doctor", "--json"])
    found = {check["part"]: check for check in json.loads(capsys.readouterr().out)["checks"] if check["mend"]}
    assert stop.value.code == 1 and set(found) >= {"Settings", "Display", "Buttons", "Audio"}
    assert "GPIO 22" in found["Buttons"]["text"] and "no such card" in found["Audio"]["text"]
