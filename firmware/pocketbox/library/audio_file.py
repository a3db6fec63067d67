"""Any recording as the listener wants it: mono float32 blocks at 48 kHz, with no shift in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pocketbox.errors import InputError
from pocketbox.library.formats.audio_decoder import Decoder
from pocketbox.library.formats.audio_survey import Survey
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ

LONGEST_S = 2 * 3600
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 8_000, 192_000
MOST_CHANNELS = 64

_BLOCK_SAMPLES = 131_072
_LOSSY_ENCODINGS = ("MPEG_LAYER_III", "VORBIS", "OPUS")
_WHOLE_NUMBER_ENCODINGS = ("PCM_16", "PCM_24")
_EIGHT_BIT_ENCODINGS = ("PCM_S8", "PCM_U8")
_DITHER_RMS = 0.4 / 128
_PEAK_OF_16_BIT_UNITS = 256.0
"""A float file that peaks above this was written in 16-bit units, not in fractions of full scale."""
_CODEC_SLACK_S = 0.5


@dataclass(frozen=True, slots=True)
class AudioFile:
    """A recording that `open_audio` has looked through."""

    path: Path
    rate_hz: int
    frames: int
    weights: tuple[float, ...]
    """Each channel's share in the mono mix."""
    clipped: bool
    cut_short: bool
    """The sound broke off before the end that the file declares."""
    fits_24_bits: bool
    """The blocks can be kept as 24-bit integers with no loss."""
    is_8_bit: bool

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    def blocks(self) -> Iterator[Samples]:
        if self.rate_hz == RATE_HZ:
            yield from self._mono_blocks()
            return
        import soxr

        resampler = soxr.ResampleStream(self.rate_hz, RATE_HZ, 1, dtype="float32")  # takes out its own delay
        offset = None
        for block in self._mono_blocks():
            # The resampler pads with zeros. Around a DC offset that makes a step, which rings like a stroke.
            offset = np.median(block) if offset is None else offset
            if len(resampled := resampler.resample_chunk(block - offset)):
                yield resampled + offset
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True) + offset

    def read(self) -> Samples:
        """All of it at once: for short recordings only."""
        return np.concatenate(list(self.blocks()))

    def _mono_blocks(self) -> Iterator[Samples]:
        weights = np.array(self.weights, np.float32)
        remaining_frames = self.frames  # a file that is still being recorded has grown since
        dither = np.random.default_rng(0)
        with Decoder(self.path) as decoder:
            if (decoder.rate_hz, decoder.channels) == (self.rate_hz, len(weights)):
                for block in decoder.blocks(_block_frames(decoder)):
                    kept = block[:remaining_frames]
                    mono = kept[:, 0] * weights[0] if len(weights) == 1 else kept @ weights
                    if self.is_8_bit:  # its noise stops dead in each pause, and starts again like a stroke
                        mono += _DITHER_RMS * dither.standard_normal(len(mono), np.float32)
                    yield mono
                    remaining_frames -= len(kept)
                    if not remaining_frames:
                        return
        raise InputError(f"{self.path}: the file changed while it was being read")


def open_audio(
    path: Path, longest_s: float = LONGEST_S, on_progress: Callable[[float], None] | None = None
) -> AudioFile:
    """Look through the whole file once, so that bad input is refused before any work is done on it."""
    with Decoder(path) as decoder:
        _check_limits(path, decoder, longest_s)
        survey = Survey(decoder.rate_hz, decoder.channels, lossy=decoder.encoding in _LOSSY_ENCODINGS)
        for block in decoder.blocks(_block_frames(decoder)):
            survey.add(block)
            _check_length(path, survey.frames / decoder.rate_hz, longest_s)
            if on_progress and decoder.declared_s:
                on_progress(survey.frames / decoder.rate_hz / decoder.declared_s)
    if not survey.frames:
        raise InputError(f"{path}: " + ("the audio is damaged" if decoder.broke_off else "holds no audio"))
    weights = survey.weights() / (32_768 if survey.peak > _PEAK_OF_16_BIT_UNITS else 1)
    missing_s = (decoder.declared_s or 0) - survey.frames / decoder.rate_hz
    one_channel = weights.max() == 1
    return AudioFile(
        path,
        decoder.rate_hz,
        survey.frames,
        tuple(weights.tolist()),
        clipped=survey.clipped(),
        cut_short=decoder.broke_off or missing_s > _CODEC_SLACK_S,
        fits_24_bits=bool(
            one_channel and decoder.rate_hz == RATE_HZ and decoder.encoding in _WHOLE_NUMBER_ENCODINGS
        ),
        is_8_bit=decoder.encoding in _EIGHT_BIT_ENCODINGS,
    )


def _block_frames(decoder: Decoder) -> int:
    return max(_BLOCK_SAMPLES // max(decoder.channels, 4), decoder.rate_hz // 10)


def _check_limits(path: Path, decoder: Decoder, longest_s: float) -> None:
    if not LOWEST_RATE_HZ <= decoder.rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(f"{path}: its sample rate of {decoder.rate_hz} Hz is outside 8 to 192 kHz")
    if decoder.channels > MOST_CHANNELS:
        raise InputError(f"{path}: has {decoder.channels} channels; the limit is {MOST_CHANNELS}")
    _check_length(path, decoder.declared_s or 0, longest_s)


def _check_length(path: Path, duration_s: float, longest_s: float) -> None:
    if duration_s > longest_s:
        limit = f"{longest_s / 3600:g} hours" if longest_s > 3600 else f"{longest_s:g} seconds"
        raise InputError(f"{path}: is longer than the limit of {limit}")
