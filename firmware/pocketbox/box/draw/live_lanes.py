"""The take as it is played: the accuracy so far, and a lane for each drum with its latest hits."""

import math

from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.fonts import BOLD, LARGE
from pocketbox.coach.click import Position
from pocketbox.coach.running import RunningScore
from pocketbox.music.pieces import PIECES, top_down

_TOP, _BOTTOM = 20, 52
_MOST_LANES = 4
_LEFT = 15
_MIDDLE = (_LEFT + WIDTH) // 2
_REACH = WIDTH - _MIDDLE - 5
_WINDOWS_A_SIDE = 2.5
_EXTRA_SHOWN_S = 0.4


def draw_live(
    canvas: Canvas,
    running: RunningScore,
    now_s: float,
    position: Position,
    title: str,
    is_learning: bool = False,
) -> None:
    """Everything but the hints. Early is to the left, and dots bound the level's window."""
    accuracy = None if is_learning else running.accuracy(now_s)
    canvas.text(WIDTH, 0, "" if accuracy is None else f"{math.floor(accuracy)}%", LARGE, "right")
    canvas.text(0, 4, BOLD.fit(title, WIDTH - LARGE.width("100%") - 3), BOLD)
    widgets.beat_lamps(canvas, 16, 3, (position.beats,), position.beat - 1)

    lanes = _lanes(top_down(running.markers))
    height = (_BOTTOM - _TOP) // len(lanes)
    canvas.fill(_MIDDLE, _TOP, 1, _BOTTOM - _TOP)
    for side in (-1, 1):
        canvas.dots(_MIDDLE + side * round(_REACH / _WINDOWS_A_SIDE), _TOP + 1, 1, _BOTTOM - _TOP - 1, step=3)
    if not any(running.markers.values()):
        canvas.text(_LEFT + 5, (_TOP + _BOTTOM) // 2 - 3, "early")
        canvas.text(WIDTH - 5, (_TOP + _BOTTOM) // 2 - 3, "late", align="right")
    for lane, drums in enumerate(lanes):
        struck = [drum for drum in drums if running.markers[drum]]
        drum = max(struck, key=lambda drum: running.markers[drum][-1].time_s, default=drums[0])
        _lane(canvas, running, drum, now_s, _TOP + lane * height, height)


def _lanes(drums: list[str]) -> list[list[str]]:
    """On a big kit each family shares a lane, and so does all metal. It shows whichever was struck last."""
    lanes: dict[str, list[str]] = {}
    for drum in drums:
        family = PIECES[drum].family if PIECES[drum].family in ("kick", "snare", "tom") else "metal"
        lanes.setdefault(family if len(drums) > _MOST_LANES else drum, []).append(drum)
    return list(lanes.values())


def _lane(canvas: Canvas, running: RunningScore, drum: str, now_s: float, top: int, height: int) -> None:
    text_top, markers = top + (height - 6) // 2, running.markers[drum]
    canvas.text(0, text_top, PIECES[drum].letters)
    if markers and markers[-1].offset_ms is None and now_s - markers[-1].time_s < _EXTRA_SHOWN_S:
        canvas.invert(0, text_top - 1, _LEFT - 2, min(9, height))
    shares = [m.offset_ms / running.window_ms / _WINDOWS_A_SIDE for m in markers if m.offset_ms is not None]
    places = [_MIDDLE + round(_REACH * min(max(share, -1), 1)) for share in shares]
    for x in places[:-1]:
        canvas.fill(x - 1, top + height // 2 - 1, 2, 3)
    for x in places[-1:]:
        canvas.fill(x - 3, top + 1, 7, height - 1)
