"""`pocketbox sim`: the firmware with its panel in the terminal, or run from a script."""

import argparse
import io
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pocketbox.cli.firmware import add_settings_flag, load_settings, logging_to, report_problems, supervise
from pocketbox.cli.output import print_json
from pocketbox.errors import InputError

if TYPE_CHECKING:
    from pocketbox.cli.sim_script import Step
    from pocketbox.library.formats.settings import Settings
    from pocketbox.sim.rig import SimulatedRig

_LONGEST_PLAY_S = 20 * 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--script", type=Path, metavar="FILE", help="run these steps on simulated audio and time, then exit")
    add("--screens", type=Path, metavar="DIR", help="where the script's shots go (default: here)")
    add(
        "--stick", type=Path, metavar="DIR", help="with no script, a USB stick is in while this folder exists"
    )
    add_settings_flag(parser)


def run(args: argparse.Namespace) -> None:
    settings = load_settings(args.settings)
    if args.script and args.stick:
        raise InputError("--stick cannot go with --script; use the script's `stick DIR` step")
    if args.script:
        _run_script(args.script, args.screens or Path(), settings, args.json)
    elif args.screens or args.json:
        raise InputError(f"{'--screens' if args.screens else '--json'} needs a --script")
    else:
        _run_in_terminal(settings, args.stick)


def _run_in_terminal(settings: "Settings", stick: Path | None) -> None:
    from pocketbox.box.splash import splash
    from pocketbox.sim.parts import SimulatedStick
    from pocketbox.sim.terminal import TerminalPanel

    held_back = io.StringIO()  # the log would write over the panel
    try:
        with TerminalPanel() as panel, logging_to(logging.StreamHandler(held_back)):
            panel.show(splash())
            supervise(panel, panel, settings, usb_only=False, stick=SimulatedStick(stick))
    finally:
        sys.stderr.write(held_back.getvalue())


def _run_script(script: Path, screens: Path, settings: "Settings", as_json: bool) -> None:
    from pocketbox.cli.sim_script import read_script
    from pocketbox.library.store.home import data_folder
    from pocketbox.sim.rig import SimulatedRig

    steps = read_script(script)
    if screens.exists() and not screens.is_dir():
        raise InputError(f"{screens}: is a file, so the shots cannot go in it")
    screens.mkdir(parents=True, exist_ok=True)
    with (
        logging_to(logging.StreamHandler()),
        SimulatedRig(data_folder(), settings.display.blank_after_s) as rig,
    ):
        report_problems(rig.box, settings)
        rig.supervisor.tick()
        for step in steps:
            try:
                _take_step(rig, step, screens)
            except InputError as error:
                raise InputError(f"{step.place}: {error}") from None
            except OSError as error:
                raise InputError(f"{step.place}: {error.filename}: {error.strerror}") from None
    if as_json:
        shots = [str(_shot_path(screens, step)) for step in steps if step.verb == "shot"]
        print_json({"shots": shots, "duration_s": round(rig.now_s(), 3), "faults": rig.supervisor.faults})


def _shot_path(screens: Path, step: "Step") -> Path:
    return screens / f"{step.value}.png"


def _take_step(rig: "SimulatedRig", step: "Step", screens: Path) -> None:
    from pocketbox.library.audio_file import open_audio

    if step.verb == "press":
        rig.press(step.value)
    elif step.verb == "hold":
        rig.hold(step.value)
    elif step.verb == "wait":
        rig.wait(float(step.value))
    elif step.verb == "play":
        rig.card.play(open_audio(Path(step.value), longest_s=_LONGEST_PLAY_S).read())
    elif step.verb == "shot":
        rig.shot().save(_shot_path(screens, step))
    else:
        rig.plug_stick(None if step.value == "none" else Path(step.value))
