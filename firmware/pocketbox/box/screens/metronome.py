"""The plain metronome. It plays while it is open; OK picks what Up and Down change."""

from collections.abc import Sequence
from typing import TypeVar

from pocketbox.box.choices import TEMPOS_BPM
from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import DIGITS
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.sound import Metronome
from pocketbox.coach.click import MetronomeSetting, TapTempo

T = TypeVar("T")

_GROUPINGS = (
    *("1", "2", "3", "4", "5", "3+2", "2+3", "6", "3+3", "7", "3+2+2", "2+3+2", "2+2+3", "4+3"),
    *("3+3+2", "3+3+3", "2+2+2+3", "3+3+2+2", "3+3+3+2", "3+3+3+3", "3+3+3+2+2"),
)
_SUBDIVISIONS = {1: "Beats only", 2: "Eighths", 3: "Triplets", 4: "Sixteenths", 5: "Fives", 6: "Sixes"}
_SWINGS_PERCENT = range(50, 76)
_COLUMN = 64
# Where each field is drawn, in the order that OK visits them.
_PLACES = {
    "Tempo": (0, 32, 25),
    "Tap": (34, 32, 22),
    "Meter": (_COLUMN, 1, WIDTH - _COLUMN),
    "Clicks": (_COLUMN, 11, WIDTH - _COLUMN),
    "Swing": (_COLUMN, 21, WIDTH - _COLUMN),
    "Volume": (_COLUMN, 31, WIDTH - _COLUMN),
}


def _stepped(values: Sequence[T], value: T, step: int) -> T:
    at = values.index(value) if value in values else 0
    return values[max(0, min(at + step, len(values) - 1))]


class MetronomeScreen(JobScreen[Metronome]):
    title = "Metronome"

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._field = "Tempo"
        self._taps, self._tapped_s = TapTempo(), box.pressed_s

    @property
    def _can_swing(self) -> bool:
        return self.box.choices.metronome_subdivision % 2 == 0

    def _setting(self) -> MetronomeSetting:
        choices = self.box.choices
        groups = tuple(map(int, choices.metronome_groups.split("+")))
        swing_percent = choices.metronome_swing_percent if self._can_swing else 50
        return MetronomeSetting(choices.metronome_bpm, groups, choices.metronome_subdivision, swing_percent)

    def make_job(self) -> Metronome:
        return Metronome(self._setting())

    def ok(self) -> None:
        fields = [field for field in _PLACES if field != "Swing" or self._can_swing]
        self._field = fields[(fields.index(self._field) + 1) % len(fields)]

    def move(self, step: int) -> None:
        if self.job is None:
            return
        chosen = self.box.choices
        if self._field == "Tempo":
            chosen.metronome_bpm = _stepped(TEMPOS_BPM, chosen.metronome_bpm, step)
        elif self._field == "Tap":
            self._tap()
        elif self._field == "Meter":
            chosen.metronome_groups = _stepped(_GROUPINGS, chosen.metronome_groups, step)
        elif self._field == "Clicks":
            chosen.metronome_subdivision = _stepped(list(_SUBDIVISIONS), chosen.metronome_subdivision, step)
        elif self._field == "Swing":
            chosen.metronome_swing_percent = _stepped(_SWINGS_PERCENT, chosen.metronome_swing_percent, step)
        else:
            self.turn_volume(step)
        if self._setting() != self.job.setting:
            self.job.change(self._setting())

    def _tap(self) -> None:
        if self.box.pressed_s != self._tapped_s:  # a held button is one tap
            self._tapped_s = self.box.pressed_s
            if bpm := self._taps.tap(self._tapped_s):
                self.box.choices.metronome_bpm = round(bpm)

    def draw_job(self, canvas: Canvas, job: Metronome) -> None:
        setting, groups = self._setting(), self.box.choices.metronome_groups
        labels = {
            "Tempo": "bpm",
            "Tap": "tap",
            "Meter": groups if "+" in groups else "1 beat" if groups == "1" else f"{groups} beats",
            "Clicks": _SUBDIVISIONS[setting.subdivision],
            "Swing": f"Swing {setting.swing_percent:.0f}%" if setting.swing_percent > 50 else "Straight",
            "Volume": f"Volume {self.box.deck.volume}",
        }
        canvas.text(29, 0, f"{setting.bpm:.0f}", DIGITS, "centre")
        for field, (x, y, width) in _PLACES.items():
            canvas.text(x + 4, y, labels[field])
            if field == self._field:
                canvas.invert(x, y - 1, width, widgets.LINE_HEIGHT)
        widgets.beat_lamps(canvas, 43, 9, setting.groups, job.position.beat - 1 if job.position else None)
        widgets.hints(canvas, "● Next", f"↕ {self._field}", "◀ Stop")
