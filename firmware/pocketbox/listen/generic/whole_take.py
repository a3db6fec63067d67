"""What only the whole take can decide."""

from heapq import nlargest

from pocketbox.drums import Hit
from pocketbox.listen.generic.window import Heard

_QUIETEST_DB = -45.0  # against the take's loud strokes: the room, heard while nobody played
_LOUD_STROKES = 4


def believed(take: Heard) -> list[Hit]:
    """A doubtful hi-hat needs a sure one somewhere in the take. Taps are a pad only where there is no kit."""
    drums = {hit.drum for hit in take.hits}
    hits = take.hits + (take.doubtful_hihats if "hihat" in drums else [])
    hits += take.taps if drums <= {"snare"} else []
    floor_db = min(nlargest(_LOUD_STROKES, (hit.level_db for hit in hits)), default=0) + _QUIETEST_DB
    return sorted((hit for hit in hits if hit.level_db > floor_db), key=lambda hit: hit.time_s)
