"""What `run` and `sim` share: the settings, the log, and running the supervisor in real time."""

import argparse
import logging
import signal
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pocketbox.cli.output import printable
from pocketbox.errors import InputError

if TYPE_CHECKING:
    from pocketbox.box.context import Box
    from pocketbox.hardware.buttons import Buttons
    from pocketbox.hardware.display import Display
    from pocketbox.hardware.stick import Stick
    from pocketbox.library.formats.settings import Settings

_MOST_PROBLEMS_SHOWN = 3


def add_settings_flag(parser: argparse.ArgumentParser) -> None:
    text = "pins, display and audio device (default: settings.toml in the data folder)"
    parser.add_argument("--settings", type=Path, metavar="FILE", help=text)


def load_settings(chosen: Path | None) -> "Settings":
    from pocketbox.library.formats.settings import FILE_NAME, read_settings
    from pocketbox.library.store.home import data_folder

    if chosen and not chosen.exists():
        raise InputError(f"{chosen}: no such file")
    return read_settings(chosen or data_folder() / FILE_NAME)


def report_problems(box: "Box", settings: "Settings") -> None:
    for problem in settings.problems[:_MOST_PROBLEMS_SHOWN]:
        box.notify("Settings file", problem)
    if more := len(settings.problems[_MOST_PROBLEMS_SHOWN:]):
        box.notify("Settings file", f"more lines of the settings were passed over: {more}")


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"pocketbox: {record.levelname.lower()}: {printable(record.message)}"


@contextmanager
def logging_to(handler: logging.Handler) -> Iterator[None]:
    handler.setFormatter(_OneLine())
    logging.getLogger("pocketbox").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("pocketbox").removeHandler(handler)


@contextmanager
def catching_stop_signals() -> Iterator[list[int]]:
    """Yields the signals that have come. They end the loop between two ticks, never in a save."""
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _frame: received.append(number))
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def supervise(
    display: "Display",
    buttons: "Buttons",
    settings: "Settings",
    *,
    usb_only: bool,
    stick: "Stick | None" = None,
) -> None:
    """Runs until a signal says to stop. Show the splash first: these imports are the slow ones."""
    with catching_stop_signals() as signals:
        from pocketbox.box.context import Box
        from pocketbox.box.screens.stick import StickWatch
        from pocketbox.box.supervisor import Supervisor
        from pocketbox.hardware.portaudio_card import PortAudioCard
        from pocketbox.hardware.stick import MountedStick
        from pocketbox.library.store.home import data_folder

        card = PortAudioCard(settings.audio.device, settings.audio.output_device, usb_only=usb_only)
        try:
            box = Box(data_folder(), card, time.monotonic, stick or MountedStick())
        except BaseException:
            card.close()
            raise
        report_problems(box, settings)
        with closing(Supervisor(box, display, buttons, settings.display.blank_after_s)) as supervisor:
            supervisor.services.append(StickWatch(box).poll)
            supervisor.run(time.sleep, until=lambda: bool(signals))
    if signal.SIGINT in signals:
        raise KeyboardInterrupt
