"""An electric bass in, notes with their lengths out. docs/how-it-works/listening.md gives the method."""

from pocketbox.listen.bass.listener import BassListener

__all__ = ["BassListener"]
