"""The event loop: presses in, sound and screens moved on, a frame out."""

import logging
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pocketbox.box.alerts import Alerts
from pocketbox.box.context import Box
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import DOWN, UP
from pocketbox.box.screens.home import Home
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.setup import Welcome
from pocketbox.box.stack import View
from pocketbox.errors import InputError, describe
from pocketbox.hardware.board import give_back_memory
from pocketbox.hardware.buttons import Buttons, Press
from pocketbox.hardware.display import Display
from pocketbox.hardware.service_manager import ServiceManager

TICK_S = 0.01
"""While a sound job runs: a live marker waits for the next tick."""
_QUIET_TICK_S = 0.02
_STILL_FRAME_S = 0.25
_SETTLED_S = 1.0

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, box: Box, display: Display, buttons: Buttons, blank_after_s: float) -> None:
        """`blank_after_s` of 0 keeps the display lit."""
        self.box = box
        self.alerts = Alerts(box)
        self.services: list[Callable[[], None]] = [
            box.deck.poll,
            self.alerts.watch_audio,
            self._save_choices,
            self._show_notice,
            self._tidy_memory,
        ]
        """Each is called on every tick, whatever is on the screen, and under the same guard as a screen."""
        self.faults = 0
        self._display, self._buttons = display, buttons
        self._blank_after_s = blank_after_s or math.inf
        self._is_blank = False
        self._active_s = self._touched_s = box.now_s()
        self._held_on: View | None = None
        self._drawn: View | None = None
        self._canvas, self._redraw_s = Canvas(), 0.0
        self._banner = ""
        self._has_stumbled = self._was_busy = self._drawn_busy = False
        self._display_fault: str | None = None
        with self._guard():
            box.open(Home(box))
            if not box.choices.welcomed and box.kit() is None:
                box.open(Welcome(box))

    def run(self, sleep: Callable[[float], None], until: Callable[[], bool]) -> None:
        """In real time, on a real computer: systemd is kept told, and the power supply is watched."""
        manager = ServiceManager()
        self.services.append(self.alerts.watch_voltage)
        while not until():
            began_s, self._has_stumbled = self.box.now_s(), False
            self.tick()
            if not self._has_stumbled:  # a loop that fails on every turn is no more alive than a hung one
                manager.alive(self.box.now_s())
            tick_s = TICK_S if self.box.deck.job else _QUIET_TICK_S
            sleep(max(tick_s / 4, began_s + tick_s - self.box.now_s()))
        manager.stopping()

    def close(self) -> None:
        """Keeps a take in progress and the last choices, and lets go of the audio."""
        try:
            self.box.show([])
        except (InputError, OSError) as error:
            log.error("%s", describe(error))
        finally:
            self.box.save_choices()
            self.box.deck.close()

    def tick(self) -> None:
        for service in self.services:
            with self._guard():
                service()
        for press in self._buttons.poll():
            with self._guard(pressed_on=None if self.box.top.busy else self.box.top):
                self._handle(press)
        with self._guard():
            self.box.top.tick()
        with self._guard():
            self._refresh()

    def _handle(self, press: Press) -> None:
        box, screen = self.box, self.box.top
        self._active_s = self._touched_s = box.now_s()
        self._redraw_s = 0.0
        if self._is_blank:
            self._is_blank, self._held_on = False, None
            return
        if press.kind != "repeat":
            self._held_on, box.pressed_s = screen, press.time_s
        elif self._held_on is not screen:
            return  # a held button must not run on into the screen that it opened or woke
        if press.button == "ok":
            screen.ok()  # a stick presses for longer than a finger, so a long press counts too
        elif press.button != "back":
            screen.move(UP if press.button == "up" else DOWN)
        elif press.kind == "long":
            box.show(box.screens[:1])
        else:
            screen.back()

    def _refresh(self) -> None:
        screen, now_s = self.box.top, self.box.now_s()
        if screen.busy:
            self._active_s = now_s
        if screen.busy != self._drawn_busy or screen is not self._drawn or self.alerts.banner != self._banner:
            self._active_s, self._redraw_s, self._banner = now_s, 0.0, self.alerts.banner
        self._is_blank = now_s - self._active_s >= self._blank_after_s
        if self._is_blank:
            self._display.blank()
            return
        if now_s >= self._redraw_s:
            canvas = Canvas()
            screen.draw(canvas)
            self.alerts.draw(canvas)
            self._canvas, self._drawn, self._drawn_busy = canvas, screen, screen.busy
            self._redraw_s = now_s + (screen.busy_frame_s if screen.busy else _STILL_FRAME_S)
        self._display.show(self._canvas.image)
        if self._display.fault != self._display_fault:
            self._display_fault = self._display.fault
            log.warning("display: %s", self._display_fault or "working again")

    def _save_choices(self) -> None:
        """Not while a button is being held: every step of a tempo would be a write to the card."""
        if self.box.now_s() - self._touched_s >= _SETTLED_S:
            self.box.save_choices()

    def _show_notice(self) -> None:
        if self.box.notices and not self.box.top.busy:
            self._tell(self.box.screens, *self.box.notices.popleft())

    def _tidy_memory(self) -> None:
        if self._was_busy and not self.box.top.busy:
            give_back_memory()
        self._was_busy = self.box.top.busy

    @contextmanager
    def _guard(self, pressed_on: View | None = None) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self._has_stumbled = True
            log.warning("%s", error)
            # A refused press leaves its screen usable. A screen that fails by itself would fail again.
            screens = self.box.screens
            below = screens if self.box.top is pressed_on else screens[:-1] or screens
            self._tell(below, "Not possible", describe(error))
        except Exception:
            self.faults += 1
            self._has_stumbled = True
            log.exception("fault in the %s screen", type(self.box.top).__name__)
            text = "That screen failed. What was recorded is kept, and the log has the cause."
            self._tell(self.box.screens[:1], "Fault", text)

    def _tell(self, below: list[View], title: str, text: str) -> None:
        text = text.replace(f"{self.box.folder}{os.sep}", "").replace(f"{self.box.folder}: ", "")
        try:
            self.box.show([*below, Message(self.box, title, text)])
        except Exception:
            self.faults += 1
            log.exception("fault on leaving a screen")
