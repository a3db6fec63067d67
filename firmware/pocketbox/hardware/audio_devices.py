"""Picks the input and the output from PortAudio's list of devices."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pocketbox.errors import InputError

ALSA_CARDS = Path("/proc/asound")
NO_INTERFACE = "no USB audio interface was found"

_ALSA_ADDRESS = re.compile(r" \(hw:(\d+),\d+\)$")
_MOST_INPUTS = 8


class Device(NamedTuple):
    number: int
    name: str
    inputs: int
    outputs: int

    @property
    def alsa_card(self) -> str | None:
        address = _ALSA_ADDRESS.search(self.name)
        return address[1] if address else None

    @property
    def lasting_name(self) -> str:
        """Without the card number, which changes with the order of plugging in."""
        return _ALSA_ADDRESS.sub("", self.name)

    @property
    def is_usb(self) -> bool:
        return self.alsa_card is not None and (ALSA_CARDS / f"card{self.alsa_card}" / "usbid").exists()

    def shares_clock_with(self, other: "Device") -> bool:
        return self == other or (self.alsa_card is not None and self.alsa_card == other.alsa_card)


class Route(NamedTuple):
    source: Device
    sink: Device

    @property
    def name(self) -> str:
        return " + ".join(dict.fromkeys(device.lasting_name for device in self))

    @property
    def channels(self) -> tuple[int, int]:
        """A sound server offers dozens of inputs that are copies of two."""
        return min(self.source.inputs, _MOST_INPUTS if self.source.alsa_card else 2), min(
            self.sink.outputs, 2
        )


def _named(devices: Sequence[Device], name: str, role: str) -> list[Device]:
    found = [device for device in devices if name.casefold() in device.name.casefold()]
    if not found:
        raise InputError(f"no audio {role} has {name!r} in its name")
    return [device for device in found if device.name.casefold() == name.casefold()] or found


def choose_route(
    devices: Sequence[Device], name: str | None, output_name: str | None, defaults: Sequence[int] | None
) -> Route:
    """`defaults` are the system's input and output, when those may stand in for a USB interface."""
    sources, sinks = [d for d in devices if d.inputs], [d for d in devices if d.outputs]
    default_source, default_sink = defaults or (-1, -1)
    if name:
        sources = _named(sources, name, "input")
    else:
        sources = [d for d in sources if d.is_usb] or [d for d in sources if d.number == default_source]
    if not sources:
        raise InputError("no audio input was found" if defaults else NO_INTERFACE)
    if output_name:
        sinks = _named(sinks, output_name, "output")
    routes = [Route(source, sink) for source in sources for sink in sinks]
    if not routes:
        raise InputError("no audio output was found")
    return max(
        routes,
        key=lambda route: (
            route.source.shares_clock_with(route.sink),
            route.sink.is_usb,
            route.sink.number == default_sink,
            "hdmi" not in route.sink.name.casefold(),
        ),
    )
