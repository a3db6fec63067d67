"""Buttons between GPIO pins and ground.

The pins are polled, because edge detection in classic RPi.GPIO fails on kernels from 6.6. A thread does it,
so that a tap is timed well even while the main loop is sending a frame.
"""

import threading
import time
from collections.abc import Mapping
from importlib import import_module

from pocketbox.errors import InputError
from pocketbox.hardware.buttons import BUTTONS, Gestures, Press

HEADER_PINS = range(28)
"""In BCM numbers."""

_SAMPLE_S = 0.002
_STEADY_S = 0.012


class Contact:
    """Believes a level once it has been steady, and dates it from its first edge."""

    def __init__(self, is_closed: bool) -> None:
        self.is_closed = is_closed
        self._level = is_closed
        self._first_edge_s: float | None = None
        self._last_edge_s = 0.0

    def sample(self, level: bool, now_s: float) -> float | None:
        """The time of the change, if this sample confirms one."""
        if level != self._level:
            self._level, self._last_edge_s = level, now_s
            if self._first_edge_s is None:
                self._first_edge_s = now_s
        if self._first_edge_s is None or now_s - self._last_edge_s < _STEADY_S:
            return None
        edge_s, self._first_edge_s = self._first_edge_s, None
        if level == self.is_closed:
            return None
        self.is_closed = level
        return edge_s


def _check(pins: Mapping[str, int]) -> None:
    if sorted(pins) != sorted(BUTTONS):
        raise InputError(f"there must be one pin for each of {', '.join(BUTTONS)}")
    for button, pin in pins.items():
        if pin not in HEADER_PINS:
            raise InputError(f"the {button} button cannot be on GPIO {pin}; the header has 0 to 27")
        if list(pins.values()).count(pin) > 1:
            raise InputError(f"two buttons are on GPIO {pin}")


class GpioButtons:
    def __init__(self, pins: Mapping[str, int]) -> None:
        _check(pins)
        self._pins = dict(pins)
        try:
            self._gpio = import_module("RPi.GPIO")
        except (ImportError, RuntimeError, OSError) as error:
            raise InputError(f"the buttons need a Raspberry Pi with python3-rpi-lgpio: {error}") from None
        self._claim_pins()
        # A button that is down at the start, or shorted, does nothing until it has been let go.
        self._contacts = {button: Contact(self._is_closed(button)) for button in pins}
        self._gestures = Gestures()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="buttons", daemon=True)
        self._thread.start()

    def poll(self) -> list[Press]:
        if not self._thread.is_alive() and not self._closing.is_set():
            raise OSError("the buttons can no longer be read")
        with self._lock:
            return self._gestures.take(time.monotonic())

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            self._gpio.cleanup(list(self._pins.values()))

    def _claim_pins(self) -> None:
        gpio = self._gpio
        for button, pin in self._pins.items():
            try:
                gpio.setmode(gpio.BCM)
                gpio.setup(pin, gpio.IN, pull_up_down=gpio.PUD_UP)
            except Exception as error:  # lgpio's own error derives from nothing narrower
                raise InputError(f"the {button} button cannot use GPIO {pin}: {error}") from None

    def _is_closed(self, button: str) -> bool:
        return not self._gpio.input(self._pins[button])

    def _watch(self) -> None:
        while not self._closing.wait(_SAMPLE_S):
            for button, contact in self._contacts.items():
                edge_s = contact.sample(self._is_closed(button), time.monotonic())
                if edge_s is not None:
                    with self._lock:
                        (self._gestures.push if contact.is_closed else self._gestures.release)(button, edge_s)
