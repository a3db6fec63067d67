"""An electric bass in, notes with their lengths out. docs/bass.md gives the method."""

from pocketbox.listen.bass.listener import BassListener, transcribe_bass

__all__ = ["BassListener", "transcribe_bass"]
