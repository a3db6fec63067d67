"""What every screen of the box starts from."""

from pocketbox.box.context import Box
from pocketbox.box.stack import View

UP, DOWN = 1, -1


class Screen(View):
    def __init__(self, box: Box) -> None:
        self.box = box

    def back(self) -> None:
        self.box.close()
