"""The data folder as a whole: the box's identity, its kits, takes, players and remembered values."""

import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pocketbox.errors import InputError
from pocketbox.library.store.durable import locked, make_folder
from pocketbox.library.store.kits import Kits
from pocketbox.library.store.records import (
    DamagedError,
    NamedRecords,
    Report,
    clean_name,
    read_record,
    write_record,
)
from pocketbox.library.store.space import NEARLY_FULL_S, AudioRule, room_s
from pocketbox.library.store.takes import Takes

_AUDIO_RULE_KEY = "audio_rule"


class Store:
    """Holds nothing open, so any number of processes and threads can each have one, or share one."""

    def __init__(self, home: Path, report: Report) -> None:
        if home.exists() and not home.is_dir():
            raise InputError(f"{home}: is a file, so it cannot be the data folder")
        make_folder(home)
        self.home = home
        self.report = report
        self._players = NamedRecords(home / "players", report)
        self._values = NamedRecords(home / "values", report)
        self.box_id = self._identify()
        """Tells this box's takes from another's on a shared stick."""
        self.kits = Kits(home, report)
        self.takes = Takes(home, report)

    def _identify(self) -> str:
        path = self.home / "box.json"
        with locked(self.home):
            try:
                if record := read_record(path):
                    return str(record["box_id"])
            except DamagedError as error:
                self.report(f"{error}; the box gets a new id")
            box_id = uuid.uuid4().hex[:12]
            write_record(path, {"box_id": box_id})
        return box_id

    def players(self) -> list[str]:
        return [record["name"] for record in self._players.all()]

    def add_player(self, name: str) -> str:
        """Returns the name as it was first spelled, so that "sam" and "Sam" share one history."""
        name = clean_name(name, "player")
        with locked(self.home):
            if record := self._players.get_unless_damaged(name):
                return str(record["name"])
            self._players.put(name, {})
        return name

    def recall(self, key: str) -> Any:
        """What `remember` was given, or None. Keys ignore letter case."""
        record = self._values.get_unless_damaged(key)
        return record["value"] if record else None

    def remember(self, key: str, value: object) -> None:
        """Keep anything that JSON can hold, such as the last choices or a device's latency."""
        with locked(self.home):
            record = self._values.get_unless_damaged(key)
            if record is None or record["value"] != value:  # spare the card
                self._values.put(key, {"value": value})

    def audio_rule(self) -> AudioRule | None:
        """None until the user chooses one: then no audio is ever dropped."""
        chosen = self.recall(_AUDIO_RULE_KEY)
        return AudioRule(**chosen) if chosen else None

    def choose_audio_rule(self, rule: AudioRule | None) -> None:
        self.remember(_AUDIO_RULE_KEY, asdict(rule) if rule else None)

    def room_s(self) -> float:
        """How much more audio fits."""
        return room_s(self.home)

    def make_room(self, duration_s: float, floating: bool = False) -> str | None:
        """Call before a take. Applies the user's rule, and refuses if the take still cannot fit.

        Returns the warning to show if the card is nearly full.
        """
        wanted_s = duration_s + NEARLY_FULL_S
        if room_s(self.home, floating) < wanted_s and (rule := self.audio_rule()):
            for number in rule.droppable(self.takes.history()):
                self.takes.drop_audio(number)
                if room_s(self.home, floating) >= wanted_s:
                    break
        left_s = room_s(self.home, floating)
        if left_s < duration_s:
            raise InputError(
                f"{self.home}: the disk is full: it has room for {left_s:.0f} s of audio, "
                f"and this take needs {duration_s:.0f} s"
            )
        if left_s < wanted_s:
            return f"the disk is nearly full: about {(left_s - duration_s) // 60:.0f} min fit after this take"
        return None
