"""`RPi.GPIO` as rpi-lgpio and the classic library present it, with contacts that a test can close."""

import sys
from types import ModuleType

FLAVOURS = ("rpi-lgpio", "classic")


class LgpioError(Exception):
    """Like lgpio's, it is neither an OSError nor a RuntimeError."""


class FakeGpio(ModuleType):
    BCM, IN, OUT, PUD_OFF, PUD_UP, LOW, HIGH = 11, 1, 0, 20, 22, 0, 1

    def __init__(self, flavour="rpi-lgpio"):
        super().__init__("RPi.GPIO")
        self.flavour = flavour
        self.is_grounded = lambda pin: False
        self.busy = set()
        """Pins that another program holds. Only rpi-lgpio notices."""
        self.claimed, self.levels = {}, {}
        self._mode = None

    def install(self, monkeypatch):
        package = ModuleType("RPi")
        package.GPIO = self
        monkeypatch.setitem(sys.modules, "RPi", package)
        monkeypatch.setitem(sys.modules, "RPi.GPIO", self)
        return self

    def setmode(self, mode):
        self._mode = mode

    def setup(self, pin, direction, pull_up_down=PUD_OFF):
        if self._mode != self.BCM:
            raise RuntimeError("Please set pin numbering mode")
        if pin in self.busy and self.flavour == "rpi-lgpio":
            raise LgpioError("GPIO busy")
        self.claimed[pin] = direction, pull_up_down

    def input(self, pin):
        if pin not in self.claimed:
            raise RuntimeError("You must setup() the GPIO channel first")
        is_high = self.claimed[pin][1] == self.PUD_UP and not self.is_grounded(pin)
        return is_high if self.flavour == "rpi-lgpio" else int(is_high)

    def output(self, pin, level):
        if self.claimed.get(pin, (None,))[0] != self.OUT:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self.levels[pin] = level

    def add_event_detect(self, *_args, **_options):
        raise RuntimeError("Failed to add edge detection")  # the classic library, from kernel 6.6

    def cleanup(self, pins=None):
        for pin in list(self.claimed) if pins is None else pins:
            self.claimed.pop(pin, None)
        if not self.claimed:
            self._mode = None
