"""The first frame. It needs neither NumPy nor the data folder, so it is up while they load."""

from PIL import Image

from pocketbox import __version__
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas


def splash() -> Image.Image:
    canvas = Canvas()
    widgets.headline(canvas, 12, "Pocketbox")
    widgets.beat_lamps(canvas, 34, 8, (4,), lit=0)
    canvas.text(widgets.MIDDLE, 50, __version__, align="centre")
    return canvas.image


def cannot_start(cause: str) -> Image.Image:
    canvas = Canvas()
    widgets.heading(canvas, "Cannot start")
    widgets.paragraph(canvas, widgets.sentence(cause), lines=widgets.BODY_LINES + 1)
    return canvas.image
