"""Stored kits, made ready for the listener a drum at a time so that the loop keeps turning."""

from pocketbox.library.store.kits import Kits, StoredKit
from pocketbox.listen import Capture, study_capture
from pocketbox.music.instruments import instrument_of
from pocketbox.take.instruments import module_of
from pocketbox.take.instruments.interface import Ears


class LearnedKits:
    """Holds the last capture of each drum, and so at most one kit's worth of memory."""

    def __init__(self, kits: Kits) -> None:
        self._kits = kits
        self._by_drum: dict[str, tuple[str, Capture]] = {}
        self._built_in: dict[str, Ears] = {}  # they learn from each take, until the plug is pulled

    def add(self, kit: StoredKit, capture: Capture) -> None:
        self._by_drum[capture.drum] = (kit.captures[capture.drum].digest, capture)

    def has(self, kit: StoredKit, drum: str) -> bool:
        return drum in self._by_drum and self._by_drum[drum][0] == kit.captures[drum].digest

    def capture(self, kit: StoredKit, drum: str) -> Capture:
        if not self.has(kit, drum):
            self.add(kit, study_capture(drum, self._kits.audio(kit, drum)))
        return self._by_drum[drum][1]

    def step(self, kit: StoredKit) -> Ears | None:
        """Studies one more drum. Call it until it returns the ears."""
        for drum in kit.captures:
            if not self.has(kit, drum):
                self.capture(kit, drum)
                return None
        return self.ears(kit)

    def ears(self, kit: StoredKit) -> Ears:
        ears = module_of(instrument_of(kit.drums)).ears([self.capture(kit, drum) for drum in kit.captures])
        return ears if kit.captures else self._built_in.setdefault(kit.name, ears)
