"""`pocketbox run` as a process of its own, on the real drivers over fake pins and a fake panel.

Each line on its standard input names a button to press.
"""

import sys
import threading
from collections import deque
from types import SimpleNamespace

_PINS = {"up": 17, "down": 27, "ok": 22, "back": 23}
_READS_A_PRESS = 80  # counted in reads and not in time, so that a busy machine loses no press


def run():
    from pocketbox.cli.main import main
    from support.fake_gpio import FakeGpio
    from support.fake_panel import FakePanel

    patch = SimpleNamespace(
        setitem=dict.__setitem__, setattr=lambda _name, bus: setattr(__import__("smbus2"), "SMBus", bus)
    )
    FakePanel("ssd1306").on_i2c(patch)
    grounded = deque()
    FakeGpio().install(patch).is_grounded = lambda pin: bool(grounded) and grounded.popleft() == pin

    def press():
        with open(0, "rb", buffering=0) as lines:
            for line in lines:
                grounded.extend([_PINS[line.decode().strip()]] * _READS_A_PRESS + [None] * _READS_A_PRESS)

    threading.Thread(target=press, daemon=True).start()
    sys.exit(main(["run"]))


if __name__ == "__main__":
    run()
