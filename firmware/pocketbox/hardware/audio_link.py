"""The memory that the firmware shares with its audio process: two counters, a note and two rings."""

import json
import mmap
from contextlib import suppress
from typing import Any

RING_FRAMES = 2**19
ERASED_BEHIND_FRAMES = 2**16  # not at once, or what was written too late would sound a lap later
SAMPLE_BYTES = 4
FRAMES, XRUNS, _NOTE_LENGTH = range(3)
"""Places in `Link.counters`. Only the audio process writes them."""

_NOTE_AT, _RINGS_AT = 64, 4096
_FREED_FRAMES = 2**17  # well short of the output that is written ahead, a lap later
_MOST_CHANNELS = 2 + 8
LINK_BYTES = _RINGS_AT + _MOST_CHANNELS * RING_FRAMES * SAMPLE_BYTES
"""Pages that are never touched cost nothing."""


def spans(first_frame: int, frames: int, channels: int) -> tuple[slice, slice]:
    """The bytes of a ring up to its end, and those that wrap round."""
    at, width = first_frame % RING_FRAMES, channels * SAMPLE_BYTES
    fits = min(frames, RING_FRAMES - at)
    return slice(at * width, (at + fits) * width), slice(0, (frames - fits) * width)


class Link:
    def __init__(self, descriptor: int) -> None:
        self._map = mmap.mmap(descriptor, LINK_BYTES)
        self._memory = memoryview(self._map)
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

    def free_behind(self, read_frame: int, inputs: int, outputs: int) -> None:
        """Gives back pages that have been read and played, so that only a stall fills the long rings."""
        for at, channels in ((_RINGS_AT, inputs), (_RINGS_AT + inputs * RING_FRAMES * SAMPLE_BYTES, outputs)):
            for span in spans(read_frame - ERASED_BEHIND_FRAMES - _FREED_FRAMES, _FREED_FRAMES, channels):
                first = at + span.start + -(at + span.start) % mmap.PAGESIZE
                if (length := (at + span.stop - first) // mmap.PAGESIZE * mmap.PAGESIZE) > 0:
                    with suppress(OSError, AttributeError):  # only Linux can, and not on every file system
                        self._map.madvise(mmap.MADV_REMOVE, first, length)
