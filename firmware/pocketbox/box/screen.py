"""What a screen is. Screens form a stack, and only the top one is drawn, ticked and given presses."""

from typing import TYPE_CHECKING

from pocketbox.box.draw.canvas import Canvas

if TYPE_CHECKING:
    from pocketbox.box.context import Box

UP, DOWN = 1, -1


class Screen:
    """Override `draw`, and whichever of the rest you need. No method may wait for long.

    An `InputError` or `OSError` from any of them is shown as a message. Anything else is a fault.
    """

    busy = False
    """While true, the display stays lit and notices wait."""
    busy_frame_s = 0.0
    """How long a frame may stand while it is busy."""

    def __init__(self, box: "Box") -> None:
        self.box = box

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def enter(self) -> None:
        """It has come to the top, for the first time or again."""

    def leave(self) -> None:
        """It is covered or closed, or the box is stopping. Stop any sound, and keep what was recorded."""

    def tick(self) -> None:
        """Called on every turn of the loop."""

    def move(self, step: int) -> None:
        """UP or DOWN was pressed, or is being held."""

    def ok(self) -> None:
        pass

    def back(self) -> None:
        self.box.close()
