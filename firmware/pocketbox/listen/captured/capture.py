"""Learns one drum from a recording of its strokes, and says what is wrong with the recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pocketbox.errors import InputError
from pocketbox.listen.captured.agreement import agree
from pocketbox.listen.captured.onsets import Sounds, find_sounds, onset_sample
from pocketbox.listen.captured.templates import ATTACK, TEMPLATE_FRAMES, build_templates
from pocketbox.listen.dsp.spectrum import (
    HISTORY_SAMPLES,
    HOP_SAMPLES,
    LONG_BANDS,
    LONG_DELAY_FRAMES,
    SpectrumStream,
    lead_in,
    live_bands,
    noise_floor,
)
from pocketbox.listen.native import Floats, packed
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.pieces import DRUMS, LABELS, PIECES

MAX_CAPTURE_S = 120
LEVEL_SAMPLES = RATE_HZ // 20
"""A stroke's level is its RMS over this long."""

_LEAD_SAMPLES = HISTORY_SAMPLES + 32 * HOP_SAMPLES
_SILENT_PEAK = 10 ** (-80 / 20)
_ONE_SHOT_SAMPLES = RATE_HZ * 3 // 10
_BRIEF_SAMPLES = RATE_HZ // 8
_NOISY_DB = 20
_MOST_STROKES = 16
_HIDDEN_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Capture:
    """What was learned from one drum's recording."""

    drum: str
    onsets_s: tuple[float, ...]
    warnings: tuple[str, ...]
    templates: Floats
    """[ticks, soft and hard, frames, bands], as loud as the loudest stroke."""
    level_db: float
    """Of the loudest stroke."""
    room: Floats
    """The power of the noise in each band."""
    live: NDArray[np.bool_]
    """The bands that the recording's sample rate and codec left in."""
    is_murky: bool = False
    """Noise may have bent its onsets or its templates. `warnings` says so."""

    @property
    def stroke_count(self) -> int:
        return len(self.onsets_s)


def _prepare(audio: Floats) -> tuple[Floats, Floats]:
    """The samples with a lead-in and room to ring out, and the power of the recorded part."""
    samples = np.concatenate([lead_in(audio, _LEAD_SAMPLES), audio], dtype=np.float32)
    stream = SpectrumStream()
    pieces = [stream.feed(samples[at : at + RATE_HZ]) for at in range(0, len(samples), RATE_HZ)]
    return np.pad(samples, (0, (TEMPLATE_FRAMES + 8) * HOP_SAMPLES), mode="edge"), np.concatenate(pieces)


def _with_an_end(audio: Floats) -> Floats:
    """A sample that was trimmed while it still rang has no quiet in it, and would all pass for the room."""
    first, _, last = np.array_split(audio, 3)
    if len(audio) > _ONE_SHOT_SAMPLES or first.var() < 2 * last.var():
        return audio
    fade = np.minimum(1, np.linspace(4, 0, len(audio)))
    return packed(np.pad((audio - last.mean()) * fade, (0, _ONE_SHOT_SAMPLES)))


def is_silent(audio: Floats) -> bool:
    return len(audio) < HOP_SAMPLES or float(np.ptp(audio)) < 2 * _SILENT_PEAK


def count_strokes(drum: str, audio: Floats) -> int:
    """How many strokes `study_capture` would find, at a fraction of its cost."""
    return 0 if is_silent(audio) else len(find_sounds(_prepare(audio)[1], PIECES[drum].is_cymbal).strokes)


def is_clipped(audio: Floats) -> bool:
    """A flat top at any level: the gain may have been turned down after the clipping."""
    centred = np.abs(audio)
    flat = centred >= centred.max() * (1 - 1e-4)
    step = np.diff(np.unique(audio[:: max(1, len(audio) // 20_000)])).min(initial=1)
    is_coarse = step > 1e-3 * centred.max()  # few bits make any peak flat
    return bool(
        flat.sum() >= 8 and (flat[1:] & flat[:-1]).sum() >= 4 and (centred.max() > 0.98 or not is_coarse)
    )


def _room_power(power: Floats, sounds: Sounds) -> Floats:
    """Talk comes and goes, so the noise before the first sound counts as well as the steady floor."""
    first = int(np.concatenate([sounds.strokes, sounds.strays]).min())
    return packed(np.maximum(1.3 * noise_floor(power), power[: max(1, first - 3)].mean(axis=0)))


def _without_holes(templates: Floats, room: Floats) -> Floats:
    """What the noise covered is unknown, not absent. Left out, it would be heard in a quiet take as a soft
    stroke on another drum, so it is taken to lie just under the noise, and to die away with the rest."""
    attack = templates[..., ATTACK, :].mean(axis=(0, 1, 2))
    is_short = np.arange(len(room)) >= LONG_BANDS
    clear = (attack / (attack + 10 * room + 1e-30)) ** 2 * is_short + 1e-9
    envelope = templates @ packed(clear / clear.sum() / (attack + room + 1e-30))
    filling = envelope[..., None] * packed(_HIDDEN_SHARE * room)
    late = np.roll(filling[..., :LONG_BANDS], LONG_DELAY_FRAMES, axis=2)  # it wraps round a faded end
    filling[..., :LONG_BANDS] = late
    return np.maximum(templates, filling, out=filling)


def _level_db(samples: Floats, onset: int) -> float:
    noise = samples[onset - LEVEL_SAMPLES - HOP_SAMPLES : onset - HOP_SAMPLES]
    power = float(np.mean((samples[onset : onset + LEVEL_SAMPLES] - noise.mean()) ** 2))
    return float(10 * np.log10(max(power - float(noise.var()), power / 100, 1e-20)))


def _seconds(sample: NDArray[np.intp]) -> list[float]:
    return [max(0.0, (int(at) - _LEAD_SAMPLES) / RATE_HZ) for at in sample]


def study_capture(drum: str, audio: Floats) -> Capture:
    """`audio` is mono at RATE_HZ and holds one or more strokes of `drum`."""
    if drum not in DRUMS:
        raise InputError(f"{drum!r} is not a drum; the drums are {', '.join(DRUMS)}")
    label = LABELS[drum]
    if len(audio) > MAX_CAPTURE_S * RATE_HZ:
        raise InputError(f"the {label} recording is longer than {MAX_CAPTURE_S} s; a few strokes are enough")
    if is_silent(audio):
        raise InputError(f"the {label} recording is silent; check the microphone and its gain")
    is_brief, audio = len(audio) < _BRIEF_SAMPLES, _with_an_end(audio)
    samples, power = _prepare(audio)
    is_cymbal = PIECES[drum].is_cymbal
    sounds = find_sounds(power, is_cymbal)
    if not len(sounds.strokes):
        raise InputError(f"the {label} recording has no strokes, only silence or steady noise")

    onsets = np.array([onset_sample(samples, int(frame), is_cymbal) for frame in sounds.strokes], np.intp)
    onsets, is_in_doubt = (onsets, False) if is_cymbal else agree(samples, onsets)  # no two are alike
    strays = HISTORY_SAMPLES + (sounds.strays - 1) * HOP_SAMPLES
    cuts = np.sort(np.concatenate([onsets - HOP_SAMPLES // 4, strays, [_LEAD_SAMPLES + len(audio)]]))
    ends = cuts[np.minimum(np.searchsorted(cuts, onsets + 4 * HOP_SAMPLES), len(cuts) - 1)]
    spread_out = np.unique(np.linspace(0, len(onsets) - 1, _MOST_STROKES).round().astype(np.intp))
    used = np.union1d(spread_out, [np.argmax(ends - onsets)])
    if len(used) > 2 and onsets[0] < _LEAD_SAMPLES + HOP_SAMPLES // 4:
        used = used[1:]  # what sounds from the very start has lost its attack, or is the room
    before = np.array(
        [power[max(0, frame - 6) : max(1, frame - 2)].mean(0) for frame in sounds.strokes[used]]
    )
    room = _room_power(power, sounds)
    templates, levels = build_templates(samples, onsets[used], ends[used], before, room)
    templates = _without_holes(templates, room)

    warnings = []
    if is_clipped(audio):
        warnings.append(f"the {label} recording is clipped: turn the gain down")
    if is_in_doubt:
        warnings.append(f"noise hides when the {label} is struck: play harder, or wait for quiet")
    if is_noisy := bool(templates[0, -1, ATTACK].mean(axis=0).sum() < 10 ** (_NOISY_DB / 10) * room.sum()):
        warnings.append(f"the room is noisy beside the {label}: move the microphone closer")
    if is_brief:
        warnings.append(f"the {label} recording is very short, so its ring may be heard as more strokes")
    if len(strays):
        warnings.append(f"a stray sound at {_seconds(strays)[0]:.1f} s is not the {label}: it was left out")
    level_db = _level_db(samples, int(onsets[used][levels.argmax()]))
    return Capture(
        drum,
        tuple(_seconds(onsets)),
        tuple(warnings),
        templates,
        level_db,
        room,
        live_bands(power),
        is_noisy or is_in_doubt,
    )
