"""What an instrument's module gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from pocketbox.errors import InputError
from pocketbox.listen import Capture, Kit
from pocketbox.listen.ears import Ear
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Note

DueTimes = Mapping[str, Sequence[float]]
Voice = Callable[[Note, float, int, int], Samples]
"""A note's sound: given how many seconds it is held, between two frames counted from its start."""
RING_S = 1.0
"""A voice is silent this long after a note's start, unless the note is held for longer."""


@dataclass
class Inputs:
    """Which input of the sound card has what, counted from 0."""

    microphone: int = 0
    own: int = 0
    """Where an instrument with a cable of its own was last."""
    is_own_fixed: bool = False


class Ears:
    """Makes the ears for one kit. A built-in kit has one method."""

    name: str

    def new(self, method: Method = DEFAULT_METHOD, due_s: DueTimes | None = None) -> Ear:
        if method != DEFAULT_METHOD or due_s is not None:
            raise InputError(
                f"the built-in kit '{self.name}' has one method; the options are for captured kits"
            )
        return self._new()

    def _new(self) -> Ear:
        raise NotImplementedError

    def sounds(self) -> Kit:
        """Templates by which to tell its drums apart."""
        raise InputError(f"the {self.name} is one instrument, with no drums to tell apart")


class InstrumentModule(Protocol):
    def ears(self, captures: Sequence[Capture]) -> Ears:
        """With no captures, those of its built-in kit."""

    def choose_input(self, inputs: Inputs, signals: Sequence[Samples], cables: Collection[int]) -> int:
        """Which of a take's openings is played into. `cables` carry only the click. It updates `inputs`."""

    def voice(self, pieces: Collection[str], captures: Mapping[str, Samples]) -> Voice:
        """For playing an exercise to the user."""
