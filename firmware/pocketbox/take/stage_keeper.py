"""A stage check's way to the card. It writes in a thread, so a full, failing or stalled card stops nothing.

A song whose audio cannot be written is kept without it.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pocketbox.coach.result import Result
from pocketbox.errors import InputError, describe
from pocketbox.library.stick.set_list_import import Place, keep_place
from pocketbox.library.store.clock import trusted_date
from pocketbox.library.store.folder import Store
from pocketbox.library.store.setup import Setup
from pocketbox.library.store.take import Take
from pocketbox.library.store.takes import Recording
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.take.pipeline import Unkept

LONGEST_SONG_S = 15 * 60
"""Playing that goes on is a new song, so that memory stays flat."""
MOST_WAITING_FRAMES = 60 * RATE_HZ
NO_SOUND_KEPT, NOT_KEPT = "not recording", "not saved"


class StageKeeper(Unkept):
    """Keeps one song after another."""

    def __init__(self, store: Store, notify: Callable[[str, str], None], in_thread: bool) -> None:
        self._store, self._notify = store, notify
        self._thread = ThreadPoolExecutor(1, "stage check") if in_thread else None
        self.trouble = ""
        """With the latest song: NO_SOUND_KEPT or NOT_KEPT."""
        self.last: Take | None = None
        self._given_frames = self._written_frames = 0  # each is counted by one thread
        self._has_fallen_behind = False
        self._recording: Recording | None = None  # the thread's own

    def begin(self, setup: Setup) -> None:
        self._has_fallen_behind, self.frames = False, 0
        self._later(partial(self._start, setup))

    def append(self, block: Samples) -> None:
        super().append(block)
        if self._has_fallen_behind:
            return
        if self._given_frames - self._written_frames > MOST_WAITING_FRAMES:
            self._has_fallen_behind, self.trouble = True, NO_SOUND_KEPT
            self._later(partial(self._give_up_audio, InputError("the SD card is too slow")))
        else:
            self._given_frames += len(block)
            self._later(partial(self._write, block))

    def finish(self, result: Result | None = None, *, marks: Iterable[str], setup: Setup) -> Take:
        self.last = super().finish(result, marks=marks, setup=setup)
        self._later(partial(self._save, self.last))
        return self.last

    def remember(self, place: Place) -> None:
        self._later(partial(self._remember, place))

    def _later(self, work: Callable[[], None]) -> None:
        if self._thread:
            self._thread.submit(self._logging_faults, work)
        else:
            work()

    def _logging_faults(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:  # the pool would keep it to itself
            self.trouble = NOT_KEPT
            self._notify("Fault", f"A stage check was not saved: {error!r}")

    def _start(self, setup: Setup) -> None:
        self.trouble = ""
        try:
            self._store.make_room(LONGEST_SONG_S)
            self._recording = self._store.takes.start(setup)
        except (InputError, OSError) as error:
            is_full = isinstance(error, InputError) and self._store.room_s() < LONGEST_SONG_S
            self._give_up_audio(InputError("the SD card is nearly full") if is_full else error)

    def _write(self, block: Samples) -> None:
        try:
            if self._recording:
                self._recording.append(block)
        except (InputError, OSError) as error:
            self._give_up_audio(error)
        finally:
            self._written_frames += len(block)

    def _give_up_audio(self, error: InputError | OSError) -> None:
        """What was written goes too, which leaves room for the result."""
        recording, self._recording, self.trouble = self._recording, None, NO_SOUND_KEPT
        self._notify("Stage check", f"A song's audio was not kept: {describe(error)}.")
        if recording:
            with suppress(InputError, OSError), recording:
                recording.discard()

    def _save(self, song: Take) -> None:
        if self._recording:
            try:
                self._recording.finish(song.result, marks=song.marks, setup=song.setup)
            except (InputError, OSError) as error:
                self._give_up_audio(error)
            else:
                self._recording = None
                return
        try:
            self._store.takes.adopt(replace(song, date=trusted_date()), None)
        except (InputError, OSError) as error:
            self.trouble = NOT_KEPT
            self._notify("Stage check", f"A song was not saved: {describe(error)}.")

    def _remember(self, place: Place) -> None:
        with suppress(InputError, OSError):  # the next song that is played tells of the card
            keep_place(self._store, place)
