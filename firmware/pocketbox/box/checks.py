"""The checks that `pocketbox doctor` and the self-test screen share, and their report."""

import platform
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from pocketbox import __version__
from pocketbox.box.alerts import MEND_VOLTAGE
from pocketbox.box.sound import LevelMeter
from pocketbox.hardware import board
from pocketbox.hardware.audio import CardStatus
from pocketbox.hardware.buttons import BUTTONS
from pocketbox.library.formats.settings import Settings
from pocketbox.library.store.clock import trusted_date
from pocketbox.library.store.durable import locked, make_folder, write_whole
from pocketbox.library.store.space import NEARLY_FULL_S, room_s
from pocketbox.listen import Listener, learn_kit, native, study_capture
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit

REPORT_NAME = "doctor.txt"
LISTEN_FRAMES = 2 * RATE_HZ
"""How much input `check_audio` wants its meter to have heard."""
MEND_DISPLAY = "Check its four wires. If the picture is garbled, set another driver in settings.toml."

_BEATS = {"kick": (0, 2.5), "snare": (1, 3), "hihat": (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5)}
_BARS, _BEAT_S = 4, 0.5
_MOST_ERROR_S = 0.002
_REINSTALL = "Install again with deploy/install.sh."


class Finding(NamedTuple):
    part: str
    verdict: Literal["ok", "warning", "fault", "untested"]
    text: str
    mend: str = ""


def check_buttons(pressed: Collection[str]) -> Finding:
    if missing := [button for button in BUTTONS if button not in pressed]:
        mend = "Each joins its pin to ground only while it is pressed. Check its two wires."
        return Finding("Buttons", "fault", f"No press came from: {', '.join(missing)}.", mend)
    return Finding("Buttons", "ok", "All four were pressed.")


def check_audio(status: CardStatus, meter: LevelMeter) -> Finding:
    if status.state != "running" or meter.failure:
        mend = "Plug in the USB audio interface. If it is in, try another cable, or a powered hub."
        if "PortAudio library" in status.detail:
            mend = "Install PortAudio: sudo apt-get install libportaudio2"
        return Finding(
            "Audio", "fault", f"No audio: {status.detail or 'the interface does not answer'}.", mend
        )
    facts = f"{status.name}, {status.rate_hz / 1000:g} kHz"
    troubles = (
        (meter.verdict == "silent", "its input is silent", "Plug in the mic, and turn up its gain."),
        (meter.verdict == "clipped", "its input clips", "Turn the gain down."),
        (meter.had_xrun, "audio was dropped", "Plug it straight into the Pi, or use a USB 2 hub."),
        (status.separate_clocks, "two devices drift apart", "Put the headphones in the mic's interface."),
    )
    for is_so, trouble, mend in troubles:
        if is_so:
            return Finding("Audio", "warning", f"{facts}: {trouble}.", mend)
    return Finding("Audio", "ok", f"{facts}, noise at {meter.noise_db:.0f} dB.")


def check_storage(folder: Path) -> Finding:
    second = bytes(range(250)) * (3 * RATE_HZ // 250)
    try:
        make_folder(folder)
        with tempfile.TemporaryDirectory(prefix=".check-", dir=folder) as scratch:
            began_s, path = time.monotonic(), Path(scratch, "audio")
            write_whole(path, second)
            took_s, is_same = time.monotonic() - began_s, path.read_bytes() == second
        left_s = room_s(folder)
    except OSError as error:
        mend = "If the card is full, make room. If not, check the folder's owner, or replace the card."
        return Finding("Storage", "fault", f"The data folder cannot be written: {error.strerror}.", mend)
    facts = f"Room for {left_s / 3600:.1f} h of audio. A second of it is saved in {1000 * took_s:.0f} ms."
    if not is_same:
        return Finding("Storage", "fault", "What was written came back changed.", "Replace the SD card.")
    if left_s < NEARLY_FULL_S:
        return Finding("Storage", "warning", facts, "Export the takes, and let the oldest audio go.")
    if took_s > 1:
        return Finding("Storage", "warning", facts, "That is too slow. Use an SD card marked A1.")
    return Finding("Storage", "ok", facts)


def check_power() -> Finding:
    is_low = board.is_under_voltage()
    if is_low is None:
        return Finding("Power", "untested", "This computer has no under-voltage sensor.")
    if is_low:
        return Finding("Power", "fault", "The voltage is too low.", MEND_VOLTAGE)
    return Finding("Power", "ok", "No under-voltage just now.")


def check_settings(settings: Settings) -> Finding:
    if settings.problems:
        return Finding("Settings", "warning", "; ".join(settings.problems) + ".", "Correct the file.")
    return Finding("Settings", "ok", "Nothing was passed over.")


def check_vector_path() -> Finding:
    path = native.VECTOR_PATHS[0]
    if path == "portable" and platform.machine().startswith(("armv7", "armv8", "aarch64")):
        return Finding("Vector path", "warning", "portable, though this processor has NEON.", _REINSTALL)
    return Finding("Vector path", "ok", f"{path}.")


def check_engine() -> Iterator[Finding | None]:
    """Hears a synthesised groove. Yields None between short steps, so that a screen can keep turning."""
    captures = []
    for drum in _BEATS:
        captures.append(study_capture(drum, synth.capture_audio(drum)))
        yield None
    played = [
        Hit(drum, 0.5 + (4 * bar + beat) * _BEAT_S, synth.usual_level_db(drum) - 4)
        for bar in range(_BARS)
        for drum, beats in _BEATS.items()
        for beat in beats
    ]
    length_s = 1 + 4 * _BARS * _BEAT_S
    audio, listener, busy_s = synth.render(played, length_s), Listener(learn_kit(captures)), 0.0
    for first in range(0, len(audio), RATE_HZ):
        yield None
        began_s = time.thread_time()
        listener.feed(audio[first : first + RATE_HZ])
        busy_s += time.thread_time() - began_s
    began_s = time.thread_time()
    heard = listener.finish()
    yield _judge_engine(played, heard, length_s / (busy_s + time.thread_time() - began_s))


def _judge_engine(played: Sequence[Hit], heard: Sequence[Hit], speed: float) -> Finding:
    right = sum(
        any(hit.drum == due.drum and abs(hit.time_s - due.time_s) < _MOST_ERROR_S for hit in heard)
        for due in played
    )
    facts = f"{speed:.1f} x real time. {right} of {len(played)} test strokes were heard on time."
    if not right == len(played) == len(heard):
        return Finding("Engine", "fault", f"{facts} {len(heard) - right} were wrong.", _REINSTALL)
    if speed < 1:
        return Finding("Engine", "warning", facts, "Results will lag. Check the Pi's power and cooling.")
    return Finding("Engine", "ok", facts)


def report(findings: Iterable[Finding]) -> str:
    lines = [f"Pocketbox {__version__}, Python {platform.python_version()}, {board.model()}"]
    lines += [trusted_date() or "The date is not known.", ""]
    for finding in findings:
        lines.append(f"{finding.part:<12} {finding.verdict:<9} {finding.text}")
        if finding.mend:
            lines.append(f"{'':<12} {'to mend:':<9} {finding.mend}")
    return "\n".join(lines) + "\n"


def save_report(folder: Path, text: str) -> None:
    make_folder(folder)
    with locked(folder):
        write_whole(folder / REPORT_NAME, text.encode(errors="replace"))
