"""A stage check as a take's result, and its words for the display and the report."""

from typing import Any

from pocketbox.coach.stage import StageSummary

STAGE_CHECK = "stage_check"
"""The mode of its takes."""


def stage_score(summary: StageSummary) -> dict[str, Any]:
    return summary.to_json() | {"advice": _advice(summary)}


def stored_summary(score: dict[str, Any]) -> StageSummary:
    return StageSummary.from_json(score)


def minutes(time_s: float) -> str:
    return f"{round(time_s) // 60}:{round(time_s) % 60:02}"


def _advice(summary: StageSummary) -> str:
    words = f"{summary.bpm:.1f} bpm"
    if summary.pace:
        words += f", {summary.pace} against {summary.target_bpm:g}"
    return f"{words}. {summary.steadiness.capitalize()}." if summary.steadiness else f"{words}."
