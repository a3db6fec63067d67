"""The way into a take, which first says what the box has not been taught."""

from collections.abc import Callable, Sequence

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.screen import DOWN, Screen
from pocketbox.box.screens.capture import CaptureScreen
from pocketbox.box.screens.new_kit import NoKit
from pocketbox.box.screens.take import TakeScreen
from pocketbox.coach.plan import Plan
from pocketbox.library.store.kits import StoredKit
from pocketbox.music.pieces import LABELS

_MOST_NAMED = 4


def start_take(box: Box, make_plan: Callable[[], Plan]) -> None:
    """Each set of missing pieces is told once after power-on."""
    if not (kit := box.kit()):
        box.open(NoKit(box, start=lambda: start_take(box, make_plan)))
        return
    take = TakeScreen(box, make_plan, kit)
    lacking = [piece for piece in take.plan.exercise.table.drums() if piece not in kit.drums]
    box.open(
        NotTaught(box, kit, lacking, take) if lacking and box.is_news(f"{kit.name} lacks {lacking}") else take
    )


class NotTaught(Screen):
    def __init__(self, box: Box, kit: StoredKit, lacking: Sequence[str], take: TakeScreen) -> None:
        super().__init__(box)
        self._kit, self._lacking, self._take = kit, lacking, take

    def ok(self) -> None:
        can_learn = self._kit.captures
        self.box.replace(
            CaptureScreen(self.box, self._kit.name, self._lacking, lambda: None) if can_learn else self._take
        )

    def move(self, step: int) -> None:
        if step == DOWN:
            self.box.replace(self._take)

    def draw(self, canvas: Canvas) -> None:
        names, more = (
            [LABELS[piece] for piece in self._lacking[:_MOST_NAMED]],
            len(self._lacking[_MOST_NAMED:]),
        )
        listed = ", ".join(names) + f" and {more} more" * bool(more)
        widgets.heading(canvas, "Not taught")
        widgets.paragraph(canvas, f"{widgets.sentence(listed)}. They may go unscored.")
        widgets.hints(canvas, *(("● Teach", "▼ Play on") if self._kit.captures else ("● Play on", "◀ Back")))
