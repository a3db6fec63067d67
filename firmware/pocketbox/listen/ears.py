"""Chooses the listener for a kit: a captured one, the generic one, or the bass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from pocketbox.errors import InputError
from pocketbox.listen.captured.capture import study_capture
from pocketbox.listen.captured.kit import Kit, learn_kit
from pocketbox.listen.captured.listener import Listener
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.listen.native import Floats
from pocketbox.music.hits import Hit, HitTable
from pocketbox.music.instruments import BASS, BUILT_IN_KITS


class Ear(Protocol):
    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None: ...

    def finish(self) -> list[Hit]: ...

    def finish_as_table(self) -> HitTable: ...


@dataclass(frozen=True)
class BuiltInKit:
    name: str

    @property
    def drums(self) -> tuple[str, ...]:
        return BUILT_IN_KITS[self.name]


AnyKit = Kit | BuiltInKit


def make_ear(
    kit: AnyKit, method: Method = DEFAULT_METHOD, due_s: Mapping[str, Sequence[float]] | None = None
) -> Ear:
    if isinstance(kit, Kit):
        return Listener(kit, method, due_s)
    if method != DEFAULT_METHOD or due_s is not None:
        raise InputError(f"the built-in kit '{kit.name}' has one method; the options are for captured kits")
    if kit.name == BASS:
        from pocketbox.listen.bass import BassListener

        return BassListener()
    from pocketbox.listen.generic import GenericListener

    return GenericListener()


def kit_fits(ear: Ear) -> bool:
    """Ask after `finish`. A built-in kit has no capture to drift from."""
    return not isinstance(ear, Listener) or ear.kit_fits


@cache
def _synthesised_kit(drums: tuple[str, ...]) -> Kit:
    from pocketbox.listen.captured.synth import capture_audio

    return learn_kit(study_capture(drum, capture_audio(drum)) for drum in drums)


def with_templates(kit: AnyKit) -> Kit:
    """For work that needs a drum's sound before the take has taught it, the synthesised kit stands in."""
    if isinstance(kit, Kit):
        return kit
    if kit.name == BASS:
        raise InputError("the bass is one instrument, with no drums to tell apart")
    return _synthesised_kit(kit.drums)


def transcribe(blocks: Iterable[Floats], kit: AnyKit, method: Method = DEFAULT_METHOD) -> list[Hit]:
    """The hits in mono audio at RATE_HZ, in order of time."""
    ear = make_ear(kit, method)
    for block in blocks:
        ear.feed(block)
    return ear.finish()
