"""Room on the card, and the user's rule for making more."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pocketbox.library.store.series import personal_bests
from pocketbox.library.store.stored_audio import SAMPLE_BYTES
from pocketbox.library.store.take import Summary
from pocketbox.music.hits import RATE_HZ

RESERVE_BYTES = 16_000_000
"""Never planned for audio, so that results and settings can still be saved."""
NEARLY_FULL_S = 15 * 60


@dataclass(frozen=True, slots=True)
class AudioRule:
    """When the card is nearly full, the oldest audio may go, but not that of the latest takes."""

    keep_latest: int

    def droppable(self, history: Sequence[Summary]) -> list[int]:
        """Oldest first. A personal best keeps its audio, and so does a take that has no score to leave."""
        spared = personal_bests(history)
        older = history[: max(0, len(history) - self.keep_latest)]
        return [take.id for take in older if take.has_audio and take.is_scored and take.id not in spared]


def room_s(folder: Path, floating: bool = False) -> float:
    """How much more audio fits."""
    bytes_per_s = RATE_HZ * SAMPLE_BYTES["float32" if floating else "pcm24"]
    return max(0, shutil.disk_usage(folder).free - RESERVE_BYTES) / bytes_per_s
