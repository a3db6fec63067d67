"""Describes each proposed stroke again, once a first verdict has shown what else is being played.

Changing a trait outdates the judge's weights; training/generic_fit.py makes them again.
"""

from collections.abc import Sequence

import numpy as np

from pocketbox.listen.generic.traits import Description
from pocketbox.listen.native import Floats, packed

_TOGETHER_FRAMES = 5
_SUREST_LOG_ODDS = 6.0
_NEAR_FRAMES = 250


def _shares(weights: Floats) -> Floats:
    return packed(weights / (weights.sum(axis=-1, keepdims=True) + 1e-20))


def in_company(told: Sequence[Description], first_log_odds: Sequence[Floats]) -> list[Floats]:
    """For each drum, [proposals, traits]."""
    counts = [len(each.frames) for each in told]
    is_of = np.repeat(np.eye(len(told), dtype=bool), counts, axis=1)  # [drums, all proposals]
    frames = np.concatenate([each.frames for each in told]).astype(np.float32)
    odds = np.clip(np.concatenate(first_log_odds), -_SUREST_LOG_ODDS, _SUREST_LOG_ODDS)
    fresh_db = 10 * np.log10(np.vstack([each.fresh for each in told]))
    apart_frames = np.abs(frames[:, None] - frames)
    together = np.where(apart_frames < _TOGETHER_FRAMES, odds, -_SUREST_LOG_ODDS)
    # Each drum's log odds at the time of each proposal.
    then = np.column_stack([together[:, each].max(axis=1, initial=-_SUREST_LOG_ODDS) for each in is_of])
    chances = 1 / (1 + np.exp(-then))
    played = is_of * chances.T
    alone = played**2 * (0.03 + np.where(is_of.T, 1, 1 - chances).prod(axis=1))
    usual = _shares(alone)
    # A snare that adds nothing to the usual kick or hi-hat is their own sound, and so for each drum.
    beyond_db = np.clip(fresh_db[:, None] - usual @ fresh_db, -15, 15).reshape(
        len(frames), len(told) * fresh_db.shape[1]
    )
    amounts = [np.log(played.sum(axis=1) + 0.3), np.log(alone.sum(axis=1) + 0.03)]
    whole = np.concatenate([*amounts, usual @ odds / 2, *(3 * _shares(played) @ chances)])
    each_stroke = np.hstack([then / 2, beyond_db / 10])
    described = []
    for drum, (each, rows) in enumerate(zip(told, is_of, strict=True)):
        near = each.kin * np.exp(-apart_frames[rows][:, rows] / _NEAR_FRAMES)
        own = each_stroke[rows]
        typical = np.concatenate([whole, usual[drum, rows] @ np.hstack([own, each.sound])])
        traits = [each.own, own, _shares(each.kin) @ own[:, :3], _shares(near) @ own[:, :3]]
        described.append(packed(np.hstack([*traits, np.broadcast_to(typical, (len(own), len(typical)))])))
    return described
