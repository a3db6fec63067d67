"""The NMFD kernel and the peak picker of the C core, over NumPy arrays."""

from dataclasses import dataclass

import numpy as np

from pocketbox.listen.native import Floats, ffi, kernels, lib, owned, packed, pointer

DRUM_BANK, ROOM_BANK = range(lib.NMFD_BANKS)


@dataclass(frozen=True)
class Bank:
    """Templates of one length and their starting activations. native/nmfd.h describes the rules."""

    templates: Floats  # [components, lags, bands]
    activations: Floats  # [components, frames]
    smoothing_frames: int = 0
    dies_below: float = 0.0
    hurried: bool = False


class Nmfd:
    """One factorisation of `magnitudes`, [frames, bands]."""

    def __init__(self, magnitudes: Floats, drums: Bank, room: Bank, path: str | None = None) -> None:
        frames, bands = magnitudes.shape
        if not frames or not bands or bands % 8:
            raise ValueError("NMFD needs at least one frame, and bands in multiples of 8")
        self._banks = (drums, room)
        rules = []
        for bank in self._banks:
            components, lags, _ = bank.templates.shape
            if bank.templates.shape[2] != bands or bank.activations.shape != (components, frames):
                raise ValueError("the templates, activations and magnitudes differ in size")
            rules.append((components, lags, bank.smoothing_frames, bank.dies_below, bank.hurried))
        made = lib.nmfd_new(kernels(path), bands, frames, ffi.new("nmfd_bank[]", rules))
        self._core = owned(made, lib.nmfd_free)
        lib.nmfd_set_magnitudes(self._core, pointer(packed(magnitudes)), frames)
        for index, bank in enumerate(self._banks):
            templates, activations = packed(bank.templates), packed(bank.activations)
            lib.nmfd_set_bank(self._core, index, pointer(templates), pointer(activations))

    def update_activations(self, iterations: int) -> None:
        lib.nmfd_update_activations(self._core, iterations)

    def update_templates(self, bank: int, freedom: float | Floats) -> None:
        """A component's freedom runs from 0, which holds it as it was given, to 1, which frees it."""
        each = np.broadcast_to(freedom, len(self._banks[bank].templates))
        lib.nmfd_update_templates(self._core, bank, pointer(packed(each)))

    def factors(self, bank: int) -> tuple[Floats, Floats]:
        """The bank's templates and activations as they now stand."""
        templates = np.empty(self._banks[bank].templates.shape, np.float32)
        activations = np.empty(self._banks[bank].activations.shape, np.float32)
        lib.nmfd_get_bank(self._core, bank, pointer(templates), pointer(activations))
        return templates, activations

    @property
    def multiply_adds(self) -> float:
        return float(lib.nmfd_multiply_adds(self._core))


@dataclass(frozen=True)
class PeakRules:
    """native/peaks.h describes each."""

    floor: float
    smoothing: float = 0.35
    fast: float = 0.8
    fast_share: float = 0.5
    slow: float = 0.99
    slow_share: float = 0.1
    apart_frames: int = 3


def pick_peaks(curve: Floats, rules: PeakRules) -> tuple[Floats, Floats]:
    """Each peak's place in frames, and its height."""
    smoothed = curve.astype(np.float32)
    places, heights = np.empty((2, len(curve)), np.float32)
    count = lib.pick_peaks(
        ffi.new("peak_rules *", vars(rules)),
        *(pointer(smoothed), len(curve), pointer(places), pointer(heights), len(curve)),
    )
    return places[:count], heights[:count]
