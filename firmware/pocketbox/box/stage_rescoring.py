"""Finishes a stage check from its audio, as when the plug was pulled in the middle of a song."""

from pocketbox.coach.stage import summarise_stage
from pocketbox.coach.stage_result import stage_score
from pocketbox.drums import GENERIC
from pocketbox.errors import InputError
from pocketbox.library.store import Store
from pocketbox.library.take import Result, Take
from pocketbox.library.volume import OnProgress
from pocketbox.listen.ears import BuiltInKit, make_ear
from pocketbox.listen.tempo import TempoFollower


def check_again(store: Store, take: Take, on_progress: OnProgress) -> Take:
    target_bpm = take.setup.details.get("target_bpm")
    follower, ear = TempoFollower(target_bpm), make_ear(BuiltInKit(GENERIC))
    points, frames = [], 0
    for block in store.takes.audio(take):
        points += follower.feed(block)
        ear.feed(block)
        frames += len(block)
        on_progress(frames / take.audio.frames)
    hits = tuple(ear.finish())
    summary = summarise_stage(points, hits, target_bpm)
    if summary.bpm is None:
        raise InputError(f"take {take.id} is too short to give a tempo")
    return store.takes.save_result(take.id, Result(hits, stage_score(summary)))
