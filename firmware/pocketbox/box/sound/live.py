"""A take's provisional hits, from its first stroke on, without waiting for the stored take's listener."""

from pocketbox.listen import Kit, Listener
from pocketbox.listen.captured.live import LiveListener
from pocketbox.listen.ears import Ear
from pocketbox.music.arrays import Samples
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.take.click_sound import ClickTrack
from pocketbox.take.hearing import clicks_heard, learn_leak

LIVE_LEAD_FRAMES = RATE_HZ // 10
"""How long before the first beat the count-in is studied."""
_WARM_UP_FRAMES = RATE_HZ * 3 // 10
_LONGEST_PIECE_FRAMES = RATE_HZ // 10
_STALE_FRAMES = RATE_HZ  # after a stall, catching up on old strokes would only delay the new ones


class LiveHearing:
    def __init__(self, kit: Kit, track: ClickTrack, count_in: Samples) -> None:
        """`count_in` is the microphone from the take's first frame until now."""
        self.leak = learn_leak(count_in, track)
        self.listener = LiveListener(kit)
        self._track = track
        self._frame = max(0, len(count_in) - _WARM_UP_FRAMES)
        self._unheard_frames = self._frame
        self.feed(count_in[self._frame :])

    def follow(self, ear: Ear) -> list[Hit]:
        """Learns from the stored take's listener. Returns any hits that it is now known to have missed."""
        if isinstance(ear, Listener):
            self.listener.follow(ear.templates)
        return []

    def feed(self, samples: Samples) -> list[Hit]:
        """The new hits, timed from the take's first frame."""
        skipped = max(0, len(samples) - _STALE_FRAMES)
        self._frame += skipped
        self._unheard_frames += skipped
        hits = []
        for at in range(skipped, len(samples), _LONGEST_PIECE_FRAMES):
            piece, first = samples[at : at + _LONGEST_PIECE_FRAMES], self._frame
            self._frame += len(piece)
            clicks = clicks_heard(self._track, self.leak, first, self._frame)
            hits += self.listener.feed(self.leak.subtract(piece, first, clicks))
        return [Hit(hit.drum, hit.time_s + self._unheard_frames / RATE_HZ, hit.level_db) for hit in hits]
