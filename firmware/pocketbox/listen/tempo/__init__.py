"""Follows the tempo of live playing. docs/how-it-works/listening.md gives the method."""

from pocketbox.listen.tempo.follower import TempoFollower

__all__ = ["TempoFollower"]
