"""What the display's tempo curve and the report's have in common."""

import math

from pocketbox.coach.stage import Curve, StageSummary

_LEAST_REACH = 0.025  # so that a steady song is not magnified into a wild one
_BREAK_S = 2.5


def scale_bpm(summary: StageSummary) -> tuple[int, int]:
    """Whole tempos at the bottom and the top, an even number apart. The target lies between them."""
    shown = [bpm for _, bpm in summary.curve] + ([summary.target_bpm] if summary.target_bpm else [])
    middle = round((min(shown) + max(shown)) / 2)
    reach = math.ceil(max(_LEAST_REACH * middle, max(shown) - middle + 0.5, middle - min(shown) + 0.5))
    return middle - reach, middle + reach


def stretches(curve: Curve) -> list[Curve]:
    """The curve, broken wherever the tempo was not sure."""
    starts = [at for at in range(len(curve)) if not at or curve[at][0] - curve[at - 1][0] > _BREAK_S]
    return [curve[first:end] for first, end in zip(starts, [*starts[1:], None], strict=False)]
