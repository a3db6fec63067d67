"""Follows a take as it is played: the running score of each round, and the mode's steering between them."""

from pocketbox.box.sound import Deck, PracticeTake
from pocketbox.coach.running import RunningScore
from pocketbox.coach.tally import LEVELS
from pocketbox.listen.ears import Ear
from pocketbox.music.hits import RATE_HZ, Hit, HitTable
from pocketbox.take.instruments.interface import Ears

_NOTICE_S = 0.4  # before a round's end
_EAR_NOTICE_S = 1.5  # an ear with no live hits does much of its work at the end
_HEARING_S = 0.2  # a stroke that is due, and late, has been heard by then


class Pacer:
    """Steering rests on provisional hits. The result is decided from the take's own, at its end."""

    def __init__(self, job: PracticeTake, ears: Ears, deck: Deck) -> None:
        self._job, self._ears, self._deck, self._mode = job, ears, deck, job.track.plan.mode
        self._starts_s = self._mode.round_starts_s(job.track.plan)
        self._judged = self._shown = self._ear_frame = 0
        self._hits: list[Hit] = []
        self._ear: Ear | None = None
        self.running: RunningScore | None = None
        if job.live_ear:
            job.on_live_hit = self._hear_live
            self._show_round()
        elif self._is_steering:
            self._listen_afresh()

    @property
    def round_now_s(self) -> float:
        return self._job.now_s - self._starts_s[self._shown]

    @property
    def _is_steering(self) -> bool:
        return self._judged + 1 < len(self._starts_s)

    def tick(self) -> None:
        job, plan = self._job, self._job.track.plan
        if (
            self.running
            and self._shown < self._judged
            and job.now_s >= self._starts_s[self._shown + 1] - 0.05
        ):
            self._shown += 1
            self._show_round()
        if not self._is_steering:
            return
        ends_s = self._starts_s[self._judged + 1]
        if job.track.time_s(job.writable_frame) < ends_s - (_EAR_NOTICE_S if self._ear else _NOTICE_S):
            return
        self._judged += 1
        hits, heard_frames = self._round_heard()
        first_beat, until_s = job.microphone.origin.first_beat, heard_frames / RATE_HZ - _HEARING_S
        steered = self._mode.steered(HitTable.of(hits), plan, first_beat, self._judged, until_s)
        self._deck.poll()
        # If the box has fallen behind, the round has begun, and must stand as it is.
        if steered is not plan and not job.done and job.track.time_s(job.writable_frame) < ends_s:
            self._starts_s = self._mode.round_starts_s(steered)
            job.follow(steered)

    def _round_heard(self) -> tuple[list[Hit], int]:
        if not self._ear:
            hits, self._hits = self._hits, []
            return hits, self._job.heard_frames
        began_s = self._ear_frame / RATE_HZ
        hits = [Hit(hit.drum, began_s + hit.time_s, hit.level_db) for hit in self._ear.finish()]
        self._listen_afresh()
        return hits, self._ear_frame

    def _listen_afresh(self) -> None:
        self._ear, self._ear_frame = self._ears.new(), self._job.pipeline.frames
        self._job.pipeline.on_audio = self._ear.feed

    def _hear_live(self, hit: Hit) -> None:
        origin = self._job.microphone.origin
        self._hits += [hit] * self._is_steering
        if self.running:
            due_from_s = origin.first_beat.likeliest_s + self._starts_s[self._shown]
            self.running.add(
                hit.drum, hit.time_s - due_from_s - self._mode.target_s(hit.drum), bool(origin.latency)
            )

    def _show_round(self) -> None:
        part = self._mode.round(self._job.track.plan, self._shown)
        self.running = RunningScore(part.schedule, part.bars, LEVELS[part.level], self._mode.counts_misses)
