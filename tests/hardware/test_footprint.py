"""What keeps the box small. benchmarks/footprint.py measures it."""

import os
import subprocess
import sys
from pathlib import Path

from pocketbox.listen import learn_kit, study_capture
from pocketbox.listen.captured.fitting import DrumSet
from pocketbox.listen.captured.listener import Listener
from pocketbox.listen.captured.synth import capture_audio
from pocketbox.listen.native import ffi


def test_the_box_loads_neither_openssl_nor_freetype_nor_the_other_commands(tmp_path):
    script = """
import os, sys, support.fake_pi, pocketbox.hardware.service_manager as manager
def stop(*_):
    import hashlib
    print(hashlib.sha256(b"abc").hexdigest(), *filter(sys.modules.get, list(sys.modules)), flush=True)
    os._exit(0)
manager.ServiceManager.alive = stop
support.fake_pi.run()
"""
    digest, *modules = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"POCKETBOX_HOME": str(tmp_path)},
        stdin=subprocess.DEVNULL,
        text=True,
        timeout=60,
    ).split()
    assert digest.startswith("ba7816bf") and "pocketbox.box.supervisor" in modules
    assert not {"_hashlib", "PIL._imagingft", "pocketbox.cli.analyze", "soundfile", "mido"} & set(modules)


def test_the_c_core_reads_captured_and_adapted_templates_in_place():
    kit = learn_kit([study_capture("kick", capture_audio("kick"))])
    listener = Listener(kit)
    listener.feed(capture_audio("kick"))
    listener.finish()
    assert listener.templates is not kit.templates
    for templates in (kit.templates, listener.templates):
        drums = DrumSet(kit.drums, templates, kit.live)
        assert drums.core.templates == ffi.from_buffer("float[]", templates.base)
