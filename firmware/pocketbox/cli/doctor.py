"""`pocketbox doctor`: checks each part of the box, and says how to mend what is wrong."""

import argparse
import sys
import tempfile
import time
from contextlib import chdir, closing

from pocketbox.box import checks
from pocketbox.box.checks import LISTEN_FRAMES, Finding, check_audio, check_buttons
from pocketbox.box.sound import Deck, LevelMeter
from pocketbox.box.splash import splash
from pocketbox.cli.firmware import add_settings_flag, load_settings
from pocketbox.cli.output import print_json, printable, warn
from pocketbox.cli.run import open_display
from pocketbox.errors import InputError
from pocketbox.hardware.buttons import BUTTONS
from pocketbox.hardware.display import Display
from pocketbox.hardware.gpio_buttons import GpioButtons
from pocketbox.hardware.portaudio_card import PortAudioCard
from pocketbox.library.formats.settings import Settings
from pocketbox.library.store.home import data_folder

EXIT_FAULT_FOUND = 1
_PRESSING_S = 15
_AUDIO_START_S = 20
_POLL_S = 0.02


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_flag(parser)


def run(args: argparse.Namespace) -> None:
    settings, folder = load_settings(args.settings), data_folder()
    # lgpio cannot be imported unless the working directory is writable.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), closing(open_display(settings)) as display:
        findings = [checks.check_settings(settings), _display(display), _buttons(settings), _audio(settings)]
    findings += [checks.check_storage(folder), checks.check_power(), checks.check_vector_path()]
    findings += filter(None, checks.check_engine())
    text = checks.report(findings)
    try:
        checks.save_report(folder, text)
    except OSError as error:
        warn(f"{folder / checks.REPORT_NAME} was not saved: {error.strerror}")
    if args.json:
        print_json({"checks": [finding._asdict() for finding in findings]})
    else:
        print(*map(printable, text.splitlines()), sep="\n")
    if any(finding.verdict == "fault" for finding in findings):
        sys.exit(EXIT_FAULT_FOUND)


def _display(display: Display) -> Finding:
    display.show(splash())
    if display.fault:
        mend = "Restart once after installing. Then check its wires, and its address in settings.toml."
        return Finding("Display", "fault", f"{display.fault}.", mend)
    return Finding("Display", "ok", "It took a frame. Set-up > Self-test checks the picture.")


def _buttons(settings: Settings) -> Finding:
    try:
        buttons = GpioButtons(vars(settings.buttons))
    except InputError as error:
        mend = (
            "On a Pi, run deploy/install.sh and then `sudo pocketbox doctor`. Elsewhere, use `pocketbox sim`."
        )
        return Finding("Buttons", "fault", f"{str(error).rstrip('.')}.", mend)
    with closing(buttons):
        if not sys.stderr.isatty():
            return Finding(
                "Buttons", "untested", "The pins can be read. In a terminal, presses are asked for."
            )
        print(f"Press each of the four buttons within {_PRESSING_S} s.", file=sys.stderr)
        pressed: set[str] = set()
        until_s = time.monotonic() + _PRESSING_S
        while len(pressed) < len(BUTTONS) and time.monotonic() < until_s:
            time.sleep(_POLL_S)
            for button in {press.button for press in buttons.poll()} - pressed:
                print(f"  {button}", file=sys.stderr)
                pressed.add(button)
    return check_buttons(pressed)


def _audio(settings: Settings) -> Finding:
    card = PortAudioCard(settings.audio.device, settings.audio.output_device)
    with closing(Deck(card)) as deck:
        until_s = time.monotonic() + _AUDIO_START_S
        # A slow start reads as "absent" too, but its process is still there.
        while deck.status.state != "running" and card.process_id and time.monotonic() < until_s:
            time.sleep(_POLL_S)
            deck.poll()
        meter = deck.start(LevelMeter())
        while not meter.done and meter.heard_frames < LISTEN_FRAMES:
            time.sleep(_POLL_S)
            deck.poll()
        return check_audio(deck.status, meter)
