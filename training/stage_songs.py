"""Mixes songs with known hits and tempo, from kits and music that the scorecard does not have.

    apt-get install fluidsynth fluid-soundfont-gm hydrogen-drumkits openttd-openmsx
    python training/stage_songs.py FOLDER

Each MIDI song gives 24 s of drums on a Hydrogen kit in a small room, and the same with the band as loud.
"""

import argparse
import json
import re
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import mido
import numpy as np
import soundfile
import soxr

from pocketbox.music.hits import RATE_HZ

FIRST_S, LENGTH_S = 20, 24
KITS = (
    "ColomboAcousticDrumkit",
    "Millo_MultiLayered2",
    "Millo_MultiLayered3",
    "The Black Pearl 1.0",
    "Millo-Drums_v.1",
)
PERCUSSION = "Gimme A Hand 1.0"
# General MIDI notes, the instrument that plays them, its peak, and what it is scored as.
VOICES = (
    ((35, 36), "kick|bassdrum", 0.8, "kick"),
    ((38, 40), "snare rock|pearl snare$", 1.0, "snare"),
    ((42,), "closed", 0.25, "hihat"),
    ((44,), "pedal", 0.15, "hihat"),
    ((46,), "open", 0.25, "hihat"),
    ((41, 43, 45), "tom (low|floor)", 0.7, None),
    ((47, 48, 50), "tom (hi|1)", 0.7, None),
    ((51, 53, 59), "ride", 0.2, None),
    ((49, 52, 55, 57), "crash", 0.4, None),
    ((54,), "tambourine", 0.25, None),
)


def layers(kits: list[Path], pattern: str) -> list[np.ndarray]:
    """The first such instrument's strokes, from soft to hard, each from its onset and peaking at 1."""
    for kit in kits:
        for instrument in ElementTree.parse(kit / "drumkit.xml").findall(".//{*}instrument"):
            if re.search(pattern, instrument.findtext("{*}name"), re.IGNORECASE):
                strokes = []
                for name in instrument.findall(".//{*}filename"):
                    sound, rate_hz = soundfile.read(kit / name.text, always_2d=True)
                    sound = soxr.resample(sound[:, 0] / np.abs(sound[:, 0]).max(), rate_hz, RATE_HZ)
                    strokes.append(sound[max(0, np.argmax(np.abs(sound) > 0.1) - 4) :])
                return strokes
    raise LookupError(pattern)


def timed(song: Path) -> list[tuple[float, mido.Message]]:
    messages = list(mido.MidiFile(song, clip=True))
    return list(zip(np.cumsum([message.time for message in messages]) - FIRST_S, messages, strict=True))


def play_drums(notes: list, kits: list[Path], rng: np.random.Generator) -> tuple[np.ndarray, list]:
    out, hits, last_s = np.zeros(LENGTH_S * RATE_HZ), [], {}
    voices = {n: (layers(kits, name), peak, drum) for numbers, name, peak, drum in VOICES for n in numbers}
    notes = [(time_s, note) for time_s, note in notes if note.note in voices]
    closings_s = np.array([time_s for time_s, note in notes if note.note in (42, 44, 46)] + [1e3])
    for due_s, note in notes:
        strokes, peak, drum = voices[note.note]
        if due_s - last_s.get(drum or note.note, -1) < 0.06:
            continue
        last_s[drum or note.note] = due_s
        force = np.clip((note.velocity + rng.normal(0, 7)) / 127, 0.1, 0.999)
        sound = strokes[int(force * len(strokes))] * peak * 10 ** (-24 * (1 - force) / 20)
        if note.note == 46:
            open_s = closings_s[closings_s > due_s + 0.05][0] - due_s
            sound = sound * np.clip(1 - (np.arange(len(sound)) / RATE_HZ - open_s) / 0.04, 0, 1)
        first = round((due_s + rng.normal(0, 0.006)) * RATE_HZ)
        out[first : first + len(sound)] += sound[: len(out) - first]
        if drum:
            hits.append((drum, first / RATE_HZ))
    return out, hits


def play_band(messages: list, soundfont: Path) -> np.ndarray:
    track, now = mido.MidiTrack(), 0
    for time_s, message in messages:
        too_early = message.type.startswith("note") and time_s < -2
        if not too_early and time_s < LENGTH_S and getattr(message, "channel", 9) != 9:
            tick = round(max(0, time_s + 2) * 960)
            track.append(message.copy(time=tick - now))
            now = tick
    track.append(mido.MetaMessage("marker", time=(LENGTH_S + 2) * 960 - now))
    # FluidSynth goes on for as long as a note is held.
    track += [mido.Message("control_change", channel=n, control=c) for n in range(16) for c in (64, 123, 120)]
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(tracks=[track]).save(f"{folder}/band.mid")
        options = ["-niq", "-r", str(RATE_HZ), "-O", "float", "-F", f"{folder}/band.wav"]
        subprocess.run(["fluidsynth", *options, soundfont, f"{folder}/band.mid"], check=True, timeout=300)
        return soundfile.read(f"{folder}/band.wav")[0].mean(axis=1)[2 * RATE_HZ :][: LENGTH_S * RATE_HZ]


def in_room(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    seconds = np.arange(RATE_HZ // 2) / RATE_HZ
    echo = rng.standard_normal(len(seconds)) * np.exp(-seconds / rng.uniform(0.03, 0.08)) * (seconds > 0.005)
    echo = np.convolve(echo, np.ones(3))
    echo *= rng.uniform(0.2, 0.6) / np.linalg.norm(echo)
    echo[0] = 1
    return np.fft.irfft(np.fft.rfft(sound, 2**21) * np.fft.rfft(echo, 2**21))[: len(sound)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="where the packages' data is")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    kits, index = args.share / "hydrogen/data/drumkits", []
    for number, song in enumerate(sorted((args.share / "games/openttd/baseset/openmsx").glob("*.mid"))):
        try:
            messages = timed(song)
        except mido.KeySignatureError:
            continue
        struck = [(t, m) for t, m in messages if m.type == "note_on" and m.channel == 9 and m.velocity]
        notes = [(time_s, note) for time_s, note in struck if 0.05 < time_s < LENGTH_S - 0.1]
        rng = np.random.default_rng(number)
        drums, hits = play_drums(notes, [kits / KITS[number % len(KITS)], kits / PERCUSSION], rng)
        if len(hits) < 40:
            continue
        drums = in_room(drums, rng)
        band = play_band(messages, args.share / "sounds/sf2/FluidR3_GM.sf2")
        for ending, sound in (("", drums), (".band", drums + band * drums.std() / band.std())):
            sound = 0.5 * sound / np.abs(sound).max() + rng.normal(0, 1e-4, len(sound))
            soundfile.write(args.folder / f"{song.stem}{ending}.wav", sound, RATE_HZ)
        tempos = [(t, mido.tempo2bpm(m.tempo)) for t, m in messages if m.type == "set_tempo" and t < LENGTH_S]
        steady = not any(time_s > 0 for time_s, _ in tempos)
        index.append({"name": song.stem, "hits": hits, "bpm": tempos[-1][1] if tempos and steady else None})
    (args.folder / "songs.json").write_text(json.dumps(index))


if __name__ == "__main__":
    main()
