"""A practice take: count-in, click, recording and listening, and where its first beat lies."""

from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from pocketbox.box.sound.bass_input import bass_input
from pocketbox.box.sound.live import LIVE_LEAD_FRAMES, LiveHearing
from pocketbox.box.sound.live_generic import TaughtHearing
from pocketbox.box.sound.players import ExerciseJob
from pocketbox.coach.click import ExerciseClicks
from pocketbox.library.store.take import INTERRUPTED, TWO_CLOCKS, UNCALIBRATED, XRUN, Latency
from pocketbox.listen import Kit
from pocketbox.listen.dsp.leak import Leak
from pocketbox.listen.dsp.levels import FLOOR_DB, SIGNAL_DB, input_with_signal, peak_db
from pocketbox.listen.ears import AnyKit
from pocketbox.listen.generic import LiveKit
from pocketbox.music.arrays import Samples
from pocketbox.music.exercise import Exercise
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.instruments import BASS
from pocketbox.take.backing import PRELUDE_FRAMES, Backing
from pocketbox.take.click_sound import LEAD_FRAMES
from pocketbox.take.hearing import Hearing, click_details, learn_leak, opening_frames

SOUND_M_A_SECOND = 343

_CABLE_RESIDUE = 0.1  # of its RMS: a cable carries the click and nothing else
_BLOCK_FRAMES = RATE_HZ // 8
_FULL_SCALE = 2**23


def _as_stored(samples: Samples) -> Samples:
    """Rounded to 24 bits before it is heard, so that the stored take gives the very same hits."""
    whole = np.rint(samples * np.float32(_FULL_SCALE)).clip(-_FULL_SCALE, _FULL_SCALE - 1)
    return np.asarray(whole / np.float32(_FULL_SCALE), np.float32)


class PracticeTake(ExerciseJob):
    def __init__(
        self,
        exercise: Exercise,
        bpm: float,
        repeats: int,
        kit: AnyKit,
        *,
        keep: Callable[[Samples], None],
        stored_round_trip_ms: float | None = None,
        microphone_m: float = 0.0,
        silent_bars: Iterable[int] = (),
        backing: Backing | None = None,
        live_kit: LiveKit | None = None,
    ) -> None:
        """`keep` is handed the microphone's audio, block by block, before it is listened to. The generic
        kit has live hits only with a `live_kit`."""
        clicks = ExerciseClicks(exercise, bpm, repeats, silent_bars)
        first_beat_frame = LEAD_FRAMES + PRELUDE_FRAMES * bool(backing) + round(clicks.count_in_s * RATE_HZ)
        super().__init__(clicks, first_beat_frame, backing and backing._replace(has_probe=True))
        self.details = click_details(self.track)
        self._stored = None if stored_round_trip_ms is None else Latency(stored_round_trip_ms, "stored")
        self.latency = self._stored
        self.hits: Sequence[Hit] = []
        self.on_live_hit: Callable[[str, float], None] | None = None
        """Given each provisional hit's drum, and its time from the first beat. Some may come late."""
        self.first_beat_frame = 0
        """On the card's output, once the take has begun."""
        self.bass_input: int | None = None
        """None: it is found. The microphone's `channel` is left as it is for the drummer."""
        self.usual_bass_input = 0
        """Where the bass was last, and once the take is under way, where it is."""
        self._is_bass = BASS in kit.drums
        self._kit, self._keep, self._microphone_m = kit, keep, microphone_m
        self._live_kit = kit if isinstance(kit, Kit) else live_kit
        self._marks: set[str] = set()
        self._volume: int | None = None
        self._blocks: list[Samples] = []
        self._kept_frames = 0
        self._hearing: Hearing | None = None
        self._live: LiveHearing | None = None

    @property
    def duration_s(self) -> float:
        return self.length_frames / RATE_HZ

    @property
    def start_s(self) -> float | None:
        """When a stroke that is dead on the first beat lies in the recorded audio."""
        if self.latency is None:
            return None
        # A count-in has already crossed the air, from headphones about as far away as the drums.
        air_s = 0 if self.latency.source == "count-in" else self._microphone_m / SOUND_M_A_SECOND
        return self.track.zero_frame / RATE_HZ + self.latency.ms / 1000 + air_s

    @property
    def has_live_hits(self) -> bool:
        return self._live_kit is not None

    @property
    def is_learning(self) -> bool:
        """The generic kit has yet to hear a drum, so the strokes so far have no live hits."""
        return isinstance(self._live_kit, LiveKit) and not self._live_kit.last_drums

    @property
    def now_s(self) -> float:
        """How far the microphone has been heard, counted from the first beat."""
        return self.heard_frames / RATE_HZ - self._first_beat_s

    @property
    def _first_beat_s(self) -> float:
        return self.start_s or self.track.zero_frame / RATE_HZ

    @property
    def marks(self) -> tuple[str, ...]:
        doubts = {UNCALIBRATED: self.latency is None, XRUN: self.had_xrun}
        heard = self._hearing.marks if self._hearing else set()
        return tuple(sorted(self._marks | heard | {mark for mark, applies in doubts.items() if applies}))

    @property
    def bars_played(self) -> int:
        time_s = self._kept_frames / RATE_HZ - self._first_beat_s
        if time_s < 0:
            return 0
        position = self.clicks.position(time_s)
        return position.bar - 1 if position else self.clicks.bars

    def begin(self, card_frame: int, separate_clocks: bool) -> None:
        self.first_beat_frame = card_frame + self.track.zero_frame
        if separate_clocks:
            self._marks.add(TWO_CLOCKS)

    def gain(self, volume: int) -> float:
        """The leak is learned at one volume."""
        if self._volume is None:
            self._volume = volume
        return super().gain(self._volume)

    def sound(self, first: int, end: int) -> Samples:
        return self.track.sound(first, end)

    def hear(self, samples: Samples) -> None:
        self._blocks.append(samples[: len(samples) - max(0, self.heard_frames - self.length_frames)])
        if self.heard_frames >= self.length_frames:
            self._finish()
            return
        self._hear_live(self._blocks[-1])
        enough = self._kept_frames + _BLOCK_FRAMES if self._hearing else opening_frames(self.track)
        if self.heard_frames >= enough:
            self._pass_on()

    def _hear_live(self, inputs: Samples) -> None:
        if not (self.on_live_hit and self._live_kit):
            return
        if self._live:
            missed = self._live.follow(self._hearing.ear) if self._hearing else []
            for hit in missed + self._live.feed(inputs[:, self.channel]):
                self.on_live_hit(hit.drum, hit.time_s - self._first_beat_s)
        elif self.heard_frames >= self.track.zero_frame - LIVE_LEAD_FRAMES and not self._hearing:
            kit, opening = self._live_kit, (self.track, np.concatenate(self._blocks)[:, self.channel])
            self._live = LiveHearing(kit, *opening) if isinstance(kit, Kit) else TaughtHearing(kit, *opening)
            if (delay_frames := self._live.leak.delay_frames) is not None:
                self.latency = Latency(1000 * delay_frames / RATE_HZ, "count-in")

    def cut_short(self) -> None:
        self._finish()
        if self.bars_played < self.clicks.bars:
            self._marks.add(INTERRUPTED)

    def _finish(self) -> None:
        self._pass_on()
        self.hits, self.done = self._hearing.finish() if self._hearing else [], True

    def _pass_on(self) -> None:
        if not self._blocks:
            return
        inputs, self._blocks = np.concatenate(self._blocks), []
        if self._hearing is None:
            self._hearing = Hearing(self._kit, self.track, self._study_opening(inputs))
        samples = _as_stored(inputs[:, self.usual_bass_input if self._is_bass else self.channel])
        self._keep(samples)
        self._kept_frames += len(samples)
        self._hearing.feed(samples)

    def _study_opening(self, inputs: Samples) -> Leak:
        """Settles which input is played into and which is a cable, and this take's round trip."""
        signals = [_as_stored(signal) for signal in inputs[: opening_frames(self.track)].T]
        peaks_db, leaks, cables = [peak_db(signal) for signal in signals], {}, {}
        for channel, signal in enumerate(signals):
            if channel == self.channel or peaks_db[channel] > SIGNAL_DB:
                leak = leaks[channel] = learn_leak(signal, self.track)
                rest = leak.subtract(signal, 0, self.track.clicks(0, len(signal)))
                if leak.delay_frames is not None and rest.std() < _CABLE_RESIDUE * signal.std():
                    cables[channel], peaks_db[channel] = leak.delay_frames, FLOOR_DB
        if self._is_bass:
            chosen = self._find_bass(signals, cables)
        else:
            chosen = self.channel = input_with_signal(peaks_db, self.channel)
        cables.pop(chosen, None)
        leak = leaks.get(chosen) or learn_leak(signals[chosen], self.track)
        if cables:
            self.latency = Latency(1000 * min(cables.values()) / RATE_HZ, "cable")
        elif leak.delay_frames is not None:
            self.latency = Latency(1000 * leak.delay_frames / RATE_HZ, "count-in")
        else:
            self.latency = self._stored
        if self._live:
            self._live.leak = leak
        return leak

    def _find_bass(self, signals: list[Samples], cables: Collection[int]) -> int:
        if self.bass_input is None:
            # An idle input that picks up a trace of the click is no cable.
            patched = [channel for channel in cables if peak_db(signals[channel]) > SIGNAL_DB]
            others = {channel: signal for channel, signal in enumerate(signals) if channel not in patched}
            self.usual_bass_input = bass_input(others, self.usual_bass_input)
        else:
            self.usual_bass_input = min(self.bass_input, len(signals) - 1)
        self.details["input"] = self.usual_bass_input + 1
        return self.usual_bass_input
