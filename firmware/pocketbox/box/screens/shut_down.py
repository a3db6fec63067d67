"""Shutting the Pi down before its plug is pulled."""

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import Screen
from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.hardware.service_manager import power_off_file

_READING_S = 4.0  # the display goes dark as soon as systemd is asked
_PATIENCE_S = 20.0


class ShutDown(Menu):
    """No comes first, because a stick can bounce on OK."""

    title = "Shut down?"

    def items(self) -> list[Item]:
        box = self.box
        return [Item("No, play on", box.close), Item("Yes, shut down", lambda: box.replace(Farewell(box)))]


class Farewell(Screen):
    busy = True

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self._request = power_off_file()
        self._ask_s = box.now_s() + _READING_S
        self._has_asked = False

    def tick(self) -> None:
        late_s = self.box.now_s() - self._ask_s
        if late_s >= 0 and not self._has_asked:
            self.box.save_choices()
            self._request.touch()
            self._has_asked = True
        elif late_s > _PATIENCE_S:
            self._request.unlink(missing_ok=True)  # or it might be granted later, in a take
            text = "The Pi did not shut down. Everything is saved, so you can pull the plug."
            self.box.replace(Message(self.box, "Still on", text))

    def draw(self, canvas: Canvas) -> None:
        widgets.heading(canvas, "Shutting down")
        widgets.paragraph(canvas, "Pull the plug once the Pi's green light stays off.")
        if not self._has_asked:
            widgets.hints(canvas, "◀ Stay on")
