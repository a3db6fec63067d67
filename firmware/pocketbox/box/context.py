"""What every screen is given: the data, the sound, the time, and the way to other screens."""

import logging
from collections import deque
from collections.abc import Callable
from pathlib import Path

from pocketbox.box.choices import ChoiceKeeper
from pocketbox.box.sound import Deck
from pocketbox.box.stack import Stack
from pocketbox.errors import InputError, describe
from pocketbox.hardware.audio import AudioCard
from pocketbox.hardware.stick import Stick
from pocketbox.library.store.folder import Store
from pocketbox.library.store.kits import StoredKit
from pocketbox.take.learned_kits import LearnedKits

log = logging.getLogger(__name__)


class Box(Stack):
    def __init__(
        self,
        folder: Path,
        card: AudioCard,
        now_s: Callable[[], float],
        stick: Stick,
        *,
        is_simulated: bool = False,
    ) -> None:
        super().__init__()
        self.stick = stick
        self.is_simulated = is_simulated
        """Its time is not real, so work in other threads must keep in step with the loop."""
        self.folder = folder
        self.now_s = now_s
        self.pressed_s = now_s()
        """When contact was made for the latest press."""
        self.notices: deque[tuple[str, str]] = deque()
        self._told: set[str] = set()
        self.store = Store(folder, report=lambda text: self.notify("Stored data", text))
        self.learned = LearnedKits(self.store.kits)
        self._keeper = ChoiceKeeper(self.store)
        self.choices = self._keeper.choices
        self.deck = Deck(card)
        self.deck.volume, self.deck.channel = self.choices.volume, self.choices.channel

    def is_news(self, subject: str) -> bool:
        """True only the first time since power-on."""
        is_new = subject not in self._told
        self._told.add(subject)
        return is_new

    def notify(self, title: str, text: str) -> None:
        """Log it, and show it once the drummer is not playing. The same text is not shown twice."""
        if self.is_news(text):
            log.warning("%s", text)
            self.notices.append((title, text))

    def save_choices(self) -> None:
        self.choices.volume, self.choices.channel = self.deck.volume, self.deck.channel
        try:
            self._keeper.save()
        except (InputError, OSError) as error:
            self.notify("Choices not saved", describe(error))

    def reload_choices(self) -> None:
        self._keeper.load()
        self.deck.volume, self.deck.channel = self.choices.volume, self.choices.channel

    def choose_player(self, name: str | None) -> None:
        self._keeper.switch_player(name)

    def kit(self) -> StoredKit | None:
        """The instrument's own, or the chosen kit, or else the first."""
        if own_kit := self.choices.played_on.own_kit:
            return StoredKit(own_kit)
        return self.store.kits.find(self.choices.kit) or next(iter(self.store.kits.all()), None)

    def stored_round_trip_ms(self) -> float | None:
        """For the device and rate in use."""
        stored = self.store.recall(self._latency_key)
        return float(stored["round_trip_ms"]) if stored else None

    def store_round_trip(self, round_trip_ms: float) -> None:
        self.store.remember(self._latency_key, {"round_trip_ms": round_trip_ms})

    @property
    def _latency_key(self) -> str:
        return f"latency of {self.deck.status.key}"
