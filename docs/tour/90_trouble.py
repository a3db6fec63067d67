"""What goes wrong. It removes every kit, so it comes last."""

from collections.abc import Iterator
from pathlib import Path

from pocketbox.box.screens.message import Message
from pocketbox.library.formats.settings import read_settings
from pocketbox.sim.rig import SimulatedRig


def walk(rig: SimulatedRig) -> Iterator[str]:
    rig.choose("Practice")
    rig.press("ok")
    rig.wait(7)
    rig.card.unplug()
    rig.wait_until(lambda: isinstance(rig.box.top, Message))
    yield "Unplugged in a take"
    rig.press("ok", "ok")
    yield "No audio"
    rig.hold("back")
    rig.card.plug()
    rig.wait(5)
    for kit in rig.box.store.kits.all():
        rig.box.store.kits.remove(kit.name)
    rig.press("ok", "ok")
    yield "No kit"
    rig.box.notify("Settings file", read_settings(broken_settings(rig.box.folder)).problems[0])
    rig.wait(0.1)
    yield "A mistake in the settings"


def broken_settings(folder: Path) -> Path:
    (folder / "settings.toml").write_text("[display]\ndriver = 'sh1107'\n")
    return folder / "settings.toml"
