"""Stored kits, made ready to listen a drum at a time so that the loop keeps turning."""

from pocketbox.library.store.kits import Kits, StoredKit
from pocketbox.listen import Capture, study_capture
from pocketbox.music.instruments import instrument_of
from pocketbox.take.instruments import module_of
from pocketbox.take.instruments.interface import Ears


class LearnedKits:
    """Holds the last captured kit's ears, or else the captures on their way to that, but never both."""

    def __init__(self, kits: Kits) -> None:
        self._kits = kits
        self._by_drum: dict[str, tuple[str, Capture]] = {}
        self._last: tuple[StoredKit, Ears] | None = None
        self._built_in: dict[str, Ears] = {}  # they learn from each take, until the plug is pulled

    def add(self, kit: StoredKit, capture: Capture) -> None:
        self._by_drum[capture.drum], self._last = (kit.captures[capture.drum].digest, capture), None

    def forget(self) -> None:
        """Makes room for learning another."""
        self._by_drum, self._last = {}, None

    def _has(self, kit: StoredKit, drum: str) -> bool:
        return drum in self._by_drum and self._by_drum[drum][0] == kit.captures[drum].digest

    def capture(self, kit: StoredKit, drum: str) -> Capture:
        if not self._has(kit, drum):
            self.add(kit, study_capture(drum, self._kits.audio(kit, drum)))
        return self._by_drum[drum][1]

    def step(self, kit: StoredKit) -> Ears | None:
        """Studies one more drum. Call it until it returns the ears."""
        if self._last and self._last[0] == kit:
            return self._last[1]
        if drum := next((drum for drum in kit.captures if not self._has(kit, drum)), None):
            self.capture(kit, drum)
            return None
        ears = module_of(instrument_of(kit.drums)).ears([self.capture(kit, drum) for drum in kit.captures])
        if not kit.captures:
            return self._built_in.setdefault(kit.name, ears)
        self._last, self._by_drum = (kit, ears), {}
        return ears

    def ears(self, kit: StoredKit) -> Ears:
        while (ears := self.step(kit)) is None:
            pass
        return ears
