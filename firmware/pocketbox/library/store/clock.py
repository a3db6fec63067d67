"""Whether the date can be believed. Most Pis have no clock, and wake at whatever time they last saved."""

import ctypes
import sys
import time
from datetime import datetime
from pathlib import Path

_EARLIEST_YEAR = 2025
_HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0/since_epoch")
_AGREEMENT_S = 120
_TIME_ERROR = 5
"""What adjtimex returns while no time server has set the clock."""


def trusted_date() -> str | None:
    """Now, in ISO 8601 with the local offset, or None when the clock may be wrong."""
    now = datetime.fromtimestamp(time.time()).astimezone()
    if now.year < _EARLIEST_YEAR:
        return None
    if sys.platform != "linux" or _set_by_time_server() or _hardware_clock_agrees():
        return now.isoformat(timespec="seconds")
    return None


def _set_by_time_server() -> bool:
    query = ctypes.create_string_buffer(512)  # a zeroed `struct timex` asks, and changes nothing
    return 0 <= int(ctypes.CDLL(None).adjtimex(query)) < _TIME_ERROR


def _hardware_clock_agrees() -> bool:
    """A Pi 5 with no battery has a clock too, but it starts again from 1970."""
    try:
        return abs(int(_HARDWARE_CLOCK.read_text()) - time.time()) < _AGREEMENT_S
    except (OSError, ValueError):
        return False
