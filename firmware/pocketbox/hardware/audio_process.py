"""The process that holds PortAudio. It only copies frames between the stream and shared memory.

Being separate, it has an interpreter lock of its own, sees a fresh list of devices at each start, and can be
killed when PortAudio hangs. It imports no NumPy.
"""

import gc
import json
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pocketbox.errors import InputError
from pocketbox.hardware.audio_devices import Device, Route, choose_route
from pocketbox.hardware.audio_link import ERASED_BEHIND_FRAMES, FRAMES, XRUNS, Link, spans

_RATES_HZ = (48_000, 44_100)
_PRIORITY = 40


def copier(link: Link, inputs: int, outputs: int) -> Callable[..., None]:
    """The stream's callback."""
    input_ring, output_ring = link.rings(inputs, outputs)
    counters = link.counters

    def copy(heard: Any, to_play: Any, frames: int, _times: object, trouble: object) -> None:
        now, heard = counters[FRAMES], memoryview(heard)
        head, tail = spans(now, frames, inputs)
        input_ring[head], input_ring[tail] = heard[: head.stop - head.start], heard[head.stop - head.start :]
        to_play[:] = b"".join(output_ring[span] for span in spans(now, frames, outputs))
        for span in spans(now - ERASED_BEHIND_FRAMES, frames, outputs):
            output_ring[span] = bytes(span.stop - span.start)
        counters[XRUNS] += bool(trouble)
        counters[FRAMES] = now + frames

    return copy


def open_stream(sounddevice: Any, route: Route, link: Link) -> Any:
    refusal = None
    for rate_hz in _RATES_HZ:
        try:
            stream = sounddevice.RawStream(
                samplerate=rate_hz,
                device=(route.source.number, route.sink.number),
                channels=route.channels,
                dtype="float32",
                latency="high",
                callback=copier(link, *route.channels),
            )
        except sounddevice.PortAudioError as error:
            refusal = refusal or error
            continue
        link.leave_note(
            name=route.name,
            rate_hz=rate_hz,
            channels=route.channels,
            separate_clocks=not route.source.shares_clock_with(route.sink),
        )
        return stream
    raise InputError(f"{route.name} opens at neither 48 nor 44.1 kHz: {refusal}")


def _start(link: Link, name: str | None, output_name: str | None, usb_only: bool) -> Any:
    import sounddevice

    devices = [
        Device(number, facts["name"], facts["max_input_channels"], facts["max_output_channels"])
        for number, facts in enumerate(sounddevice.query_devices())
    ]
    route = choose_route(devices, name, output_name, None if usb_only else tuple(sounddevice.default.device))
    stream = open_stream(sounddevice, route, link)
    gc.freeze()
    with suppress(OSError, AttributeError):  # the stream's thread inherits it, where the system allows it
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    stream.start()
    return stream


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    os._exit(0)  # an orderly exit would close the stream, which can hang


def main() -> None:
    watcher = threading.Thread(target=_end_with_parent)
    watcher.start()
    link = Link(int(sys.argv[1]))
    try:
        _stream = _start(link, *json.loads(sys.argv[2]))
    except Exception as error:
        link.leave_note(error=str(error)[:300])
        os._exit(1)
    watcher.join()


if __name__ == "__main__":
    main()
