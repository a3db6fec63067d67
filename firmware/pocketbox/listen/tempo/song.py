"""A whole song with no kit: its tempo curve and its hits, in one pass."""

from collections.abc import Iterable

from pocketbox.listen.generic import GenericListener
from pocketbox.listen.native import Floats
from pocketbox.listen.tempo.follower import TempoFollower, TempoPoint
from pocketbox.music.hits import Hit


def hear_song(blocks: Iterable[Floats], target_bpm: float | None) -> tuple[list[TempoPoint], list[Hit]]:
    follower, listener, points = TempoFollower(target_bpm), GenericListener(), []
    for block in blocks:
        points += follower.feed(block)
        listener.feed(block)
    return points, listener.finish()
