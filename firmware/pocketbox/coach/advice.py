"""Choose the one sentence most worth saying about a take. Each fits three lines of 21 characters."""

import math
from collections.abc import Iterator

from pocketbox.coach.figures import Estimate, bar_means, estimate_mean, wavering_db
from pocketbox.coach.tally import Tally
from pocketbox.music.arrays import np
from pocketbox.music.exercise import DRAG, FLAM
from pocketbox.music.instruments import instrument_of
from pocketbox.music.pieces import LABELS

_MIN_NOTES = 8
_MIN_SLIPS, _MIN_SLIP_SHARE = 3, 0.1
_MIN_FAULT_MS = 5
_MIN_FLAT_SHARE, _UNEVEN_GRACE_MS = 0.25, 10
_CLEAR_ACCENT_DB, _UNEVEN_DB = 3, 4

Finding = tuple[float, str]
"""How large a fault is, against others of its kind, and the sentence for it."""


def advise(score: Tally) -> str:
    played = sum(drum.due - drum.missed for drum in score.drums.values())
    if not played and not score.extras:
        return "No playing was heard"
    if played < len(score.notes) / 2:
        return "Most notes were missed: check the exercise and tempo"
    # At another tempo half of the hits still land near some note, and no one drum is to blame.
    if min(len(score.notes) - played, len(score.extras)) >= max(_MIN_NOTES, len(score.notes) / 4):
        return "Notes do not match: check the exercise and tempo"
    if piece := score.hard_to_hear:
        return f"{_name(piece)} is hard to hear: move the mic closer to it"
    for findings in (
        _wrong_notes(score),
        _flat_graces(score),
        _timing(score),
        _uneven_graces(score),
        _lengths(score),
        _levels(score),
    ):
        if worst := max(findings, default=None):
            return worst[1]
    if score.lengths and (tendency := score.lengths.tendency):
        return tendency
    if played < _MIN_NOTES:
        return "Too few notes to advise on: play for longer"
    leaning = any(abs(drum.mean_ms or 0) >= score.window_ms / 2 for drum in score.drums.values())
    if leaning or score.grade != "Distinction" or (score.lengths and score.lengths.grade != "Distinction"):
        return "No one fault is clear yet: try a longer take"
    if score.left_out:
        return "No fault in the notes that could be judged"
    if score.start_found:
        return "Steady, and no fault stands out"
    return "On the click, and no fault stands out"


def _name(drum: str) -> str:
    return LABELS[drum].capitalize()


def _wrong_notes(score: Tally) -> Iterator[Finding]:
    least = max(_MIN_SLIPS, _MIN_SLIP_SHARE * len(score.notes))
    for drum, figures in score.drums.items():
        if figures.missed >= min(least, max(_MIN_SLIPS, figures.due / 3)):
            yield figures.missed, f"{_name(drum)} missed {figures.missed} of its {figures.due} notes"
        if figures.extra >= least:
            yield figures.extra, f"{_name(drum)} played {figures.extra} extra {instrument_of([drum]).stroke}s"


def _flat_graces(score: Tally) -> Iterator[Finding]:
    if (graces := score.graces) and graces.flat >= max(_MIN_SLIPS, _MIN_FLAT_SHARE * graces.played):
        yield graces.flat, f"{graces.flat} of {graces.played} {_ornaments(score)} came out flat"


def _uneven_graces(score: Tally) -> Iterator[Finding]:
    graces = score.graces
    if graces and graces.played - graces.flat >= _MIN_NOTES and (graces.sd_ms or 0) > _UNEVEN_GRACE_MS:
        yield 0, f"The gap in your {_ornaments(score)} wavers by {graces.sd_ms:.0f} ms"


def _ornaments(score: Tally) -> str:
    counts = np.bincount(score.table.ornament, minlength=DRAG + 1)
    return "flams" if counts[FLAM] >= counts[DRAG] else "drags"


def _timing(score: Tally) -> Iterator[Finding]:
    """Each fault is ranked by about how many ms it puts a stroke out."""
    for gap in score.gaps:
        if _is_fault(gap.mean_ms, gap.sd_ms, gap.count):
            side = "before" if gap.mean_ms < 0 else "after"
            size_ms = abs(gap.mean_ms)
            yield size_ms, f"{_name(gap.drum)} lands {size_ms:.0f} ms {side} the {LABELS[gap.other]}"
    if (drift := score.drift) and drift.beyond_chance and abs(drift.value) >= 2 * _MIN_FAULT_MS:
        way = (
            "sped up, ending {:.0f} ms earlier" if drift.value < 0 else "slowed down, ending {:.0f} ms later"
        )
        yield abs(drift.value) / 2, f"You {way.format(abs(drift.value))} than you began"
    for drum, figures in score.drums.items():
        played = figures.due - figures.missed
        if figures.sd_ms is not None and played >= _MIN_NOTES and figures.sd_ms > 0.75 * score.window_ms:
            yield figures.sd_ms / 2, f"{_name(drum)} scatters by {figures.sd_ms:.0f} ms: try a slower tempo"
    yield from _leans(score)


def _leans(score: Tally) -> Iterator[Finding]:
    leans_ms = {
        drum: figures.mean_ms
        for drum, figures in score.drums.items()
        if figures.mean_ms is not None and figures.due - figures.missed >= _MIN_NOTES
    }
    if not any(_is_fault(gap.mean_ms, gap.sd_ms, gap.count) for gap in score.gaps):
        yield from _leans_apart(score, leans_ms)
    if score.start_found or not leans_ms:
        return
    overall = estimate_mean(bar_means(score.table, score.table.offset_ms))
    shared = len(leans_ms) > 1 and all(lean / (overall.value or 1) > 0.5 for lean in leans_ms.values())
    if shared and overall.beyond_chance and abs(overall.value) >= _MIN_FAULT_MS:
        yield abs(overall.value), f"You play {_against_click(overall.value)}"
        return
    for drum, lean_ms in leans_ms.items():
        figures = score.drums[drum]
        if _is_fault(lean_ms, figures.sd_ms, figures.due - figures.missed):
            # A gap of about the same size is the better advice: it can be heard, and needs no calibration.
            yield 0.7 * abs(lean_ms), f"{_name(drum)} is {_against_click(lean_ms)}"


def _leans_apart(score: Tally, leans_ms: dict[str, float]) -> Iterator[Finding]:
    """Compare the earliest drum with the latest over all their notes: they may seldom sound together."""
    if len(leans_ms) < 2:
        return
    early, *_, late = sorted(leans_ms, key=lambda drum: leans_ms[drum])
    both = [score.drums[early], score.drums[late]]
    error_ms = math.hypot(*((drum.sd_ms or 0.0) / math.sqrt(drum.due - drum.missed) for drum in both))
    apart = Estimate(leans_ms[late] - leans_ms[early], error_ms, min(d.due - d.missed for d in both) - 1)
    if apart.beyond_chance and apart.value >= _MIN_FAULT_MS:
        yield apart.value, f"{_name(early)} sits {apart.value:.0f} ms earlier than the {LABELS[late]}"


def _against_click(lean_ms: float) -> str:
    return f"{abs(lean_ms):.0f} ms {'ahead of' if lean_ms < 0 else 'behind'} the click"


def _is_fault(mean_ms: float, sd_ms: float | None, count: int) -> bool:
    if sd_ms is None or count < _MIN_NOTES or abs(mean_ms) < _MIN_FAULT_MS:
        return False
    return Estimate(mean_ms, sd_ms / math.sqrt(count), count - 1).beyond_chance


def _lengths(score: Tally) -> Iterator[Finding]:
    if score.lengths and (fault := score.lengths.fault):
        yield 0, fault


def _levels(score: Tally) -> Iterator[Finding]:
    for drum, figures in score.drums.items():
        # A stand-in's levels may be those of two pieces.
        if figures.due - figures.missed < _MIN_NOTES or drum in score.folded.values():
            continue
        if (accent := figures.accent) and accent.value + accent.margin < _CLEAR_ACCENT_DB:
            yield _UNEVEN_DB + _CLEAR_ACCENT_DB - accent.value, f"{_name(drum)} accents do not stand out"
        if (figures.level_sd_db or 0) > _UNEVEN_DB and (
            sd_db := wavering_db(score.table, drum) or 0
        ) > _UNEVEN_DB:
            yield sd_db, f"{_name(drum)} level wavers by {sd_db:.0f} dB: even it out"
