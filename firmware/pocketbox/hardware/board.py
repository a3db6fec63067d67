"""The computer itself: its name, its power supply and its memory."""

import ctypes
import gc
import platform
from contextlib import suppress
from pathlib import Path

SENSORS = Path("/sys/class/hwmon")
_MODEL = Path("/proc/device-tree/model")
_C_LIBRARY = ctypes.CDLL(None)


def model() -> str:
    try:
        return _MODEL.read_text().rstrip("\0\n")
    except OSError:
        return f"{platform.system()} on {platform.machine()}"


def is_under_voltage() -> bool | None:
    """Whether the supply has sagged in the last seconds. None with no sensor, as on anything but a Pi."""
    for name in SENSORS.glob("*/name"):
        with suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm").read_text().strip() == "1"
    return None


def give_back_memory() -> None:
    """A finished take waits for the collector, and glibc keeps what is freed. Both add up over takes."""
    gc.collect()
    if trim := getattr(_C_LIBRARY, "malloc_trim", None):
        trim(ctypes.c_size_t(0))
