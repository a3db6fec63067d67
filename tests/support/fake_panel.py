"""An OLED controller at the far end of `smbus2` or `spidev`. It obeys the bytes that reach it."""

import errno
import sys
from types import SimpleNamespace

from PIL import Image

_OPERANDS = {0x21: 2, 0x22: 2} | dict.fromkeys((0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1)


class FakePanel:
    def __init__(self, driver):
        self._is_paged = driver == "sh1106"  # 132 columns, and no addressing by ranges
        self.bytes_received = self.dots_received = self.open_handles = 0
        self.power_on()

    def power_on(self):
        self.is_connected, self.is_lit, self.setup = True, False, {}
        self._memory = [bytearray(b"\x5a" * 132) for _ in range(8)]
        self._page = self._column = 0
        self._columns, self._pages = (0, 127), (0, 7)

    def picture(self):
        first = 2 if self._is_paged else 0
        dots = [255 * (self._memory[y // 8][first + x] >> y % 8 & 1) for y in range(64) for x in range(128)]
        return Image.frombytes("L", (128, 64), bytes(dots)).convert("1")

    def receive(self, content, is_dots):
        self.bytes_received += len(content)
        (self._dots if is_dots else self._commands)(list(content))

    def _commands(self, codes):
        while codes:
            code = codes.pop(0)
            count = 0 if self._is_paged and code in (0x20, 0x21, 0x22) else _OPERANDS.get(code, 0)
            operands, codes = codes[:count], codes[count:]
            if code in (0xAE, 0xAF):
                self.is_lit = code == 0xAF
            elif self._is_paged and code < 0x10:
                self._column = self._column & 0xF0 | code
            elif self._is_paged and code < 0x20:
                self._column = self._column & 0x0F | (code & 0x0F) << 4
            elif self._is_paged and 0xB0 <= code < 0xB8:
                self._page = code - 0xB0
            elif code == 0x21 and operands:
                self._columns, self._column = operands, operands[0]
            elif code == 0x22 and operands:
                self._pages, self._page = operands, operands[0]
            elif code != 0xE3:
                self.setup[code] = operands

    def _dots(self, content):
        self.dots_received += len(content)
        for byte in content:
            self._memory[self._page][self._column % 132] = byte
            self._column += 1
            if not self._is_paged and self._column > self._columns[1]:
                self._column = self._columns[0]
                self._page = self._page + 1 if self._page < self._pages[1] else self._pages[0]

    def _count_handles(self, change):
        self.open_handles += change

    def on_i2c(self, monkeypatch, port=1, address=0x3C):
        def write(to, mode, content):
            if to != address or not self.is_connected:
                raise OSError(errno.EREMOTEIO, "Remote I/O error")
            self.receive(content, is_dots=mode == 0x40)

        def open_bus(number):
            if number != port:
                raise FileNotFoundError(errno.ENOENT, "No such file or directory", f"/dev/i2c-{number}")
            self._count_handles(1)
            return SimpleNamespace(
                write_i2c_block_data=write,
                i2c_rdwr=lambda message: write(message.addr, bytes(message)[0], bytes(message)[1:]),
                close=lambda: self._count_handles(-1),
            )

        monkeypatch.setattr("smbus2.SMBus", open_bus)
        return self

    def on_spi(self, monkeypatch, gpio, place=(0, 0), dc_pin=24):
        def open_device(*asked):
            if asked != place:
                raise FileNotFoundError(errno.ENOENT, "No such file or directory")
            self._count_handles(1)

        def write(content):
            if self.is_connected:  # SPI has no acknowledgement
                self.receive(content, is_dots=gpio.levels[dc_pin])

        device = SimpleNamespace(open=open_device, writebytes=write, close=lambda: self._count_handles(-1))
        monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: device))
        return self
