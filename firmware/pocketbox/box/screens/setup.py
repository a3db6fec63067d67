"""The guided set-up, and the menu from which each of its steps is redone."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import DOWN, Screen
from pocketbox.box.screens.dial import Dial
from pocketbox.box.screens.latency import LatencyCheck
from pocketbox.box.screens.level import LevelCheck
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.new_kit import new_kit
from pocketbox.box.screens.self_test import SelfTest
from pocketbox.box.sound import MAX_VOLUME

_DISTANCES_CM = range(0, 501, 10)
_SOUND_CM_PER_MS = 34.3


class Step(NamedTuple):
    title: str
    text: str
    begin: Callable[[Box, Callable[[], None]], None]
    """Opens the step's screen, which closes and calls back when it has succeeded."""


class Distance(Dial):
    def __init__(self, box: Box, then: Callable[[], None] = lambda: None) -> None:
        keep = partial(setattr, box.choices, "microphone_cm")
        super().__init__(box, "Mic distance", "cm", _DISTANCES_CM, box.choices.microphone_cm, keep, _flight)
        self._then = then

    def ok(self) -> None:
        super().ok()
        self._then()


def _flight(distance_cm: int) -> str:
    return f"{distance_cm / _SOUND_CM_PER_MS:.1f} ms"


_LEVEL = Step(
    "Level",
    "Put the mic in front of the kit, as high as the kick's top, aimed at the snare.",
    lambda box, then: box.open(LevelCheck(box, then)),
)
_DISTANCE = Step(
    "Mic distance",
    "Sound takes 3 ms a metre. Tell the box how far the mic is from the snare.",
    lambda box, then: box.open(Distance(box, then)),
)
LATENCY_STEP = Step(
    "Latency",
    "Take the headphones off and hold one earcup against the mic. The box will chirp.",
    lambda box, then: box.open(LatencyCheck(box, then)),
)
_KIT = Step("Kit", "Put the headphones on. Eight bars of an easy beat teach the box your drums.", new_kit)
_ALL_STEPS = (_LEVEL, _DISTANCE, LATENCY_STEP, _KIT)


class Guide(Screen):
    def __init__(self, box: Box, steps: Sequence[Step]) -> None:
        super().__init__(box)
        self._steps = steps
        self._at = 0

    def ok(self) -> None:
        self._steps[self._at].begin(self.box, self._advance)

    def move(self, step: int) -> None:
        if step != DOWN:
            self._at = max(0, self._at - 1)
        elif len(self._steps) > 1:
            self._advance()

    def _advance(self) -> None:
        if self._at + 1 < len(self._steps):
            self._at += 1
        else:
            self.box.close()

    def draw(self, canvas: Canvas) -> None:
        step, count = self._steps[self._at], len(self._steps)
        widgets.heading(canvas, step.title, f"step {self._at + 1}/{count}" if count > 1 else "")
        widgets.paragraph(canvas, step.text)
        widgets.hints(canvas, "● Start", *(("▼ Skip", "◀ Leave") if count > 1 else ("◀ Back",)))


class Welcome(Message):
    def __init__(self, box: Box) -> None:
        text = "Four short steps teach the box your microphone, headphones and drums."
        guide = Guide(box, _ALL_STEPS)
        super().__init__(box, "Welcome", text, ok="Set up", back="Skip", then=lambda: box.open(guide))

    def back(self) -> None:
        self.box.choices.welcomed = True
        super().back()


class SetupMenu(Menu):
    title = "Set-up"

    def items(self) -> list[Item]:
        box, round_trip_ms = self.box, self.box.stored_round_trip_ms()
        latency = "not set" if round_trip_ms is None else f"{round_trip_ms:.1f} ms"
        return [
            Item("Level", lambda: box.open(Guide(box, [_LEVEL]))),
            Item("Mic distance", lambda: box.open(Distance(box)), f"{box.choices.microphone_cm} cm"),
            Item("Latency", lambda: box.open(Guide(box, [LATENCY_STEP])), latency),
            Item("Click volume", self._volume, str(box.deck.volume)),
            Item("Audio device", self._device),
            Item("All steps again", lambda: box.open(Guide(box, _ALL_STEPS))),
            Item("Self-test", lambda: box.open(SelfTest(box))),
        ]

    def _volume(self) -> None:
        deck, volumes = self.box.deck, range(MAX_VOLUME + 1)
        keep = partial(setattr, deck, "volume")
        self.box.open(Dial(self.box, "Click volume", f"of {MAX_VOLUME}", volumes, deck.volume, keep))

    def _device(self) -> None:
        status, channel = self.box.deck.status, self.box.deck.channel
        if status.state == "running":
            text = f"{status.name}\n{status.rate_hz / 1000:g} kHz, input {channel + 1}"
        else:
            text = status.detail or "None is found. Plug in the USB audio interface."
        self.box.open(Message(self.box, "Audio device", text))
