"""Screens form a stack, and only the top one is drawn, ticked and given presses."""

from pocketbox.box.draw.canvas import Canvas


class View:
    """Override `draw`, and whichever of the rest you need. No method may wait for long.

    An `InputError` or `OSError` from any of them is shown as a message. Anything else is a fault.
    """

    busy = False
    """While true, the display stays lit and notices wait."""
    busy_frame_s = 0.0
    """How long a frame may stand while it is busy."""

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
        pass


class Stack:
    def __init__(self) -> None:
        self.screens: list[View] = []

    @property
    def top(self) -> View:
        return self.screens[-1]

    def open(self, screen: View) -> None:
        self.show([*self.screens, screen])

    def replace(self, screen: View) -> None:
        self.show([*(self.screens[:-1] or self.screens), screen])

    def close(self) -> None:
        """The home screen is never closed."""
        self.show(self.screens[:-1] or self.screens)

    def show(self, screens: list[View]) -> None:
        """Make this the stack. It changes even if the screen that leaves fails."""
        leaving, self.screens = self.screens[-1:], screens
        try:
            for screen in leaving:
                screen.leave()
        finally:
            for screen in screens[-1:]:
                screen.enter()
