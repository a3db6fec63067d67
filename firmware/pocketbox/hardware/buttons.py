"""Four buttons, and the gestures that can be made with them."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Protocol

BUTTONS = ("up", "down", "ok", "back")
LONG_S = 0.6

_REPEATING = ("up", "down")
_FIRST_REPEAT_S = 0.4
_SLOWEST_REPEAT_S, _FASTEST_REPEAT_S = 0.18, 0.03
_QUICKENING = 0.9


class Press(NamedTuple):
    button: str
    kind: str
    """Up and Down give "press" at once and then "repeat". OK and Back give "press" on release, or "long"."""
    time_s: float
    """When the contact was made, or when the repeat fell due."""


class Buttons(Protocol):
    def poll(self) -> list[Press]:
        """What has happened since the last call. Never blocks."""

    def close(self) -> None: ...


@dataclass
class _Held:
    since_s: float
    due_s: float
    interval_s: float = _SLOWEST_REPEAT_S


class Gestures:
    """Turns clean contacts into presses."""

    def __init__(self) -> None:
        self._held: dict[str, _Held] = {}
        self._presses: list[Press] = []

    def push(self, button: str, time_s: float) -> None:
        repeats = button in _REPEATING
        self._held[button] = _Held(time_s, time_s + (_FIRST_REPEAT_S if repeats else LONG_S))
        if repeats:
            self._presses.append(Press(button, "press", time_s))

    def release(self, button: str, time_s: float) -> None:
        held = self._held.pop(button, None)
        if held and button not in _REPEATING and held.due_s < inf:
            self._presses.append(Press(button, "long" if time_s >= held.due_s else "press", held.since_s))

    def take(self, now_s: float) -> list[Press]:
        """At most one repeat a call, so that a value does not race on while the screen is busy."""
        for button, held in self._held.items():
            if now_s < held.due_s:
                continue
            if button in _REPEATING:
                self._presses.append(Press(button, "repeat", held.due_s))
                held.due_s = max(held.due_s + held.interval_s, now_s)
                held.interval_s = max(_FASTEST_REPEAT_S, held.interval_s * _QUICKENING)
            else:
                self._presses.append(Press(button, "long", held.since_s))
                held.due_s = inf
        presses, self._presses = self._presses, []
        return presses
