"""The whole box on simulated parts and simulated time, for `sim --script`, the demo and tests."""

from collections.abc import Callable
from pathlib import Path
from typing import Self

from PIL import Image

from pocketbox.box.context import Box
from pocketbox.box.screens.menu import Menu
from pocketbox.box.screens.stick import Reading, StickWatch
from pocketbox.box.sound import Calibration
from pocketbox.box.supervisor import Supervisor
from pocketbox.library.formats.settings import DisplaySettings
from pocketbox.sim.card import SimulatedCard
from pocketbox.sim.parts import SimulatedButtons, SimulatedDisplay, SimulatedStick

PRESS_S, HOLD_S = 0.2, 1.0
_STEP_S = 0.05
_HELD_TO_THE_MICROPHONE = 0.5


class SimulatedRig:
    """Its owner holds the headphones to the microphone whenever the box measures latency."""

    def __init__(self, folder: Path, blank_after_s: float = DisplaySettings.blank_after_s) -> None:
        self._now_s = 0.0
        self.leak = 0.0
        """The gain from the headphones to the microphone while they are worn."""
        self.stick = SimulatedStick()
        self.buttons, self.display = SimulatedButtons(self.now_s), SimulatedDisplay()
        self.card = SimulatedCard(self.now_s)
        self.box = Box(folder, self.card, self.now_s, self.stick, is_simulated=True)
        self.supervisor = Supervisor(self.box, self.display, self.buttons, blank_after_s)
        self.supervisor.services.append(StickWatch(self.box).poll)
        self.supervisor.tick()

    def now_s(self) -> float:
        return self._now_s

    def wait(self, seconds: float, step_s: float = _STEP_S) -> None:
        until_s = self._now_s + seconds
        while self._now_s < until_s:
            self._now_s = min(until_s, self._now_s + step_s)
            is_measuring = isinstance(self.box.deck.job, Calibration)
            self.card.leak = _HELD_TO_THE_MICROPHONE if is_measuring else self.leak
            self.supervisor.tick()

    def wait_until(self, condition: Callable[[], object], most_s: float = 120) -> None:
        until_s = self._now_s + most_s
        while not condition():
            if self._now_s > until_s:
                raise TimeoutError(f"still on {type(self.box.top).__name__} after {most_s:g} s")
            self.wait(_STEP_S)

    def press(self, *buttons: str) -> None:
        for button in buttons:
            self.buttons.press(button)
            self.supervisor.tick()
            self.wait(PRESS_S)

    def hold(self, button: str) -> None:
        self.buttons.hold(button, HOLD_S)
        self.supervisor.tick()
        self.wait(HOLD_S + PRESS_S)

    def plug_stick(self, folder: Path | None) -> None:
        """None pulls it. Returns once the box has read the stick, unless the box is busy."""
        self.stick.plugged = folder
        self.supervisor.tick()
        self.wait_until(lambda: not isinstance(self.box.top, Reading), most_s=3600)

    def choose(self, *labels: str) -> None:
        """Walk through menus by their labels, with the presses that a drummer would make."""
        for label in labels:
            menu = self.box.top
            assert isinstance(menu, Menu), f"{type(menu).__name__} is no menu"
            distance = [item.label for item in menu.items()].index(label) - menu.cursor
            self.press(*["down" if distance > 0 else "up"] * abs(distance), "ok")

    def shot(self) -> Image.Image:
        image = self.display.image
        return Image.new("1", image.size) if self.display.is_blank else image.copy()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.supervisor.close()
