import gc
import weakref

from pocketbox.box.screens.results import Results
from pocketbox.sim.rig import SimulatedRig
from support.screens import play, store_kit


def test_an_old_take_is_freed_without_waiting_for_the_collector(home):
    store_kit(home)
    pipelines, thresholds = [], gc.get_threshold()
    gc.set_threshold(0)
    try:
        with SimulatedRig(home) as rig:
            rig.box.store_round_trip(12)
            rig.box.choices.bars = 1
            for _ in range(2):
                rig.press("ok", "ok")
                play(rig)
                pipelines.append(weakref.ref(rig.box.deck.job.pipeline))
                rig.wait_until(lambda: isinstance(rig.box.top, Results))
                rig.hold("back")
            assert pipelines[0]() is None
    finally:
        gc.set_threshold(*thresholds)
