"""One stretch of frames, put on the kit's scale and explained as strokes."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.captured.candidates import propose_strokes
from pocketbox.listen.captured.fitting import DrumSet, Fit, Strokes, fit_strokes
from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.captured.templates import ONSET_SAMPLES, TICK_SAMPLES
from pocketbox.listen.captured.verdict import SIGHTING, Sightings
from pocketbox.listen.method import DEFAULT_METHOD, Method
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, HitTable
from pocketbox.music.pieces import CODES

SILENT_POWER = 1e-16
_UNWANTED_MARGIN = 4
_CERTAIN_EVIDENCE = 20.0


class Block:
    def __init__(self, frames: Floats, first_sample: int, kit: Kit, live: NDArray[np.bool_]) -> None:
        """`frames` is [microphone and unwanted, frames, bands], and its first hop is at `first_sample`."""
        power, unwanted = frames * live / kit.band_scale
        self._scale = float(power.mean(axis=1).max()) + SILENT_POWER
        self._power = power / self._scale + 1e-9
        self._unwanted = _UNWANTED_MARGIN * unwanted / self._scale
        self._first_sample, self._kit = first_sample, kit

    def propose(self, drums: DrumSet, method: Method = DEFAULT_METHOD, due: Floats | None = None) -> Strokes:
        wanted = np.maximum(self._power - self._unwanted, self._power / 100)
        return propose_strokes(wanted, drums, method, due)

    def fit(self, proposed: Strokes, drums: DrumSet, is_thorough: bool = False) -> Fit:
        return fit_strokes(self._power, proposed, drums, self._unwanted, is_thorough=is_thorough)

    def floors_db(self, fit: Fit) -> Floats:
        """[drums, frames]: the level that one more stroke would need, to be heard for certain."""
        at_gain_1 = self._scale * (10 ** (self._kit.levels_db / 10)).mean(axis=1, keepdims=True)
        return packed(10 * (np.log10(fit.faintest_gains(_CERTAIN_EVIDENCE)) + np.log10(at_gain_1)))

    def describe(self, strokes: Strokes, misfits: Floats | float = 0.0) -> Sightings:
        levels_db = self._kit.levels_db[strokes["drum"]]
        ticks = strokes["tick"].astype(np.float64) + strokes["fraction"]
        sightings = np.zeros(len(strokes), SIGHTING)
        sightings["drum"] = strokes["drum"]
        sightings["time_s"] = (self._first_sample + ticks * TICK_SAMPLES + ONSET_SAMPLES) / RATE_HZ
        power = self._scale * (strokes["gains"] * 10 ** (levels_db / 10)).sum(axis=1, dtype=np.float64)
        sightings["level_db"] = 10 * np.log10(power + 1e-30)
        sightings["force_db"] = sightings["level_db"] - levels_db[:, -1]
        sightings["misfit"] = misfits
        sightings["clarity"] = strokes["evidence"] / (misfits + 0.02)
        return sightings


def as_hits(sightings: Sightings, kit: Kit) -> HitTable:
    drums = np.array([CODES[drum] for drum in kit.drums])[sightings["drum"]]
    times_s, levels_db = np.maximum(sightings["time_s"], 0.0), sightings["level_db"].astype(np.float64)
    return HitTable(drums, times_s, levels_db, np.full(len(drums), np.nan))
