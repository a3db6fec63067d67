"""Big digits, drawn with a round pen along paths, so that one design serves any size."""

import math
from itertools import pairwise

from PIL import Image, ImageDraw

Point = tuple[float, float]
"""From (0, 0) at the top left of the pen's travel to (1, 1) at its bottom right."""

_OVERSAMPLING = 8


def _arc(centre_y: float, radius_y: float, from_deg: int, to_deg: int, radius_x: float = 0.5) -> list[Point]:
    """Angles run clockwise from three o'clock. The curve is a little squarer than an ellipse."""

    def squarer(value: float) -> float:
        return math.copysign(abs(value) ** 0.8, value)

    angles = map(math.radians, range(from_deg, to_deg + 1, 5))
    return [
        (0.5 + radius_x * squarer(math.cos(a)), centre_y + radius_y * squarer(math.sin(a))) for a in angles
    ]


_SIX = [_arc(0.7, 0.3, 0, 360), [(0.0, 0.7), *_arc(0.3, 0.3, 180, 310)]]
_PATHS: dict[str, list[list[Point]]] = {
    "0": [[*_arc(0.27, 0.27, 180, 360), *_arc(0.73, 0.27, 0, 180), (0.0, 0.27)]],
    "1": [[(0.0, 0.2), (1.0, 0.0), (1.0, 1.0)]],
    "2": [[*_arc(0.25, 0.25, 195, 385), (0.0, 1.0), (1.0, 1.0)]],
    "3": [_arc(0.235, 0.235, 205, 450, 0.46), [(0.4, 0.47), *_arc(0.735, 0.265, 270, 515)]],
    "4": [[(0.42, 0.0), (0.0, 0.74), (1.0, 0.74)], [(0.77, 0.42), (0.77, 1.0)]],
    "5": [[(0.92, 0.0), (0.1, 0.0), (0.06, 0.47), *_arc(0.69, 0.31, 235, 510)]],
    "6": _SIX,
    "7": [[(0.0, 0.0), (1.0, 0.0), (0.3, 1.0)]],
    "8": [_arc(0.235, 0.235, 0, 360, 0.45), _arc(0.735, 0.265, 0, 360)],
    "9": [[(1 - x, 1 - y) for x, y in path] for path in _SIX],
    "-": [[(0.0, 0.55), (1.0, 0.55)]],
}
_NARROW = {"1": 0.65, "-": 0.7}


def draw_digit(char: str, width: int, height: int, pen: int) -> Image.Image:
    """A digit or a minus sign, `pen` pixels thick."""
    width = round(width * _NARROW.get(char, 1))
    image = Image.new("L", (width * _OVERSAMPLING, height * _OVERSAMPLING))
    draw, thickness = ImageDraw.Draw(image), pen * _OVERSAMPLING
    radius = thickness / 2
    for path in _PATHS[char]:
        points = [
            (radius + x * (image.width - thickness) - 0.5, radius + y * (image.height - thickness) - 0.5)
            for x, y in path
        ]
        for segment in pairwise(points):
            draw.line(segment, fill=255, width=thickness)
        for x, y in points:
            draw.ellipse((x - radius, y - radius, x + radius, y + radius), fill=255)
    return image.reduce(_OVERSAMPLING).convert("1", dither=Image.Dither.NONE)
