"""Scores a take that was kept without a score, as when the plug was pulled in the middle of it."""

from pocketbox.coach.stage_plan import StagePlan
from pocketbox.errors import InputError
from pocketbox.library.store.folder import Store
from pocketbox.library.store.records import OnProgress
from pocketbox.library.store.take import Take
from pocketbox.listen.tempo.song import SongEar
from pocketbox.take.learned_kits import LearnedKits
from pocketbox.take.pipeline import Pipeline, Unkept
from pocketbox.take.sources import StoredSource


def score_again(store: Store, number: int, on_progress: OnProgress) -> Take:
    """On the kit as it was then, and on the bars that the audio holds."""
    take = store.takes.get(number)
    setup, learned = take.setup, LearnedKits(store.kits)
    if take.result:
        raise InputError(f"take {number} already has a score")
    if take.state == "recording":
        raise InputError(f"take {number} is still being recorded")
    if setup.plan is None or not take.summary.has_known_mode:
        raise InputError(f"take {number} followed no exercise, so it cannot be scored")
    source = StoredSource(store, take, on_progress)
    while (ears := learned.step(setup.kit)) is None:
        on_progress(0.0)
    ear = SongEar(setup.plan.bpm) if isinstance(setup.plan, StagePlan) else ears.new()
    heard = Pipeline(setup, source, ear, Unkept()).finish()
    if not heard:
        raise InputError(f"take {number} ends inside its first bar, so there is nothing to score")
    if not heard.result:
        raise InputError(f"take {number} ends before its first note, so there is nothing to score")
    if heard.result.stage and heard.result.stage.bpm is None:
        raise InputError(f"take {number} is too short to give a tempo")
    store.takes.save_result(number, heard.result, heard.marks, heard.setup)
    return store.takes.get(number)  # rounded, as the history will show it
