"""Room on the card, and the user's rule for old audio."""

from functools import partial

from pocketbox.box.screens.menu import Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.library.store.space import AudioRule
from pocketbox.words import hours_and_minutes

_KEEP_LATEST = (200, 50, 10)


class Storage(Menu):
    title = "Storage"

    def items(self) -> list[Item]:
        store = self.box.store
        rule, self.note = store.audio_rule(), f"{hours_and_minutes(store.room_s())} left"
        kept = rule.keep_latest if rule else None
        counts = sorted({*_KEEP_LATEST, *([] if kept is None else [kept])}, reverse=True)
        return [
            Item("Keep all audio", partial(store.choose_audio_rule, None), "✓" * (rule is None)),
            *(Item(f"If full, keep last {n}", partial(self._ask, n), "✓" * (n == kept)) for n in counts),
        ]

    def _ask(self, keep_latest: int) -> None:
        def agree() -> None:
            self.box.store.choose_audio_rule(AudioRule(keep_latest))
            self.enter()

        text = f"Old audio goes. Your bests and last {keep_latest} takes keep theirs. All scores stay."
        self.box.open(Message(self.box, "When the card is full", text, ok="Agree", then=agree))
