"""What the drummer last chose, kept across restarts."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from pocketbox.coach.click import FASTEST_BPM, SLOWEST_BPM
from pocketbox.library.store.folder import Store
from pocketbox.music.instruments import DRUM_KIT, INSTRUMENTS, Instrument

TEMPOS_BPM = range(SLOWEST_BPM, FASTEST_BPM + 1)
_OF_AN_INSTRUMENT = ("exercise", "bpm", "bars", "first_bar")
PERSONAL = (*_OF_AN_INSTRUMENT, "level", "training", "instrument", "put_aside")
"""The choices that each player has for themselves."""
_KEY, _PERSONAL_KEY = "choices", "choices by player"


@dataclass
class Choices:
    """These names are stored: add to them, and never rename one."""

    welcomed: bool = False
    player: str | None = None
    kit: str = ""
    exercise: str = INSTRUMENTS[DRUM_KIT].first_exercise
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
    training: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each training mode's settings. Replace it whole, so that the change is seen."""
    instrument: str = DRUM_KIT
    put_aside: dict[str, Any] = field(default_factory=dict)
    """The other instrument's exercise, tempo and bars."""
    bass_input: int | None = None
    """Counted from 0. None: found in each take."""
    last_bass_input: int = 0

    @property
    def played_on(self) -> Instrument:
        return INSTRUMENTS[self.instrument]

    def take_up(self, instrument: str) -> None:
        if instrument != self.instrument:
            fresh = {"exercise": INSTRUMENTS[instrument].first_exercise, "bpm": None, "first_bar": 1}
            put_aside = {key: getattr(self, key) for key in _OF_AN_INSTRUMENT}
            vars(self).update(fresh | self.put_aside, instrument=instrument, put_aside=put_aside)

    def use_kit(self, name: str) -> None:
        self.kit = name
        self.take_up(DRUM_KIT)


class ChoiceKeeper:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.choices = Choices()
        self.load()

    def load(self) -> None:
        self._stored = self._store.recall(_KEY) or {}
        known = {each.name for each in fields(Choices)}
        vars(self.choices).update({key: value for key, value in self._stored.items() if key in known})
        self._saved = replace(self.choices)

    def switch_player(self, name: str | None) -> None:
        """A new player starts from the choices as they are."""
        choices, personal = self.choices, self._store.recall(_PERSONAL_KEY) or {}
        personal[choices.player or ""] = {key: getattr(choices, key) for key in PERSONAL}
        self._store.remember(_PERSONAL_KEY, personal)
        if (own := personal.get(name or "")) is not None:
            vars(choices).update({"instrument": DRUM_KIT, "put_aside": {}} | own)
        choices.player = name

    def save(self) -> None:
        """Writes only after a change, and tries each change once. A newer version's keys are left in."""
        if self.choices != self._saved:
            self._saved = replace(self.choices)
            self._store.remember(_KEY, self._stored | asdict(self.choices))
