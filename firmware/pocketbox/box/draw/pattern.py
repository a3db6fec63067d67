"""An exercise's bar as a grid: a lane for each drum, or the bass's notes at their lengths."""

from collections.abc import Sequence

from pocketbox.box.draw.canvas import WIDTH, Canvas
from pocketbox.box.draw.widgets import BODY_BOTTOM, BODY_TOP
from pocketbox.music.exercise import BUZZ, Exercise, Meter, emphasis
from pocketbox.music.pieces import PIECES, top_down

GRID_LEFT = 18
_GRID_WIDTH = WIDTH - GRID_LEFT
_MOST_NAMED_LANES = 5


def beat_x(beat: float, bar_beats: float) -> int:
    return min(GRID_LEFT + round(_GRID_WIDTH * beat / bar_beats), WIDTH - 3)


def beat_lines(canvas: Canvas, meter: Meter) -> None:
    for count in range(0, meter.count, 1 + meter.count // 17):
        canvas.dots(beat_x(count, meter.count), BODY_TOP, 1, BODY_BOTTOM - BODY_TOP, step=3)


def draw_pattern(canvas: Canvas, exercise: Exercise, bar: int, playhead: float | None = None) -> None:
    """`bar` counts from 1, and `playhead` runs from 0 to 1 through it."""
    if exercise.played_on.holds_notes:
        _held_notes(canvas, exercise, bar)
    else:
        _drums(canvas, exercise, bar)
    if playhead is not None:
        canvas.fill(beat_x(playhead, 1), BODY_TOP, 1, BODY_BOTTOM - BODY_TOP)


def _held_notes(canvas: Canvas, exercise: Exercise, bar: int) -> None:
    """A block for each note, taller when louder, and higher when its pitch is. A tie runs off the edge."""
    begin, end = exercise.bar_lines[bar - 1 : bar + 1]
    beat_lines(canvas, exercise.meter_of(bar))
    middle = (BODY_TOP + BODY_BOTTOM) // 2
    notes = [n for n in exercise.notes if n.beat < end and n.beat + (n.length_beats or 0.1) > begin + 1e-6]
    canvas.text(0, BODY_TOP + 1, PIECES[exercise.notes[0].drum].letters)
    pitches = [note.pitch or 0 for note in notes]
    for note, pitch in zip(notes, pitches, strict=True):
        left, right = (
            GRID_LEFT + round(_GRID_WIDTH * (beat - begin) / (end - begin))
            for beat in (note.beat, note.beat + (note.length_beats or 0))
        )
        rise = (pitch - (min(pitches) + max(pitches)) / 2) * min(2, 22 / max(1, max(pitches) - min(pitches)))
        y, half = middle - round(rise), 2 + 2 * emphasis(note.velocity)
        left = max(left, GRID_LEFT - 4)
        canvas.fill(left, y - 3, right - left, 7, lit=False)
        canvas.fill(left, y - 2, max(2, right - left - 2), 5)
        if note.beat >= begin:
            canvas.fill(left, y - half - 1, 2, 2 * half + 3)


def _drums(canvas: Canvas, exercise: Exercise, bar: int) -> None:
    begin, meter = exercise.bar_lines[bar - 1], exercise.meter_of(bar)
    notes = [note for note in exercise.notes if begin <= note.beat < exercise.bar_lines[bar]]
    used = {note.piece for note in exercise.notes}
    if len(used) > _MOST_NAMED_LANES:
        used = {note.piece for note in notes}
    beat_lines(canvas, meter)
    middles = _lanes(canvas, top_down(used))
    radius = 2 if len(used) <= _MOST_NAMED_LANES + 1 else 1
    for note in notes:
        x = beat_x(note.beat - begin, meter.beats)
        _note(canvas, x, middles[note.piece], radius, PIECES[note.piece].is_cymbal, emphasis(note.velocity))
        _ornament(canvas, x, middles[note.piece], radius, note.ornament)


def _ornament(canvas: Canvas, x: int, y: int, radius: int, ornament: int) -> None:
    """A tick before the note for each grace stroke, and a dotted tail after a buzz."""
    if ornament == BUZZ:
        canvas.dots(x + radius + 2, y, min(5, WIDTH - x - radius - 2), 1)
    for grace in range(ornament % BUZZ):
        canvas.fill(x - radius - 2 - 2 * grace, y - radius, 1, radius + 1)


def _lanes(canvas: Canvas, drums: Sequence[str]) -> dict[str, int]:
    """Draws the names, and returns each lane's middle. With many lanes, every other one is named."""
    height = (BODY_BOTTOM - BODY_TOP - 7) / max(len(drums) - 1, 2.6)
    top = (BODY_TOP + BODY_BOTTOM - height * (len(drums) - 1)) / 2 - 0.5
    middles = {drum: round(top + lane * height) for lane, drum in enumerate(drums)}
    for drum in drums[:: 1 if len(drums) <= _MOST_NAMED_LANES else -2]:
        canvas.text(0, middles[drum] - 3, PIECES[drum].letters)
    return middles


def _note(canvas: Canvas, x: int, y: int, radius: int, is_cymbal: bool, strength: int) -> None:
    """A cross for a cymbal and a disc for a drum. A ghost note is smaller, and an accent is a tall block."""
    size = 2 * radius + 1
    canvas.fill(x - radius, y - radius - 1, size, size + 2, lit=False)
    if strength == 0:
        canvas.fill(x, y, radius, radius)
    elif strength == 2:
        canvas.fill(x - radius, y - size // 2 - radius // 2, size, size + 2 * (radius // 2))
    elif is_cymbal:
        for step in range(-radius, radius + 1):
            canvas.fill(x + step, y + step, 1, 1)
            canvas.fill(x + step, y - step, 1, 1)
    elif radius == 1:
        canvas.fill(x - 1, y - 1, size, size)
    else:
        canvas.disc(x - radius, y - radius, size)
