"""A stage check's way to the card. It writes in a thread, so a full, failing or stalled card stops nothing.

A song whose audio cannot be written is kept without it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from pocketbox.box.context import Box, describe
from pocketbox.box.sound.stage import LONGEST_SONG_S, HeardSong
from pocketbox.coach.stage_result import STAGE_CHECK, stage_score
from pocketbox.errors import InputError
from pocketbox.library.formats.set_list import Target
from pocketbox.library.stick.set_list_import import Place, keep_place
from pocketbox.library.store.clock import trusted_date
from pocketbox.library.store.kits import StoredKit
from pocketbox.library.store.stored_audio import AudioFacts
from pocketbox.library.store.take import Result, Setup, Take
from pocketbox.library.store.takes import Recording
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import GENERIC

MOST_WAITING_FRAMES = 60 * RATE_HZ
NO_SOUND_KEPT, NOT_KEPT = "not recording", "not saved"


class StageKeeper:
    def __init__(self, box: Box) -> None:
        self._box, self._player = box, box.choices.player
        self._thread = None if box.is_simulated else ThreadPoolExecutor(1, "stage check")
        self.trouble = ""
        """With the latest song: NO_SOUND_KEPT or NOT_KEPT."""
        self.last: HeardSong | None = None
        self._given_frames = self._written_frames = 0  # each is counted by one thread
        self._has_fallen_behind = False
        self._recording: Recording | None = None  # the thread's own

    def begin(self, target: Target) -> None:
        self._has_fallen_behind = False
        self._later(partial(self._start, target))

    def append(self, block: Samples) -> None:
        if self._has_fallen_behind:
            return
        if self._given_frames - self._written_frames > MOST_WAITING_FRAMES:
            self._has_fallen_behind, self.trouble = True, NO_SOUND_KEPT
            self._later(partial(self._give_up_audio, InputError("the SD card is too slow")))
        else:
            self._given_frames += len(block)
            self._later(partial(self._write, block))

    def end(self, song: HeardSong) -> None:
        self.last = song
        self._later(partial(self._save, song))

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
            self._box.notify("Fault", f"A stage check was not saved: {error!r}")

    def _start(self, target: Target) -> None:
        self.trouble = ""
        try:
            self._box.store.make_room(LONGEST_SONG_S)
            self._recording = self._box.store.takes.start(self._setup(target))
        except (InputError, OSError) as error:
            is_full = isinstance(error, InputError) and self._box.store.room_s() < LONGEST_SONG_S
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
        self._box.notify("Stage check", f"A song's audio was not kept: {describe(error)}.")
        if recording:
            with suppress(InputError, OSError), recording:
                recording.discard()

    def _save(self, song: HeardSong) -> None:
        setup, result = self._setup(song.target), Result.new(song.hits, stage_score(song.summary))
        if self._recording:
            try:
                self._recording.finish(result, marks=song.marks, setup=setup)
            except (InputError, OSError) as error:
                self._give_up_audio(error)
            else:
                self._recording = None
                return
        take = Take(1, trusted_date(), setup, AudioFacts("pcm24", song.frames, 0), song.marks, result=result)
        try:
            self._box.store.takes.adopt(take, None)
        except (InputError, OSError) as error:
            self.trouble = NOT_KEPT
            self._box.notify("Stage check", f"A song was not saved: {describe(error)}.")

    def _remember(self, place: Place) -> None:
        with suppress(InputError, OSError):  # the next song that is played tells of the card
            keep_place(self._box.store, place)

    def _setup(self, target: Target) -> Setup:
        details = {"target_bpm": target.bpm, "series": {"name": target.name} if target.name else None}
        return Setup(StoredKit(GENERIC), None, player=self._player, mode=STAGE_CHECK, details=details)
