"""Written music with a known beat, from Debian's packages, for fitting the count. None is in the corpus."""

import io
import os
import re
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

PART_BEATS = 96
CHORDS = ("C", "Am", "F", "G", "Em", "Dm7", "G7", "Bb", "E7", "A")
# Not grooves, or written with an eighth note to the beat.
NO_STYLES = re.compile(r"metronome|none|count\.|ending|intro|68|pflib")
NO_GROOVES = re.compile(r"intro|end|fill|sus", re.IGNORECASE)
GROOVES_A_STYLE = 3


class Part(NamedTuple):
    source: str
    family: str
    """The style or the song. A family is either fitted to or held out, whole."""
    drums: np.ndarray
    """A row for each stroke: its beat, General MIDI note and velocity."""
    band: list[tuple[float, mido.Message]]
    bpm: float | None = None

    @property
    def is_held_out(self) -> bool:
        return zlib.crc32(self.family.encode()) % 5 == 0


def in_beats(song: mido.MidiFile) -> list[tuple[float, mido.Message]]:
    messages = mido.merge_tracks(song.tracks, skip_checks=True)
    return list(zip(np.cumsum([m.time for m in messages]) / song.ticks_per_beat, messages, strict=True))


def split(messages: list, first: float = 0) -> tuple[np.ndarray, list]:
    """The drums and the band, for PART_BEATS from `first`. The band keeps its earlier settings."""
    drums, band = [], []
    for beat, message in messages:
        if beat < first + PART_BEATS and hasattr(message, "channel"):
            if message.channel != 9 and (beat >= first or not message.type.startswith("note")):
                band.append((max(0, beat - first), message))
            elif message.type == "note_on" and message.velocity and beat >= first:
                drums.append((beat - first, message.note, message.velocity))
    return np.reshape(drums, (-1, 3)), band


def unrounded(text: str) -> str:
    """Styles taken from keyboards give beats to one decimal, so 1.8 stands for 1.75."""
    third = ".333" if text.count(".7 ") > text.count(".8 ") else ".25"
    exact = {".2": ".25", ".3": third, ".7": ".667", ".8": ".75"}
    return re.sub(r"(?<=[{; ]\d)\.[2378](?= )", lambda found: exact[found[0]], text)


def styles(share: Path) -> Iterator[Part]:
    rng = np.random.default_rng(0)
    for path in sorted((share / "mma/lib").glob("*/*.mma")):
        name, text = f"{path.parent.name}/{path.name}", path.read_text("latin-1")
        if NO_STYLES.search(name) or re.search(r"^\s*time 6", text, re.IGNORECASE | re.MULTILINE):
            continue
        grooves = re.findall(r"^\s*DefGroove\s+(\S+)", text, re.IGNORECASE | re.MULTILINE)
        grooves = [groove for groove in grooves if not NO_GROOVES.search(groove)]
        if path.parent.name in ("casio", "zoom"):
            text = "DefGroove".join(map(unrounded, text.split("DefGroove")))
        for groove in grooves if path.parent.name == "zoom" else rng.permutation(grooves)[:GROOVES_A_STYLE]:
            bars = np.repeat(rng.choice(CHORDS, 48), rng.choice([1, 1, 2]))[:48]
            with tempfile.TemporaryDirectory() as folder:
                song = Path(folder, "song.mma")
                song.write_text("\n".join(["RndSeed 1", text, f"Groove {groove}", *bars, ""]), "latin-1")
                command = [sys.executable, share.parent / "bin/mma", song]
                home = os.environ | {"MMA_HOME": str(share / "mma")}
                if not subprocess.run(command, env=home, capture_output=True, check=False).returncode:
                    drums, band = split(in_beats(mido.MidiFile(song.with_suffix(".mid"), clip=True)))
                    if len(drums) > PART_BEATS / 2:
                        yield Part("styles", re.sub(r"\d*\.mma", "", path.name), drums, band)


def midi_files(share: Path) -> dict[bytes, str]:
    found = {}
    for folder in ("games/simutrans/music", "planetblupi/music"):
        found |= {path.read_bytes(): path.stem for path in sorted((share / folder).glob("*.mid"))}
    for path in sorted((share / "games/doom").glob("freedoom*.wad")):
        wad = path.read_bytes()
        count, table = struct.unpack_from("<ii", wad, 4)
        for first, size, name in struct.iter_unpack("<ii8s", wad[table : table + 16 * count]):
            if wad[first : first + 4] == b"MThd" and size:
                found[wad[first : first + size]] = name.rstrip(b"\0").decode()
    return found


def songs(share: Path) -> Iterator[Part]:
    """Stretches in quarter notes at one tempo, whose drums lie on the file's own grid."""
    for data, name in midi_files(share).items():
        try:
            messages = in_beats(mido.MidiFile(file=io.BytesIO(data), clip=True))
        except (OSError, EOFError, mido.KeySignatureError):
            continue
        if any(m.type == "time_signature" and m.denominator != 4 for _, m in messages):
            continue
        tempos = [(0, 120)] + [(b, mido.tempo2bpm(m.tempo)) for b, m in messages if m.type == "set_tempo"]
        for first in range(16, min(int(messages[-1][0]) - PART_BEATS, 5 * PART_BEATS), PART_BEATS):
            drums, band = split(messages, first)
            bpm = [bpm for beat, bpm in tempos if beat <= first][-1]
            steady = all(abs(other - bpm) < 2 for beat, other in tempos if first < beat < first + PART_BEATS)
            on_beat = np.abs(drums[:, 0] - np.round(drums[:, 0])) < 0.05
            if steady and 60 <= bpm <= 200 and len(set(np.round(drums[on_beat, 0]))) > 0.55 * PART_BEATS:
                yield Part("songs", name, drums, band, bpm)
