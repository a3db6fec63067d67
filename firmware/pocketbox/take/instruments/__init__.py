"""How each instrument of music/instruments.py is heard and sounded: a module each, with one interface."""

from pocketbox.music.instruments import BASS, DRUM_KIT, Instrument
from pocketbox.take.instruments import bass, drums
from pocketbox.take.instruments.interface import InstrumentModule

_MODULES: dict[str, InstrumentModule] = {DRUM_KIT: drums, BASS: bass}


def module_of(instrument: Instrument) -> InstrumentModule:
    return _MODULES[instrument.name]
