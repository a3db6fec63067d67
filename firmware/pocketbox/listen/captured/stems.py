"""Splits a take into one signal a drum by soft masks, drawn from its hits and the kit's templates.

At every moment and pitch the masks sum to 1, so the stems sum to the take, its noise included.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pocketbox.listen.captured.kit import Kit
from pocketbox.listen.captured.templates import ATTACK, ONSET_SAMPLES, TICKS_PER_FRAME, UNFADED_FRAMES
from pocketbox.listen.dsp.spectrum import (
    BAND_MIDDLE_HZ,
    BAND_TOP_HZ,
    BAND_WIDTH_HZ,
    BANDS,
    HOP_SAMPLES,
    LONG_BANDS,
    LONG_DELAY_FRAMES,
)
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import PIECES

_OVERLAP = 4
_WINDOW_SAMPLES = _OVERLAP * HOP_SAMPLES
_WINDOW = packed(np.sqrt(np.hanning(_WINDOW_SAMPLES + 1)[:-1] * 2 / _OVERLAP))
_STEP_FRAMES = 48
_EARLY_FRAMES = 1  # this window is longer than the templates', and meets a stroke sooner
_RING_FRAMES = 400
_CHOKE_FRAMES = 5
_IDLE_SHARE = 1e-7  # of a drum's attack: what decides where the noise goes when nothing rings


def _bands_to_bins() -> Floats:
    """[bands, bins]: power a hertz, between the bands' centres. The long window's bands serve the bass."""
    used = (np.arange(BANDS) < LONG_BANDS) | (BAND_TOP_HZ[LONG_BANDS - 1] < BAND_MIDDLE_HZ)
    bins_hz = np.fft.rfftfreq(_WINDOW_SAMPLES, 1 / RATE_HZ)
    return packed(
        np.array([np.interp(bins_hz, BAND_MIDDLE_HZ[used], row[used]) for row in np.diag(1 / BAND_WIDTH_HZ)])
    )


def _strokes(kit: Kit) -> Floats:
    """[drums, frames, bands]: each drum at 0 dB, ringing on past its template."""
    shapes = kit.templates[:, TICKS_PER_FRAME // 2, :, :UNFADED_FRAMES] * kit.band_scale
    power = (shapes / 10 ** (kit.levels_db / 10)[..., None, None]).mean(axis=1, dtype=np.float64)
    earlier, later = power[:, -32:-16].mean(axis=1), power[:, -16:].mean(axis=1)
    fall = np.clip((later / earlier) ** (1 / 16), 0.9, 0.99)[:, None]
    ring = later[:, None] * fall ** np.arange(8, _RING_FRAMES - UNFADED_FRAMES + 8)[:, None]
    whole = np.pad(np.concatenate([power, ring], axis=1), ((0, 0), (_EARLY_FRAMES, 0), (0, 0)))
    whole[:, :-LONG_DELAY_FRAMES, :LONG_BANDS] = whole[:, LONG_DELAY_FRAMES:, :LONG_BANDS]
    return packed((np.roll(whole, -1, axis=1) + 2 * whole + np.roll(whole, 1, axis=1))[:, :_RING_FRAMES] / 4)


class _Masks:
    def __init__(self, kit: Kit, hits: Sequence[Hit]) -> None:
        self._strokes, self._to_bins = _strokes(kit), _bands_to_bins()
        self._idle = _IDLE_SHARE * self._strokes[:, ATTACK].mean(axis=1, keepdims=True) + 1e-30
        loudest_db = max((hit.level_db for hit in hits), default=0)
        self._gains = [10 ** ((hit.level_db - loudest_db) / 10) for hit in hits]
        self._drums = np.array([kit.drums.index(hit.drum) for hit in hits], np.intp)
        onsets = np.array([hit.time_s * RATE_HZ for hit in hits])
        self._firsts = ((onsets - ONSET_SAMPLES) // HOP_SAMPLES).astype(np.intp) - _EARLY_FRAMES
        self._ends = self._firsts + _RING_FRAMES
        for code, drum in enumerate(kit.drums):
            own = self._drums == code
            chokes = np.append(self._firsts[[hit.drum in PIECES[drum].choked_by for hit in hits]], 2**31)
            later = chokes[np.searchsorted(chokes, self._firsts[own] + _CHOKE_FRAMES)]
            self._ends[own] = np.minimum(self._ends[own], later + _CHOKE_FRAMES)

    def between(self, first: int, end: int) -> Floats:
        """[drums, frames, bins]. Frame n is centred on sample n * HOP_SAMPLES."""
        power = self._idle.repeat(end - first, axis=1)
        for index in range(*np.searchsorted(self._firsts, [first - _RING_FRAMES, end])):
            drum, began = self._drums[index], self._firsts[index]
            start, stop = max(first, began), min(end, self._ends[index])
            if start < stop:
                stroke = self._strokes[drum, start - began : stop - began]
                power[drum, start - first : stop - first] += self._gains[index] * stroke
        by_bin = power @ self._to_bins
        return packed(by_bin / by_bin.sum(axis=0))


def separate(blocks: Iterable[Floats], kit: Kit, hits: Sequence[Hit]) -> Iterator[Floats]:
    """Yields [drums of the kit, samples], as long in all as `blocks`. `hits` is in order of time."""
    masks, lead = _Masks(kit, hits), _WINDOW_SAMPLES - HOP_SAMPLES
    waiting: Floats = np.zeros(lead, np.float32)
    unfinished = np.zeros((len(kit.drums), _OVERLAP - 1, HOP_SAMPLES), np.float32)
    at, length = -lead, 0  # at is where `waiting` starts in the take
    for block in chain(blocks, [None]):
        length += 0 if block is None else len(block)
        waiting = np.concatenate([waiting, np.zeros(_WINDOW_SAMPLES, np.float32) if block is None else block])
        while count := min(_STEP_FRAMES, (len(waiting) - lead) // HOP_SAMPLES):
            frames = sliding_window_view(waiting, _WINDOW_SAMPLES)[::HOP_SAMPLES][:count]
            first = at // HOP_SAMPLES + _OVERLAP // 2
            masked = np.fft.irfft(np.fft.rfft(frames * _WINDOW) * masks.between(first, first + count))
            parts = (masked * _WINDOW).reshape(len(kit.drums), count, _OVERLAP, HOP_SAMPLES)
            hops = np.pad(unfinished, ((0, 0), (0, count), (0, 0)))
            for part in range(_OVERLAP):
                hops[:, part : part + count] += parts[:, :, part]
            yield hops[:, :count].reshape(len(kit.drums), -1)[:, max(0, -at) : max(0, length - at)]
            unfinished, waiting, at = (
                hops[:, count:],
                waiting[count * HOP_SAMPLES :],
                at + count * HOP_SAMPLES,
            )
