"""What the drummer last chose, kept across restarts."""

from dataclasses import asdict, dataclass, fields, replace

from pocketbox.coach.click import FASTEST_BPM, SLOWEST_BPM
from pocketbox.library.store import Store

TEMPOS_BPM = range(SLOWEST_BPM, FASTEST_BPM + 1)
FIRST_EXERCISE = "first-beat"
_KEY = "choices"


@dataclass
class Choices:
    """These names are stored: add to them, and never rename one."""

    welcomed: bool = False
    kit: str = ""
    exercise: str = FIRST_EXERCISE
    bpm: int | None = None
    """None: the exercise's own."""
    bars: int = 8
    first_bar: int = 1
    level: str = "intermediate"
    hands_free: bool = False
    volume: int = 7
    channel: int = 0
    microphone_cm: int = 50
    metronome_bpm: int = 100
    metronome_groups: str = "4"
    """Such as "3+2+2"."""
    metronome_subdivision: int = 1
    metronome_swing_percent: int = 50


class ChoiceKeeper:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._stored = store.recall(_KEY) or {}
        known = {field.name for field in fields(Choices)}
        self.choices = Choices(**{key: value for key, value in self._stored.items() if key in known})
        self._saved = replace(self.choices)

    def save(self) -> None:
        """Writes only after a change, and tries each change once. A newer version's keys are left in."""
        if self.choices != self._saved:
            self._saved = replace(self.choices)
            self._store.remember(_KEY, self._stored | asdict(self.choices))
