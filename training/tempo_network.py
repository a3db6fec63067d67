"""The network of listen/tempo/count.py in PyTorch and for many windows at once, so that it can learn."""

import numpy as np
import torch
from torch import nn
from torch.nn.functional import pad

from pocketbox.listen.tempo import count
from pocketbox.listen.tempo.pulse import BLUR, FFT_STEPS, LEAST_OVERLAP
from pocketbox.listen.tempo.rises import RISES, STEP_S

VOICES, FIGURES, PATTERNS, REPEATS, SIGNS = 16, 32, 48, 24, 48


def floats(values: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(np.asarray(values, np.float32))


def with_neighbours(rows: torch.Tensor, offsets: tuple[int, ...]) -> torch.Tensor:
    padded = pad(rows, (0, 0, max(offsets), max(offsets)))
    return torch.cat([padded[max(offsets) + offset :][: len(rows)] for offset in offsets], dim=1)


def on_grids(voices: torch.Tensor, grids: list[count.Grid]) -> torch.Tensor:
    places = np.concatenate([grid.places + n * voices.shape[1] for n, grid in enumerate(grids)])
    below, scales = places.astype(np.intp), np.concatenate([grid.scales for grid in grids])
    sums = voices.double().cumsum(1)
    both = torch.cat([sums.cumsum(1) - sums, sums], dim=2).flatten(0, 1).index_select(0, torch.tensor(below))
    ramps = both[:, :VOICES] + torch.tensor(places - below)[:, None] * both[:, VOICES:]
    return (pad(ramps.diff(2, dim=0).float(), (0, 0, 1, 1)) * floats(scales)[:, None]).log1p()


def repeats_of(voices: torch.Tensor, tempos_bpm: np.ndarray) -> torch.Tensor:
    spectra = torch.fft.rfft((voices - voices.mean(1, keepdim=True)).transpose(1, 2), FFT_STEPS)
    products = torch.fft.irfft((spectra.real**2 + spectra.imag**2) * floats(BLUR))[..., : FFT_STEPS // 2]
    overlap = np.maximum(1 - np.arange(FFT_STEPS // 2) / voices.shape[1], LEAST_OVERLAP)
    lags = floats(60 / tempos_bpm[..., None] / STEP_S * count.LAGS_BEATS).flatten(1)[:, None]
    below, alike = lags.long().expand(-1, VOICES, -1), products / floats(overlap)
    at = torch.lerp(alike.gather(2, below), alike.gather(2, below + 1), lags.frac())
    at = at / (products[..., :1] + 1e-6)
    return at.unflatten(2, (tempos_bpm.shape[1], -1)).transpose(1, 2).flatten(2).flatten(0, 1)


class Counter(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        sizes = {
            "voices": (RISES, VOICES),
            "figures": (len(count.FIGURE_CELLS) * VOICES, FIGURES),
            **{f"reach{reach}": (3 * FIGURES, FIGURES) for reach in count.REACHES_SIXTEENTHS},
            "patterns": (FIGURES, PATTERNS),
            "repeats": (len(count.LAGS_BEATS) * VOICES, REPEATS),
            "signs": (PATTERNS + REPEATS + count.paces(np.ones(1)).size, SIGNS),
            "verdict": (SIGNS, 1),
        }
        self.layers = nn.ModuleDict({name: nn.Linear(*size) for name, size in sizes.items()})
        self.phase = nn.Linear(PATTERNS, 4)  # only a lesson: the product has no use for the beat's place
        with torch.no_grad():  # each voice starts as a range of bands, less the others
            apart = np.arange(RISES) - np.linspace(2, RISES - 3, VOICES)[:, None]
            self.layers["voices"].weight.mul_(0.3).add_(floats(0.25 * np.exp(-((apart / 3.5) ** 2))))
            self.layers["voices"].bias.zero_()

    def forward(
        self, rises: torch.Tensor, tempos_bpm: np.ndarray, grids: list[count.Grid]
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The log odds of each window's tempos, and where in the beat each sixteenth seems to be."""
        layers = self.layers
        voices = layers["voices"](rises).relu()
        shares = torch.block_diag(*(floats(grid.shares) for grid in grids))
        played = floats(np.concatenate([grid.shares.any(axis=0) for grid in grids]))[:, None]
        figures = layers["figures"](with_neighbours(on_grids(voices, grids), count.FIGURE_CELLS))
        heard = figures.unflatten(0, (-1, count.SIXTEENTH_CELLS)).amax(1).relu() * played
        for reach in count.REACHES_SIXTEENTHS:
            heard = (
                heard + layers[f"reach{reach}"](with_neighbours(heard, (-reach, 0, reach))).relu() * played
            )
        patterns = layers["patterns"](heard).relu()
        repeats = layers["repeats"](repeats_of(voices, tempos_bpm)).relu()
        signs = torch.cat([shares @ patterns, repeats, floats(count.paces(tempos_bpm.ravel()))], dim=1)
        return layers["verdict"](layers["signs"](signs).relu()).view(tempos_bpm.shape), self.phase(patterns)

    def as_text(self) -> str:
        lines = []
        for name, layer in self.layers.items():
            table = torch.column_stack([layer.bias, layer.weight]).div(count.WEIGHT_UNIT).round().int()
            lines += [" ".join([name, *map(str, unit)]) + "\n" for unit in table.tolist()]
        return "".join(lines)
