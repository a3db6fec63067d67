"""`pocketbox run`: the firmware, on real buttons, a real display and a USB audio interface."""

import argparse
import logging
import sys
import time
from contextlib import closing
from typing import TYPE_CHECKING

from pocketbox.cli.firmware import add_settings_flag, load_settings, logging_to, supervise
from pocketbox.errors import InputError

if TYPE_CHECKING:
    from pocketbox.hardware.display import Display
    from pocketbox.library.formats.settings import Settings

_CAUSE_SHOWN_S = 10
# OpenSSL and FreeType, 5 MB together. Python has a SHA-256 of its own, and the box its own fonts.
_UNWANTED_MODULES = ("_hashlib", "PIL._imagingft")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_flag(parser)


def open_display(settings: "Settings") -> "Display":
    from pocketbox.hardware.oled import Oled

    return Oled(**{name: value for name, value in vars(settings.display).items() if name != "blank_after_s"})


def run(args: argparse.Namespace) -> None:
    for name in _UNWANTED_MODULES:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]  # None makes its import fail

    from pocketbox.box.splash import cannot_start, splash
    from pocketbox.hardware.gpio_buttons import GpioButtons

    settings = load_settings(args.settings)
    with closing(open_display(settings)) as display, logging_to(logging.StreamHandler()):
        display.show(splash())
        try:
            with closing(GpioButtons(vars(settings.buttons))) as buttons:
                supervise(display, buttons, settings, usb_only=True)
        except (InputError, OSError) as error:
            # The drummer has no terminal to read the cause on.
            display.show(cannot_start(str(error)))
            if display.fault is None:
                time.sleep(_CAUSE_SHOWN_S)
            raise
