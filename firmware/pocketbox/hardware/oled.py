"""SSD1306, SSD1309 and SH1106 panels through luma, on I2C or SPI."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from PIL import Image

from pocketbox.errors import InputError
from pocketbox.hardware.display import HEIGHT, WIDTH, frame_bytes

DRIVERS = ("ssd1306", "ssd1309", "sh1106")
BUSES = ("i2c", "spi")

_PAGES = HEIGHT // 8
_CHECK_S = 1.0
_RESET_S = 0.005
_SH1106_FIRST_COLUMN = 2  # its memory is 132 wide
_OFF, _ON, _NO_OPERATION = 0xAE, 0xAF, 0xE3
_COLUMN_RANGE, _PAGE_RANGE, _PAGE, _COLUMN_HIGH = 0x21, 0x22, 0xB0, 0x10


class _SetUp:
    """Stands in for the bus while luma's driver starts, and keeps its commands.

    A driver is never freed (it registers itself with atexit), so one for each reconnection would leak.
    """

    def __init__(self, driver: str) -> None:
        from luma.oled import device

        self.commands: list[tuple[int, ...]] = []
        getattr(device, driver)(self).persist = True

    def command(self, *command: int) -> None:
        if command != (_ON,):  # not before the first frame: the panel's memory starts as noise
            self.commands.append(command)

    def data(self, data: list[int]) -> None:
        """The driver clears the panel, which the first frame does as well."""

    def cleanup(self) -> None:
        """There is no bus to close."""


def _pages(image: Image.Image) -> list[bytes]:
    """The panel's layout: a byte is eight dots of a column, with the top one in its lowest bit."""
    columns = image.transpose(Image.Transpose.ROTATE_270).tobytes()
    return [columns[_PAGES - 1 - page :: _PAGES] for page in range(_PAGES)]


class Oled:
    def __init__(
        self,
        driver: str = "ssd1306",
        bus: str = "i2c",
        *,
        port: int | None = None,
        address: int = 0x3C,
        spi_device: int = 0,
        dc_pin: int = 24,
        reset_pin: int = 25,
        upside_down: bool = False,
    ) -> None:
        if driver not in DRIVERS:
            raise InputError(f"no display driver is called {driver!r}; choose from {', '.join(DRIVERS)}")
        if bus not in BUSES:
            raise InputError(f"the display's bus is {' or '.join(BUSES)}, not {bus!r}")
        if not 0x03 <= address <= 0x77:
            raise InputError(f"{address:#x} is not an I2C address; most panels are at 0x3c or 0x3d")
        self.fault: str | None = None
        self._driver, self._bus, self._upside_down = driver, bus, upside_down
        self._wiring: dict[str, float] = (
            {"port": 1 if port is None else port, "address": address}
            if bus == "i2c"
            else {"port": port or 0, "device": spi_device, "gpio_DC": dc_pin, "gpio_RST": reset_pin}
            | {"reset_hold_time": _RESET_S, "reset_release_time": _RESET_S}
        )
        self._set_up: _SetUp | None = None
        self._wire: Any = None
        self._frame = b""
        self._sent: list[bytes] = []
        self._is_lit = False
        self._check_s = 0.0

    def show(self, image: Image.Image) -> None:
        frame, is_due = frame_bytes(image), time.monotonic() >= self._check_s
        if not is_due and (self._wire is None or (frame == self._frame and self._is_lit)):
            return
        self._check_s = time.monotonic() + _CHECK_S
        with self._surviving_faults():
            if self._wire is None:
                self._connect()
            self._send_changes(_pages(image.rotate(180) if self._upside_down else image))
            # A panel that has lost its power needs setting up again, and only a write can tell.
            self._wire.command(_NO_OPERATION if self._is_lit else _ON)
            self._frame, self._is_lit, self.fault = frame, True, None

    def blank(self) -> None:
        """Lets go of the panel too, so that one reseated in the dark is set up afresh."""
        if self._wire is not None:
            with self._surviving_faults():
                self._wire.command(_OFF)
            self._disconnect()
            self._check_s = 0.0

    def close(self) -> None:
        self.blank()

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # luma, lgpio and the kernel have no narrower error in common
            self.fault = f"{self._driver} on {self._bus}: {error}"
            self._disconnect()

    def _connect(self) -> None:
        from luma.core.interface import serial

        self._set_up = self._set_up or _SetUp(self._driver)
        self._wire = getattr(serial, self._bus)(**self._wiring)
        for command in self._set_up.commands:
            self._wire.command(*command)

    def _disconnect(self) -> None:
        with suppress(Exception):
            if self._wire is not None:
                self._wire.cleanup()
        self._wire, self._sent, self._is_lit = None, [], False

    def _send_changes(self, pages: list[bytes]) -> None:
        for page, dots in enumerate(pages):
            changed = [x for x in range(WIDTH) if not self._sent or dots[x] != self._sent[page][x]]
            if not changed:
                continue
            first, last = changed[0], changed[-1]
            if self._driver == "sh1106":
                high, low = divmod(first + _SH1106_FIRST_COLUMN, 16)
                self._wire.command(_PAGE + page, low, _COLUMN_HIGH + high)
            else:
                self._wire.command(_COLUMN_RANGE, first, last, _PAGE_RANGE, page, page)
            self._wire.data(list(dots[first : last + 1]))
        self._sent = pages
