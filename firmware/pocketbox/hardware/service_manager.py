"""What the firmware says to systemd. Outside a service there is nobody to tell, and nothing is sent."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from pocketbox.errors import InputError

_FEEDS_A_PERIOD = 10  # more than the usual two, so that a slow tick has nearly the whole period


class ServiceManager:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period_us = os.environ.get("WATCHDOG_USEC", "")
        is_ours = os.environ.get("WATCHDOG_PID", "") in ("", str(os.getpid()))
        self._feed_every_s = (
            int(period_us) / 1e6 / _FEEDS_A_PERIOD if period_us.isdecimal() and is_ours else 0
        )
        self._feed_s = 0.0
        self._is_ready = False

    def alive(self, now_s: float) -> None:
        """The first call says that the box is ready, and all feed the watchdog when that is due."""
        self._is_ready = self._is_ready or self._send("READY=1")
        if self._feed_every_s and now_s >= self._feed_s and self._send("WATCHDOG=1"):
            self._feed_s = now_s + self._feed_every_s

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> bool:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
                line.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
                return True
        return False


def power_off_file() -> Path:
    """The service has no privileges. It makes this file, and a unit that watches for it shuts down."""
    if name := os.environ.get("POCKETBOX_POWER_OFF_FILE"):
        return Path(name)
    raise InputError("only an installed box can shut its computer down")
