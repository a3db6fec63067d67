"""What every listener is: that of a captured kit, the generic kit, or the bass."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from pocketbox.listen.native import Floats
from pocketbox.music.heard import Heard
from pocketbox.music.hits import Hit, HitTable


class LiveEar(Protocol):
    """Gives provisional hits at once. The ear that made it has the last word."""

    @property
    def is_learning(self) -> bool:
        """It cannot give any yet."""

    def hear(self, samples: Floats, skipped_s: float) -> list[Hit]:
        """The new hits in at most 0.1 s of audio. `skipped_s` is how much of the take it was never given."""

    def catch_up(self, now_s: float) -> list[Hit]:
        """Learns from its ear. Returns any hits that it is now known to have missed."""


class Ear:
    """Hears one take. The hits do not depend on how the audio is cut into pieces."""

    kit_fits = True
    """After `finish`: False if the take sounds so unlike the kit that it should be captured again."""
    tempo: Sequence[tuple[float, float]] = ()
    """Seconds and beats a minute, from an ear that follows them."""

    def feed(self, samples: Floats, unwanted: Floats | None = None) -> None:
        """`samples` is mono at RATE_HZ. `unwanted`, as long, is a sound that may be in it, such as the
        click: nothing that is about as loud, at those times and pitches, is taken for a stroke."""
        raise NotImplementedError

    def finish_as_table(self) -> HitTable:
        raise NotImplementedError

    def finish_as_heard(self) -> Heard:
        """`finish`, with all else that it can tell."""
        return Heard(self.finish_as_table(), tempo=tuple(self.tempo), hears_graces=False)

    def finish(self) -> list[Hit]:
        """Call once, at the end of the take."""
        return list(self.finish_as_table())

    def live(self) -> LiveEar | None:
        return None

    def hear_all(self, blocks: Iterable[Floats]) -> list[Hit]:
        for block in blocks:
            self.feed(block)
        return self.finish()
