"""A duplex sound card, seen as two tapes that share one frame counter at RATE_HZ.

What is written at frame n comes back, through a cable, at frame n plus the round trip.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pocketbox.music.hits import RATE_HZ

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Samples = NDArray[np.float32]

MOST_AHEAD_FRAMES = 5 * RATE_HZ
"""How far past the present the output may be written."""


@dataclass(frozen=True)
class CardStatus:
    state: str
    """One of "starting", "running", "absent" and "stalled"."""
    name: str = ""
    rate_hz: int = 0
    """The device's own rate."""
    separate_clocks: bool = False
    """Input and output are different devices, so they may drift apart."""
    detail: str = ""

    @property
    def key(self) -> str:
        """What a measured latency holds for."""
        return f"{self.name} @ {self.rate_hz}"


class Heard(NamedTuple):
    first_frame: int
    samples: "Samples"
    """[frames, inputs]. Each read goes on from the last, until the card stops running."""
    xrun: bool
    """Frames were lost, so input and output may have slipped against each other."""


class AudioCard(Protocol):
    def status(self) -> CardStatus:
        """Call it often, and before `read`. Between two streams it says at least once that none runs."""

    def read(self) -> Heard | None:
        """The input since the last call, if there is any. Never blocks."""

    def earliest_frame(self) -> int:
        """The first frame that can still be written in time."""

    def write(self, first_frame: int, samples: "Samples") -> None:
        """Mono, for every output. Replaces what was written there; frames never written are silent."""

    def close(self) -> None: ...
