"""The real sounddevice and PortAudio, in real time."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soxr

from pocketbox.box.sound import NO_AUDIO, Calibration, Deck
from pocketbox.hardware.portaudio_card import PortAudioCard
from pocketbox.music.hits import RATE_HZ
from support.jack_server import PERIOD_FRAMES, JackServer, wait_for
from support.rig import EARLY_FRAMES, GrooveTake, errors_ms, performance

BPM = 160


@pytest.fixture
def server(program, monkeypatch):
    # JACK has eight places for servers, and only the same name frees the place of one that was killed.
    name = f"pocketbox-test-{os.environ.get('PYTEST_XDIST_WORKER', 'main')}"
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name)
    monkeypatch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
    server = JackServer(program("jackd"), name)
    yield server
    server.stop()


@pytest.fixture
def card(server):
    card = PortAudioCard("system")
    yield card
    server.stop()  # first, or it waits for the client that is about to be killed
    card.close()


def wait_until_running(deck):
    wait_for(lambda: deck.status.state == "running", 20, deck.poll)


def finish(deck, job):
    wait_for(lambda: job.done, 20, deck.poll)
    return job


@pytest.mark.parametrize("rate_hz", [48_000, 44_100])
def test_a_whole_practice(server, card, rate_hz):
    server.start(rate_hz)
    deck = Deck(card)
    wait_until_running(deck)
    assert (deck.status.key, deck.status.separate_clocks) == (f"system @ {rate_hz}", False)
    server.loop_back(delay_frames=333)
    calibration = finish(deck, deck.start(Calibration()))
    loop_ms = 1000 * (333 + PERIOD_FRAMES) / rate_hz
    assert calibration.round_trip_ms == pytest.approx(loop_ms, abs=1000 / RATE_HZ)

    server.leak = 0
    finish_sweeps_s = time.monotonic() + 0.4
    wait_for(lambda: time.monotonic() > finish_sweeps_s, 1, deck.poll)
    take = GrooveTake(BPM, 2, stored_round_trip_ms=calibration.round_trip_ms)
    count_in = np.zeros(round(take.track.plan.clicks.count_in_s * RATE_HZ) - EARLY_FRAMES, np.float32)
    server.play_after_first_click(soxr.resample(np.append(count_in, performance(BPM, 2)), RATE_HZ, rate_hz))
    finish(deck, deck.start(take))
    assert take.origin.latency.source == "stored"
    assert np.abs(errors_ms(take, BPM, 2)).max() < 1


@pytest.mark.parametrize("fault", ["the server is killed", "PortAudio hangs"])
def test_a_fault_in_a_take_is_known_within_two_seconds_and_mends_itself(server, card, fault):
    deck, kept = Deck(card), []
    wait_for(lambda: deck.status.state == "absent", 2, deck.poll)
    server.start()
    wait_until_running(deck)
    take = deck.start(GrooveTake(BPM, 8, kept.append))
    wait_for(lambda: take.heard_frames > RATE_HZ, 10, deck.poll)

    lost_id = card.process_id
    server.kill() if fault == "the server is killed" else os.kill(lost_id, signal.SIGSTOP)
    wait_for(lambda: deck.status.state != "running", 2, deck.poll)
    assert (take.failure, "interrupted" in take.pipeline.marks) == (NO_AUDIO, True)
    assert sum(map(len, kept)) == take.heard_frames > RATE_HZ

    if fault == "the server is killed":
        server.start()
    wait_until_running(deck)
    assert not Path(f"/proc/{lost_id}").exists()
    server.loop_back(delay_frames=0)
    assert finish(deck, deck.start(Calibration())).failure is None


def test_the_audio_process_ends_with_its_parent(server):
    server.start()
    script = (
        "import time; from pocketbox.hardware.portaudio_card import PortAudioCard\n"
        "card = PortAudioCard('system')\n"
        "while card.status().state != 'running': time.sleep(0.02)\n"
        "print(card.process_id, flush=True); time.sleep(60)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        maps = Path(f"/proc/{int(parent.stdout.readline())}/maps")
        libraries = maps.read_text()
        parent.kill()
    assert "libportaudio" in libraries
    assert "numpy" not in libraries

    def has_ended():
        try:
            return not maps.read_text()  # a zombie has no memory
        except OSError:
            return True

    wait_for(has_ended, 2)
