"""The memory that the firmware shares with its audio process: two counters, a note and two rings."""

import json
import mmap
from typing import Any

RING_FRAMES = 2**19
SAMPLE_BYTES = 4
FRAMES, XRUNS, _NOTE_LENGTH = range(3)
"""Places in `Link.counters`. Only the audio process writes them."""

_NOTE_AT, _RINGS_AT = 64, 4096
_MOST_CHANNELS = 2 + 8
LINK_BYTES = _RINGS_AT + _MOST_CHANNELS * RING_FRAMES * SAMPLE_BYTES
"""Pages that are never touched cost nothing."""


class Link:
    def __init__(self, descriptor: int) -> None:
        self._memory = memoryview(mmap.mmap(descriptor, LINK_BYTES))
        self.counters = self._memory[:_NOTE_AT].cast("q")

    def leave_note(self, **facts: object) -> None:
        text = json.dumps(facts).encode()
        self._memory[_NOTE_AT : _NOTE_AT + len(text)] = text
        self.counters[_NOTE_LENGTH] = len(text)

    def note(self) -> dict[str, Any]:
        length = self.counters[_NOTE_LENGTH]
        return dict(json.loads(bytes(self._memory[_NOTE_AT : _NOTE_AT + length]))) if length else {}

    def rings(self, inputs: int, outputs: int) -> tuple[memoryview, memoryview]:
        """Input and output, as interleaved 32-bit floats at the device's own rate."""
        middle = _RINGS_AT + inputs * RING_FRAMES * SAMPLE_BYTES
        end = middle + outputs * RING_FRAMES * SAMPLE_BYTES
        return self._memory[_RINGS_AT:middle], self._memory[middle:end]
