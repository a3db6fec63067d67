"""The options of the listening chain. Each is independent of the others, and the defaults measure best."""

from dataclasses import dataclass

from pocketbox.errors import InputError

CHOICES = {
    "model": ("nmfd", "nmf"),
    "templates": ("fixed", "adaptive", "semi"),
    "magnitudes": ("linear", "log"),
    "peaks": ("ema", "novelty"),
}
MOST_NOISE_COMPONENTS = 5
LARGEST_BETA = 16


@dataclass(frozen=True)
class Method:
    model: str = "nmfd"
    """NMF has templates of one frame."""
    templates: str = "fixed"
    beta: float = 2.0
    """How late in the iterations semi-adaptive templates are set free."""
    noise_components: int = 0
    """Spectra that are learned from each block, beside the room's fixed ones."""
    magnitudes: str = "linear"
    peaks: str = "ema"
    fitting: bool = True
    """Without stroke fitting the peaks are the hits, as in the published methods."""

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) not in choices:
                raise InputError(f"{option} must be one of {', '.join(choices)}")
        if self.noise_components not in range(MOST_NOISE_COMPONENTS + 1):
            raise InputError(f"the noise components must number 0 to {MOST_NOISE_COMPONENTS}")
        if not 0 <= self.beta <= LARGEST_BETA:
            raise InputError(f"beta must be from 0 to {LARGEST_BETA}")

    def freedom(self, iteration: int, iterations: int) -> float:
        """α in W ← (1 − α)·W₀ + α·W_updated, for iterations counted from 1."""
        if self.templates == "semi":
            return float((iteration / iterations) ** self.beta)
        return float(self.templates == "adaptive")


DEFAULT_METHOD = Method()
