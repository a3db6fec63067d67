"""The stage check: the live tempo, its target, and a song's result."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Self

from pocketbox.box.context import Box
from pocketbox.box.draw import widgets
from pocketbox.box.draw.canvas import Canvas
from pocketbox.box.draw.stage_pages import live_tempo, stage_pages
from pocketbox.box.footing import short_footing
from pocketbox.box.screen import Screen
from pocketbox.box.screens.job import JobScreen
from pocketbox.box.screens.menu import Confirm, Item, Menu
from pocketbox.box.screens.message import Message
from pocketbox.box.screens.tempo import Tempo
from pocketbox.box.sound.stage import StageCheck
from pocketbox.coach.stage import StageSummary
from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError, describe
from pocketbox.library.stick.set_list_import import Place, keep_songs, kept_place, kept_songs
from pocketbox.library.store.take import MARKS, Take
from pocketbox.listen.tempo.pulse import FASTEST_BPM, SLOWEST_BPM
from pocketbox.take.stage_keeper import StageKeeper

TITLE = "Stage check"
IDLE_AFTER_S = 10 * 60
"""With no playing for this long, the display may go dark. The next song lights it."""
_USUAL_BPM = 120
_SETTLED_S = 1.0
_HOW_TO_WRITE_ONE = "Put setlist.txt on a USB stick, with a song and its tempo on each line:\nNight Bus, 120"


class StageScreen(JobScreen[StageCheck]):
    title = TITLE
    busy_frame_s = 0.125  # the tempo changes only twice a second

    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.keeper = StageKeeper(box.store, box.notify, in_thread=not box.is_simulated)
        self.songs: Sequence[StagePlan] = ()
        self.place = Place()
        self._remembered, self._moved_s = self.place, 0.0
        self._used_s = 0.0
        self._has_entered = False

    @property
    def target(self) -> StagePlan:
        return self.songs[self.place.number - 1] if self.place.number else StagePlan(bpm=self.place.own_bpm)

    def enter(self) -> None:
        """A stick may have brought a new set list since this was last on top."""
        try:
            if (songs := kept_songs(self.box.store)) != self.songs or not self._has_entered:
                self.songs, place = songs, kept_place(self.box.store)
                self.place = self._remembered = place._replace(number=min(place.number, len(songs)))
        except (InputError, OSError) as error:
            self.box.notify("Set list", describe(error))
        self._has_entered, self._used_s = True, self.box.now_s()

    def make_job(self) -> StageCheck:
        return StageCheck(self.target, self.keeper, self.box.choices.player)

    def tick(self) -> None:
        super().tick()
        now_s = self.box.now_s()
        if self.job and self.job.bpm:
            self._used_s = now_s
        # Also with no audio, so that no notice comes between a replugged interface and the number.
        self.busy = now_s - max(self._used_s, self._moved_s) < IDLE_AFTER_S
        if now_s - self._moved_s >= _SETTLED_S:  # not at each step of a held button
            self._remember()

    def leave(self) -> None:
        super().leave()
        self._remember()

    def _remember(self) -> None:
        if self.place != self._remembered:
            self._remembered = self.place
            self.keeper.remember(self.place)

    def move(self, step: int) -> None:
        if not (job := self.job):
            return
        self._moved_s = self.box.now_s()
        if self.songs:
            self.place = self.place._replace(number=(self.place.number - step) % (len(self.songs) + 1))
            job.next_song(self.target)
        else:
            own_bpm = self.place.own_bpm
            bpm = _followable(own_bpm + step if own_bpm else job.bpm or _USUAL_BPM)
            self.place = Place(0, bpm)
            job.aim(bpm)

    def ok(self) -> None:
        self.box.open(TargetMenu(self.box, self))

    def back(self) -> None:
        box = self.box
        box.deck.stop()
        if song := self.keeper.last:
            self.keeper.last = None
            box.replace(StageResults.of(box, song, partial(box.replace, self)))
        else:
            box.close()

    def draw_job(self, canvas: Canvas, job: StageCheck) -> None:
        number = self.place.number
        note = f"{number}/{len(self.songs)}" if number else ""
        widgets.heading(canvas, job.target.name or TITLE, "too loud" if job.is_clipping else note)
        live_tempo(canvas, job.bpm, job.target.bpm, job.level_db)
        if self.keeper.trouble:
            widgets.hints(canvas, f"Card: {self.keeper.trouble}", "◀ End")
        else:
            widgets.hints(canvas, "● Target", "↕ Song" if self.songs else "↕ Aim", "◀ End")


class TargetTempo(Tempo):
    def turn_to(self, value: float) -> None:
        super().turn_to(_followable(value))


def _followable(bpm: float) -> int:
    return min(max(round(bpm), SLOWEST_BPM), FASTEST_BPM)


class TargetMenu(Menu):
    title = "Target"

    def __init__(self, box: Box, stage: StageScreen) -> None:
        super().__init__(box)
        self._stage = stage

    def items(self) -> list[Item]:
        box, stage = self.box, self._stage
        own_bpm = stage.place.own_bpm
        items = [
            Item("Dial or tap", self._dial, f"{own_bpm:g}" if own_bpm else ""),
            Item("No target", partial(self._go, Place())),
        ]
        for number, song in enumerate(stage.songs, 1):
            tempo = f"{song.bpm:g}" if song.bpm else "free"
            items.append(Item(f"{number} {song.name}", partial(self._go, Place(number, own_bpm)), tempo))
        if stage.songs:
            return [*items, Item("Remove the set list", self._ask_to_remove)]
        return [
            *items,
            Item("Set list", lambda: box.open(Message(box, "Set list", _HOW_TO_WRITE_ONE)), "none"),
        ]

    def _go(self, place: Place) -> None:
        self._stage.place = place
        self.box.close()

    def _dial(self) -> None:
        def keep(bpm: int) -> None:
            self._stage.place = Place(0, bpm)

        dial = TargetTempo(self.box, self._stage.target.bpm or _USUAL_BPM, keep, "target")
        keep(dial.value)
        self.box.replace(dial)

    def _ask_to_remove(self) -> None:
        self.box.open(Confirm(self.box, "Set list", "remove", self._remove))

    def _remove(self) -> None:
        keep_songs(self.box.store, ())
        self.box.close()


class StageResults(Screen):
    def __init__(
        self,
        box: Box,
        name: str,
        summary: StageSummary,
        marks: Sequence[str],
        again: Callable[[], None] | None = None,
    ) -> None:
        """With no `again`, it is a take from the history."""
        super().__init__(box)
        self.summary, self._again, self._page = summary, again, 0
        self._footing = short_footing(marks, None) if marks else ""
        remarks = [text for mark, (_, text) in MARKS.items() if mark in marks]
        self.pages = stage_pages(name or TITLE, summary, remarks)

    @classmethod
    def of(cls, box: Box, take: Take, again: Callable[[], None] | None = None) -> Self:
        plan, result = take.setup.plan, take.result
        assert result and result.stage and isinstance(plan, StagePlan), "only a finished check is shown"
        return cls(box, plan.name, result.stage, take.marks, again)

    def ok(self) -> None:
        (self._again or self.box.close)()

    def move(self, step: int) -> None:
        self._page = (self._page - step) % len(self.pages)

    def draw(self, canvas: Canvas) -> None:
        self.pages[self._page](canvas)
        ok = "● Again" if self._again else "● Close"
        widgets.hints(canvas, ok, self._footing, f"↕{self._page + 1}/{len(self.pages)}")
