"""Keeps, for a whole take, how loud a stroke had to be to be heard: 47 bytes a second for each drum."""

import numpy as np

from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.dsp.spectrum import FRAME_S
from pocketbox.listen.native import Floats
from pocketbox.music.heard import Deafness

_STEP_FRAMES = 4


class DeafnessLog:
    def __init__(self, kit: Kit) -> None:
        self._kit = kit
        self._floors_db = bytearray()  # [steps, drums]

    def add(self, floors_db: Floats) -> None:
        """The next [drums, frames]. Only the last may end within a step."""
        steps = np.arange(0, floors_db.shape[1], _STEP_FRAMES)
        worst_db = np.maximum.reduceat(floors_db, steps, axis=1)
        self._floors_db += worst_db.round().clip(-128, 127).astype(np.int8).T.tobytes()

    def finish(self) -> Deafness | None:
        if not self._floors_db:
            return None
        drums = self._kit.drums
        floors_db = np.frombuffer(self._floors_db, np.int8).reshape(-1, len(drums)).T
        return Deafness(
            _STEP_FRAMES * FRAME_S,
            dict(zip(drums, floors_db, strict=True)),
            dict(zip(drums, self._kit.levels_db[:, -1].tolist(), strict=True)),
        )
