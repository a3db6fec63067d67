"""The playing, before anything is known of its pieces: its spectrum, its room and its onsets."""

import numpy as np
from numpy.typing import NDArray

from pocketbox.listen.dsp.spectrum import FRAME_S, HOP_SAMPLES, held_at_edges, span_means
from pocketbox.listen.native import Floats, packed
from pocketbox.listen.nmfd import PeakRules, pick_peaks
from pocketbox.listen.played.frames import band_powers
from pocketbox.music.arrays import Doubles

MARGIN_FRAMES = 32
"""Of room around the audio, so that its first note can be early and its last late."""
SOUND_FRAMES = 160
"""How long a stroke is followed."""

_DYNAMIC_RANGE = 1e-9
_EDGE_FRAMES = 2  # these reach past the end of the audio
_ONSETS = PeakRules(floor=0.15, apart_frames=8)


def frames_at(times_s: Doubles) -> NDArray[np.intp]:
    return MARGIN_FRAMES + np.round(times_s / FRAME_S).astype(np.intp)


def rise(power: Floats, knee: Floats, weights: Floats) -> Floats:
    """For each frame, the weighted mean of how far the bands leap above `knee`, in natural logs."""
    level = np.log(held_at_edges(power, 3, 1) + knee)
    before = np.maximum(level[:-4], np.maximum(level[1:-3], level[2:-2]))
    return packed(np.maximum(level[4:] - before, 0) @ weights / weights.sum())


class Recording:
    """Frames count from MARGIN_FRAMES before the audio, and `power` is divided by `scale`."""

    def __init__(self, audio: Floats) -> None:
        """`audio` is not silent, and lasts a second or more."""
        self.audio = audio
        heard = band_powers(audio, 0, len(audio) // HOP_SAMPLES - _EDGE_FRAMES)
        self.scale = float(heard.max())
        heard = heard / self.scale + _DYNAMIC_RANGE
        self.room = packed(span_means(heard, 8)[:-1].min(axis=0))
        self.end = MARGIN_FRAMES + len(heard)
        self.power = np.tile(self.room, (self.end + MARGIN_FRAMES + SOUND_FRAMES, 1))
        self.power[MARGIN_FRAMES : self.end] = heard
        self.faint = packed(0.1 * heard.mean(axis=0) + 2 * self.room)
        """The power in each band that is too little to matter beside the playing."""
        places, self.sharpness = pick_peaks(rise(self.power, self.faint, np.ones_like(self.room)), _ONSETS)
        self.onsets = np.round(places).astype(np.intp)
