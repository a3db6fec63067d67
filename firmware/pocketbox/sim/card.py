"""A sound card, a microphone and the room between them, on a clock that the caller owns."""

from collections.abc import Callable

import numpy as np

from pocketbox.hardware.audio import MOST_AHEAD_FRAMES, CardStatus, Heard
from pocketbox.hardware.tape import Tape
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

_STEP_FRAMES = RATE_HZ
_TAPE_FRAMES = 2 * MOST_AHEAD_FRAMES
_HISS_FRAMES = 200_003  # a prime, so that the loop never falls in with a tempo
_XRUN_FRAMES = 256
_STALL_FRAMES = RATE_HZ
_CABLE_GAIN = 0.5


def room_response(rt60_s: float, seed: int = 0) -> Samples:
    """The direct sound, and from 3 ms after it a tail with as much energy."""
    seconds = np.arange(round(rt60_s * RATE_HZ)) / RATE_HZ
    tail = np.random.default_rng(seed).standard_normal(len(seconds)) * 10 ** (-3 * seconds / rt60_s)
    tail[seconds < 0.003] = 0
    tail /= np.linalg.norm(tail)
    tail[0] = 1
    return np.asarray(tail, np.float32)


class SimulatedCard:
    """Its public attributes may be changed at any time."""

    def __init__(
        self,
        now_s: Callable[[], float],
        *,
        round_trip_ms: float = 12.0,
        inputs: int = 2,
        microphone_input: int = 0,
        noise_db: float = -80.0,
        seed: int = 0,
    ) -> None:
        self.round_trip_ms = round_trip_ms
        self.leak = 0.0
        """The gain from the headphones to the microphone."""
        self.room: Samples | None = None
        """The impulse response of the leak."""
        self.cable = False
        """A patch cable runs from the output to the input after the microphone's."""
        self.separate_clocks = False
        self._now_s, self._began_s = now_s, now_s()
        self._inputs, self._microphone = inputs, microphone_input
        hiss = np.random.default_rng(seed).standard_normal(_HISS_FRAMES) * 10 ** (noise_db / 20)
        self._hiss = Tape(hiss.astype(np.float32))
        self._output = Tape(np.zeros(_TAPE_FRAMES, np.float32))
        self._sounds: list[tuple[int, Samples]] = []
        self._read_frame = 0
        self._state, self._untold_state = "running", ""
        self._stalled_frame: int | None = None
        self._xrun = False

    @property
    def frame(self) -> int:
        return round((self._now_s() - self._began_s) * RATE_HZ)

    def play(self, samples: Samples, at_frame: int | None = None) -> None:
        """The microphone hears `samples`, from now or from an input frame."""
        self._sounds.append((self.frame if at_frame is None else at_frame, samples))

    def xrun(self) -> None:
        """The next read starts with a hole."""
        self._xrun = True

    def unplug(self) -> None:
        self._state = self._untold_state = "absent"

    def stall(self) -> None:
        """Frames stop coming, with no error, until `plug`."""
        self._stalled_frame = self.frame

    def plug(self) -> None:
        if self._state != "running" or self._stalled_frame is not None:
            self._untold_state = self._untold_state if self._state != "running" else "stalled"
            self._state, self._stalled_frame, self._read_frame = "running", None, self.frame
            self._output.erase(0, _TAPE_FRAMES)

    def status(self) -> CardStatus:
        stalled_frames = 0 if self._stalled_frame is None else self.frame - self._stalled_frame
        if self._state == "running" and stalled_frames >= _STALL_FRAMES:
            self._state = "stalled"
        state, self._untold_state = self._untold_state or self._state, ""
        return CardStatus(state, "Simulated card", RATE_HZ, self.separate_clocks)

    def read(self) -> Heard | None:
        first, end = self._read_frame, self.frame if self._stalled_frame is None else self._stalled_frame
        if self._state != "running" or end <= first:
            return None
        steps = [self._hear(at, min(end, at + _STEP_FRAMES)) for at in range(first, end, _STEP_FRAMES)]
        heard = Heard(first, np.concatenate(steps), self._xrun)
        if self._xrun:
            heard.samples[:_XRUN_FRAMES] = 0
        self._read_frame, self._xrun = end, False
        return heard

    def earliest_frame(self) -> int:
        return self.frame

    def write(self, first_frame: int, samples: Samples) -> None:
        late = max(0, self.frame - first_frame)
        self._output.write(first_frame + late, samples[late:])

    def close(self) -> None:
        self.unplug()

    def _hear(self, first: int, end: int) -> Samples:
        heard = np.zeros((end - first, self._inputs), np.float32)
        microphone, delay = heard[:, self._microphone], round(self.round_trip_ms * RATE_HZ / 1000)
        microphone += self._hiss.read(first, end)
        for at, sound in self._sounds:
            part = sound[max(0, first - at) : max(0, end - at)]
            microphone[max(0, at - first) :][: len(part)] += part
        self._sounds = [(at, sound) for at, sound in self._sounds if at + len(sound) > end]
        if self.leak:
            microphone += self.leak * self._through_room(first - delay, end - delay)
        if self.cable and self._inputs > 1:
            spare = (self._microphone + 1) % self._inputs
            heard[:, spare] = _CABLE_GAIN * self._output.read(first - delay, end - delay)
        self._output.erase(first + MOST_AHEAD_FRAMES + _STEP_FRAMES, end + MOST_AHEAD_FRAMES + _STEP_FRAMES)
        return np.clip(heard, -1, 1, out=heard)

    def _through_room(self, first: int, end: int) -> Samples:
        if self.room is None:
            return self._output.read(first, end)
        played = self._output.read(first - len(self.room), end)
        size = 1 << len(played).bit_length()
        wet = np.fft.irfft(np.fft.rfft(played, size) * np.fft.rfft(self.room, size))
        return np.asarray(wet[len(self.room) : len(played)], np.float32)
