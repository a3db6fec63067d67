"""An electric bass in, notes with their lengths out. docs/bass.md gives the method."""

from pocketbox.listen.bass.listener import BassListener

__all__ = ["BassListener"]
