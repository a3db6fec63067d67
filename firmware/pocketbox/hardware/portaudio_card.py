"""A real sound card. PortAudio runs in a child process, which is replaced whenever frames stop coming."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pocketbox.hardware.audio import CardStatus, Heard
from pocketbox.hardware.audio_link import FRAMES, LINK_BYTES, Link
from pocketbox.hardware.audio_stream import Stream
from pocketbox.music.arrays import Samples

_STALL_S = 1.0
_SLOW_START_S, _HUNG_START_S = 1.8, 15.0
_RETRY_S = 1.5
_MEMORY_FOLDER = Path("/dev/shm")  # a file on the card would be written back to it all day


class _Child:
    def __init__(self, wish: str) -> None:
        with tempfile.TemporaryFile(dir=_MEMORY_FOLDER if _MEMORY_FOLDER.is_dir() else None) as file:
            file.truncate(LINK_BYTES)
            self.link = Link(file.fileno())
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "pocketbox.hardware.audio_process", str(file.fileno()), wish],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # ALSA prints a page at each start; what matters is in the note
                pass_fds=[file.fileno()],
                start_new_session=True,
            )
        self.frames, self.moved_s = 0, time.monotonic()


class PortAudioCard:
    def __init__(
        self, device: str | None = None, output_device: str | None = None, *, usb_only: bool = True
    ) -> None:
        """Devices are parts of names. With none, a USB interface is sought, or else the system's default
        unless `usb_only`."""
        self._wish = json.dumps([device, output_device, usb_only])
        self._status = CardStatus("starting")
        self._child: _Child | None = None
        self._stream: Stream | None = None
        self._dying: list[subprocess.Popen[bytes]] = []
        self._retry_s = 0.0
        self.status()

    @property
    def process_id(self) -> int | None:
        return self._child.process.pid if self._child else None

    def status(self) -> CardStatus:
        self._dying = [process for process in self._dying if process.poll() is None]
        if self._child:
            self._watch(self._child)
        elif time.monotonic() >= self._retry_s:
            try:
                self._child = _Child(self._wish)
            except OSError as error:
                self._give_up("absent", f"the audio process cannot start: {error}")
        return self._status

    def read(self) -> Heard | None:
        return self._stream.read() if self._stream else None

    def earliest_frame(self) -> int:
        return self._stream.earliest_frame() if self._stream else 0

    def write(self, first_frame: int, samples: Samples) -> None:
        if self._stream:
            self._stream.write(first_frame, samples)

    def close(self) -> None:
        self._give_up("absent", "closed")
        self._retry_s = float("inf")
        deadline_s = time.monotonic() + _STALL_S
        while any(process.poll() is None for process in self._dying) and time.monotonic() < deadline_s:
            time.sleep(0.005)

    def _watch(self, child: _Child) -> None:
        frames, still_s = child.link.counters[FRAMES], time.monotonic() - child.moved_s
        if frames != child.frames:  # even from a dead child: its last frames are read before it is dropped
            child.frames, child.moved_s = frames, time.monotonic()
            if not self._stream and "error" not in (note := child.link.note()):
                self._stream = Stream(child.link, note["rate_hz"], *note["channels"])
                self._status = CardStatus("running", note["name"], note["rate_hz"], note["separate_clocks"])
        elif child.process.poll() is not None:
            self._give_up("absent", child.link.note().get("error", "the audio process ended"))
        elif self._stream and still_s > _STALL_S:
            self._give_up("stalled", f"{self._status.name} stopped sending audio")
        elif still_s > _HUNG_START_S:
            self._give_up("stalled", "the audio device does not answer")
        elif still_s > _SLOW_START_S and self._status.state == "starting":
            self._status = CardStatus("absent")

    def _give_up(self, state: str, detail: str) -> None:
        if self._child:
            process = self._child.process
            process.kill()
            if process.stdin:
                process.stdin.close()
            self._dying.append(process)  # not waited for: the kernel may hold it on a dead device
        self._child = self._stream = None
        self._status, self._retry_s = CardStatus(state, detail=detail), time.monotonic() + _RETRY_S
