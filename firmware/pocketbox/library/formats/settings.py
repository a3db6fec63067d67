"""The settings file: which pins, which display, which audio device.

Each line is read as TOML by itself, so that a mistake costs that line only. Losing the whole file would lose
the display's driver, and with it the means of showing the mistake.
"""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pocketbox.errors import InputError
from pocketbox.library.formats.text_files import one_line, read_text

FILE_NAME = "settings.toml"
_MOST_LINES, _LONGEST_LINE = 1000, 500
_PINS = range(28)
_BUS_PINS = {"i2c": (1, (2, 3)), "spi": (0, (8, 10, 11))}  # the usual port, and the pins that it drives
_CURLY_QUOTES = str.maketrans("“”„\u2018\u2019", '"""\'\'')
_BARE_VALUE = re.compile(r"""([\w.\- ]+?)\s*=\s*([^\s"'#=\[{][^"'#=]*?)\s*(#.*)?""")


@dataclass(frozen=True)
class ButtonPins:
    up: int = 17
    down: int = 27
    ok: int = 22
    back: int = 23


@dataclass(frozen=True)
class DisplaySettings:
    driver: str = "ssd1306"
    bus: str = "i2c"
    port: int | None = None
    address: int = 0x3C
    spi_device: int = 0
    dc_pin: int = 24
    reset_pin: int = 25
    upside_down: bool = False
    blank_after_s: int = 120


@dataclass(frozen=True)
class AudioSettings:
    device: str | None = None
    output_device: str | None = None


@dataclass(frozen=True)
class Settings:
    buttons: ButtonPins = field(default_factory=ButtonPins)
    display: DisplaySettings = field(default_factory=DisplaySettings)
    audio: AudioSettings = field(default_factory=AudioSettings)
    problems: tuple[str, ...] = ()
    """One line for each thing that was passed over, in favour of its default."""


_ALLOWED: dict[str, range | tuple[str, ...] | type] = {
    **{f"buttons.{button}": _PINS for button in vars(ButtonPins())},
    "display.driver": ("ssd1306", "ssd1309", "sh1106"),
    "display.bus": ("i2c", "spi"),
    "display.port": range(64),
    "display.address": range(0x03, 0x78),
    "display.spi_device": range(3),
    "display.dc_pin": _PINS,
    "display.reset_pin": _PINS,
    "display.upside_down": bool,
    "display.blank_after_s": range(86_401),
    "audio.device": str,
    "audio.output_device": str,
}


def read_settings(path: Path) -> Settings:
    """Never fails: no file means the defaults, and what cannot be read is listed in `problems`."""
    if not os.path.lexists(path):
        return Settings()
    try:
        lines = read_text(path).split("\n")
    except InputError as error:
        return Settings(problems=(f"{error}; the defaults are used",))
    if len(lines) > _MOST_LINES:
        return Settings(problems=(f"{path}: more than {_MOST_LINES} lines; the defaults are used",))

    values: dict[str, Any] = {}
    set_on: dict[str, int] = {}
    problems, section = [], ""
    for number, line in enumerate(map(str.strip, lines), 1):
        try:
            if line.startswith("["):
                section = line.partition("#")[0].strip("[] \t\"'").lower()
                _parse(line)
                continue
            for name, value in _flattened(_parse(line), section):
                if name in values:
                    raise InputError(f"{name} was already set on line {set_on[name]}")
                values[name], set_on[name] = _checked(name, value), number
        except InputError as error:
            problems.append(f"{path}: line {number}: {error}")

    while clash := _pin_clash(_settings(values)):
        names, cause = clash
        latest = max((name for name in names if name in values), key=set_on.__getitem__)
        problems.append(f"{path}: line {set_on[latest]}: {cause}")
        del values[latest]
    return _settings(values, tuple(problems))


def _settings(values: Mapping[str, Any], problems: tuple[str, ...] = ()) -> Settings:
    def part(section: str) -> dict[str, Any]:
        return {name.partition(".")[2]: each for name, each in values.items() if name.startswith(section)}

    buttons, display = ButtonPins(**part("buttons")), DisplaySettings(**part("display"))
    return Settings(buttons, display, AudioSettings(**part("audio")), problems)


def _parse(line: str) -> dict[str, Any]:
    """A word processor's quotes, and a word with none, have only one meaning here and so are taken."""
    if len(line) > _LONGEST_LINE:
        raise InputError(f"longer than {_LONGEST_LINE} characters")
    plain = re.sub(r"\s", " ", line).translate(_CURLY_QUOTES)
    bare = _BARE_VALUE.fullmatch(plain)
    for attempt in (line, plain, *([f"{bare[1]} = '{bare[2]}'"] if bare else [])):
        try:
            return tomllib.loads(attempt)
        except (tomllib.TOMLDecodeError, RecursionError):
            continue
    raise InputError(f"'{one_line(line, 40)}' is neither [section] nor name = value")


def _flattened(table: Mapping[str, Any], section: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = f"{section}.{key}".lstrip(".").lower().replace("-", "_")
        if isinstance(value, dict):
            yield from _flattened(value, name)
        else:
            yield name, value


def _checked(name: str, value: object) -> object:
    if name not in _ALLOWED:
        same_key = [known for known in _ALLOWED if known.endswith("." + name.rpartition(".")[2])]
        close = same_key or get_close_matches(name, _ALLOWED, n=1)
        hint = "; did you mean {1} under [{0}]?".format(*close[0].split(".")) if close else ""
        raise InputError(f"there is no setting {one_line(name, 40)}{hint}")
    allowed, word = _ALLOWED[name], str(value).strip().lower()
    if isinstance(allowed, range):
        if re.fullmatch(r"0x[0-9a-f]+|[0-9]+(\.0)?", word):
            number = int(word, 16) if "x" in word else int(word.removesuffix(".0"))
            if number in allowed:
                return number
        wanted = f"a whole number from {allowed[0]} to {allowed[-1]}"
    elif isinstance(allowed, tuple):
        if word in allowed:
            return word
        wanted = " or ".join(allowed)
    elif allowed is bool:
        if word in ("true", "false"):
            return word == "true"
        wanted = "true or false"
    elif isinstance(value, str):
        return re.sub(r"\s", " ", value).strip() or None
    else:
        wanted = "a name in quotes"
    raise InputError(f"{name} must be {wanted}, not '{one_line(str(value), 30)}'")


def _pin_clash(settings: Settings) -> tuple[list[str], str] | None:
    """The settings that are to blame for the first pin with two uses, and what to say."""
    display = settings.display
    uses = [(f"buttons.{button}", pin) for button, pin in vars(settings.buttons).items()]
    if display.bus == "spi":
        uses += [("display.dc_pin", display.dc_pin), ("display.reset_pin", display.reset_pin)]
    port, bus_pins = _BUS_PINS[display.bus]
    users = dict.fromkeys(bus_pins if display.port in (None, port) else (), f"the {display.bus.upper()} bus")
    for name, pin in uses:
        if pin in users:
            return [name, users[pin]], f"GPIO {pin} cannot serve both {users[pin]} and {name}"
        users[pin] = name
    return None
