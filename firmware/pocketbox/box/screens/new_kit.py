"""Making a kit: its name, and then a beat, or its drums and their capture."""

from collections.abc import Callable
from functools import partial
from itertools import count

from pocketbox.box.context import Box
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.widgets import heading, hints, paragraph, sentence
from pocketbox.box.screen import DOWN, Screen
from pocketbox.box.screens.beat_lesson import BeatLesson
from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.name import PickName
from pocketbox.errors import InputError
from pocketbox.library.store.kits import check_kit_name
from pocketbox.music.instruments import GENERIC
from pocketbox.music.pieces import DRUMS, LABELS

_READY_NAMES = ("My kit", "Home", "Studio", "Rehearsal", "Stage", "School", "Pads")
_USUAL_DRUMS = ("kick", "snare", "hihat")


def new_kit(box: Box, then: Callable[[], None] = lambda: None) -> None:
    def is_free(name: str) -> bool:
        return box.store.kits.find(name) is None

    def named(name: str) -> None:
        if not is_free(check_kit_name(name)):
            raise InputError(f"there is a kit called {name} already; its drums can be redone under Kits")
        box.replace(PickWay(box, name, then))

    numbered = next(filter(is_free, (f"Kit {number}" for number in count(2))))
    box.open(PickName(box, "Kit name", [*filter(is_free, _READY_NAMES), numbered], named))


class NoKit(Screen):
    def __init__(self, box: Box, start: Callable[[], None]) -> None:
        """`start` is called once the generic kit has been chosen."""
        super().__init__(box)
        self._start = start

    def ok(self) -> None:
        self.box.close()
        new_kit(self.box)

    def move(self, step: int) -> None:
        if step == DOWN:
            self.box.choices.use_kit(GENERIC)
            self.box.close()
            self._start()

    def draw(self, canvas: Canvas) -> None:
        heading(canvas, "No kit yet")
        paragraph(canvas, "Teach the box your drums, or play now with the generic kit, which is less exact.")
        hints(canvas, "● Teach it", "▼ Play now")


class PickWay(Menu):
    title = "Teach it by"

    def __init__(self, box: Box, name: str, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._name, self._then = name, then

    def items(self) -> list[Item]:
        box, name, then = self.box, self._name, self._then
        return [
            Item("Playing a beat", lambda: box.replace(BeatLesson(box, name, then)), "quick"),
            Item("Each drum in turn", lambda: box.replace(PickDrums(box, name, then))),
        ]


class PickDrums(Menu):
    title = "Which drums?"

    def __init__(self, box: Box, name: str, then: Callable[[], None]) -> None:
        super().__init__(box)
        self._name, self._then = name, then
        self._drums = set(_USUAL_DRUMS)

    def items(self) -> list[Item]:
        return [
            Item("Start", self._start, f"with {len(self._drums)}"),
            *(
                Item(sentence(LABELS[drum]), partial(self._toggle, drum), "✓" * (drum in self._drums))
                for drum in DRUMS
            ),
        ]

    def _toggle(self, drum: str) -> None:
        self._drums ^= {drum}

    def _start(self) -> None:
        if not self._drums:
            raise InputError("a kit needs at least one drum")
        drums = [drum for drum in DRUMS if drum in self._drums]
        self.box.replace(CaptureScreen(self.box, self._name, drums, self._then))
