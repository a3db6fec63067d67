"""A JACK dummy server of the test's own, and a client that is the room: a cable and a drummer."""

import fcntl
import os
import subprocess
import tempfile
import time

import numpy as np

PERIOD_FRAMES = 1024


def wait_for(condition, seconds, between=lambda: None):
    """Returns how long it took."""
    began_s = time.monotonic()
    while not condition():
        assert time.monotonic() - began_s < seconds, "timed out"
        time.sleep(0.01)
        between()
    return time.monotonic() - began_s


class JackServer:
    def __init__(self, jackd, name):
        self._jackd, self._name = jackd, name
        self.process = self._client = self._turn = None

    def start(self, rate_hz=48_000):
        if self._turn is None:
            # JACK has room for few names, so they are fixed, and two runs of the tests take turns.
            path = f"{tempfile.gettempdir()}/{self._name}-{os.getuid()}.lock"
            self._turn = os.open(path, os.O_CREAT | os.O_RDONLY)
            fcntl.flock(self._turn, fcntl.LOCK_EX)
        # Synchronous, so that on a busy machine a late client delays the cycle and loses no audio.
        options = f"-n {self._name} -r -S -t 100 -d dummy -r {rate_hz} -p {PERIOD_FRAMES}".split()
        self.process = subprocess.Popen(
            [self._jackd, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    def stop(self):
        if self._client:
            self._client.close()
        if self.process:
            self.process.terminate()
            self.process.wait()
        if self._turn is not None:
            os.close(self._turn)
        self.process = self._client = self._turn = None

    def kill(self):
        self.process.kill()
        self.process.wait()

    def loop_back(self, delay_frames):
        """Sends the box's output to its first input, `delay_frames` plus one period later."""
        import jack

        client = self._client = jack.Client("room", no_start_server=True, servername=self._name)
        ear, mouth = client.inports.register("ear"), client.outports.register("mouth")
        self.leak, self._drums = 0.5, None
        line = np.zeros(delay_frames, np.float32)

        @client.set_process_callback
        def process(frames):
            nonlocal line
            line = np.concatenate([line, ear.get_array()])
            heard, line = line[:frames], line[frames:]
            mouth.get_array()[:] = self.leak * heard + self._drum_along(heard)

        client.activate()
        client.connect(mouth, client.get_ports("PortAudio", is_input=True)[0])
        client.connect(client.get_ports("PortAudio", is_output=True)[0], ear)

    def play_after_first_click(self, samples):
        """The drummer knows nothing of the box's frames, and goes by ear from the first sound."""
        self._has_begun, self._drums = False, samples

    def _drum_along(self, heard):
        played = np.zeros(len(heard), np.float32)
        if self._drums is not None and (self._has_begun or np.abs(heard).max() > 0.01):
            first = 0 if self._has_begun else int(np.argmax(np.abs(heard) > 0.01))
            part = self._drums[: len(heard) - first]
            played[first:][: len(part)] = part
            self._has_begun, self._drums = True, self._drums[len(part) :]
        return played
