"""What a take's numbers rest on, in words for the display."""

from collections.abc import Collection, Sequence

from pocketbox.box.draw.widgets import sentence
from pocketbox.coach.score import Score
from pocketbox.library.store.setup import Latency
from pocketbox.library.store.take import INTERRUPTED, LEFT_OUT, MARKS, Take
from pocketbox.music.instruments import GENERIC, instrument_of
from pocketbox.music.pieces import LABELS, PIECES
from pocketbox.words import counted

_SOURCES = {"stored": "stored", "cable": "measured by cable", "count-in": "measured in the count-in"}


def short_footing(
    marks: Collection[str], latency: Latency | None, kit: str = "", left_out: Sequence[str] = ()
) -> str:
    """The gravest mark, with a plus if there are others. With no mark, the generic kit, or else where
    the latency came from."""
    words = [
        _lacking(left_out) if mark == LEFT_OUT else word for mark, (word, _) in MARKS.items() if mark in marks
    ]
    if words:
        return words[0] + "+" * (len(words) > 1)
    if kit == GENERIC:
        return "generic kit"
    if latency is None:
        return "from a file"
    return "stored latency" if latency.source == "stored" else "latency ✓"


def _lacking(pieces: Sequence[str]) -> str:
    if len(pieces) == 1:
        return f"no {PIECES[pieces[0]].short_label or LABELS[pieces[0]]}"
    return "no toms" if {PIECES[piece].family for piece in pieces} == {"tom"} else f"{len(pieces)} left out"


def remarks(take: Take, score: Score) -> list[str]:
    lines = [text for mark, (_, text) in MARKS.items() if mark in take.marks]
    lines += filter(None, [take.summary.mode_kind.remark])
    if latency := take.setup.origin.latency:
        lines.append(f"Latency {latency.ms:.1f} ms, {_SOURCES.get(latency.source, latency.source)}")
    if number := take.setup.origin.input_number:
        lines.append(f"{instrument_of(take.setup.kit.drums).name.capitalize()} on input {number}")
    scored_on = {drum: kin for drum, kin in score.folded.items() if drum not in score.left_out}
    lines += [sentence(f"{LABELS[drum]} played on the {LABELS[kin]}.") for drum, kin in scored_on.items()]
    lines += [
        sentence(f"{LABELS[drum]}: {counted(count, 'note')} unsure, and not judged.")
        for drum, count in score.too_soft.items()
    ]
    lines += [f"No {LABELS[drum]} in the kit: not scored." for drum in score.left_out or score.not_scored]
    if INTERRUPTED in take.marks:
        lines.append(f"{counted(score.bars, 'bar')} scored")
    return [*lines, f"Take {take.id} on {take.setup.kit.name}", f"{score.exercise_name}, {score.bpm:.0f} bpm"]
