"""Lets a kit's templates follow the take: a retuned head, a moved microphone, noise in the capture."""

import numpy as np

from pocketbox.listen.captured.fitting import SHARE, Fit, Strokes
from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.captured.templates import SMOOTH_ALONG_STROKE, TEMPLATE_FRAMES, with_margin
from pocketbox.listen.dsp.spectrum import BANDS
from pocketbox.listen.native import packed

_CAPTURE_STROKES = 3.0  # the capture weighs as much as this many strokes heard alone
_KEPT_PER_BLOCK = 0.9
_STEP = 1.5
_ATTACK_FRAMES = 16


class Adaptation:
    """For each drum, frame and band, a weighted mean of how much louder the take is than the capture."""

    def __init__(self, kit: Kit) -> None:
        self._captured = kit.templates
        self._sum = np.zeros((len(kit.drums), TEMPLATE_FRAMES, BANDS), np.float32)
        self._weight = np.zeros_like(self._sum)
        self._correction = np.ones_like(self._sum)
        self.templates = kit.templates
        self.strokes_heard = np.zeros(len(kit.drums), np.int64)

    @property
    def largest_move_db(self) -> float:
        """How far the attack of the drum that has changed most is from its capture, as an RMS."""
        weight, moves_db = (
            self._weight[:, :_ATTACK_FRAMES],
            10 * np.log10(self._correction[:, :_ATTACK_FRAMES]),
        )
        return float(np.sqrt((weight * moves_db**2).sum(axis=(1, 2)) / (weight.sum(axis=(1, 2)) + 1)).max())

    def learn(self, fit: Fit, strokes: Strokes) -> None:
        """`fit` was made with the present templates, and `strokes` are those of it to believe."""
        blend = (1 - SHARE) * fit.model + SHARE * fit.power
        rise, fall = (fit.sums(packed(cells / blend), strokes) for cells in (fit.power, fit.model))
        self.strokes_heard += np.bincount(strokes["drum"], minlength=len(self.strokes_heard))
        rise, fall = SMOOTH_ALONG_STROKE @ rise + 1e-6, SMOOTH_ALONG_STROKE @ fall + 1e-6
        wanted = np.log(self._correction) + np.clip(_STEP * np.log(rise / fall), -3, 3)
        weight = fall * (fit.kit.trust > 0)
        self._sum = packed(_KEPT_PER_BLOCK * self._sum + weight * wanted)
        self._weight = packed(_KEPT_PER_BLOCK * self._weight + weight)
        self._correction = np.exp(self._sum / (self._weight + _CAPTURE_STROKES))
        self.templates = with_margin(self._captured, self._correction[:, None, None])
