"""The released names of what is in `music/`."""

from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS

__all__ = ["DRUMS", "RATE_HZ", "Hit"]
