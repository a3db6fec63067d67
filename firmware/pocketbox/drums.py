"""The released names of what is in `music/`."""

from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.pieces import DRUMS as _ALL_DRUMS

DRUMS = _ALL_DRUMS[:9]
"""The first nine. A program that goes through them must not meet a piece that it has never heard of."""

__all__ = ["DRUMS", "RATE_HZ", "Hit"]
