"""Stored kits, made ready for the listener a drum at a time so that the loop keeps turning."""

from functools import cached_property

from pocketbox.library.store.kits import Kits, StoredKit
from pocketbox.listen import Capture, learn_kit, study_capture
from pocketbox.listen.ears import AnyKit, BuiltInKit, with_templates
from pocketbox.listen.generic import LiveKit
from pocketbox.music.instruments import GENERIC


class LearnedKits:
    """Holds the last capture of each drum, and so at most one kit's worth of memory."""

    def __init__(self, kits: Kits) -> None:
        self._kits = kits
        self._by_drum: dict[str, tuple[str, Capture]] = {}

    @cached_property
    def live_kit(self) -> LiveKit:
        """The generic kit's. Each take leaves it ready for the next, until the plug is pulled."""
        return LiveKit(with_templates(BuiltInKit(GENERIC)))

    def add(self, kit: StoredKit, capture: Capture) -> None:
        self._by_drum[capture.drum] = (kit.captures[capture.drum].digest, capture)

    def has(self, kit: StoredKit, drum: str) -> bool:
        return drum in self._by_drum and self._by_drum[drum][0] == kit.captures[drum].digest

    def capture(self, kit: StoredKit, drum: str) -> Capture:
        if not self.has(kit, drum):
            self.add(kit, study_capture(drum, self._kits.audio(kit, drum)))
        return self._by_drum[drum][1]

    def step(self, kit: StoredKit) -> AnyKit | None:
        """Studies one more drum. Call it until it returns the kit."""
        if not kit.captures:
            return BuiltInKit(kit.name)
        for drum in kit.captures:
            if not self.has(kit, drum):
                self.capture(kit, drum)
                return None
        return learn_kit(self.capture(kit, drum) for drum in kit.captures)
