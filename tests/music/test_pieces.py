import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mido
import soundfile
from PIL import Image

import pocketbox
from pocketbox.box.draw.fonts import SMALL
from pocketbox.library.formats.midi_drums import DRUM_OF
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ, Hit
from pocketbox.music.instruments import INSTRUMENTS
from pocketbox.music.pieces import DRUMS, PIECES, top_down

PACKAGE = Path(pocketbox.__file__).parent
NEW_ROW = 'Piece("gong", "gong", "GO", "crash", 5, (84,), ("crash",), choked_by=("snare",)),'
COMMANDS = """
import sys
from pocketbox.cli.main import main
for command in sys.argv[1:]:
    assert main([*command.split(), "--json"]) == 0, command
"""


def test_the_rows_agree_with_each_other():
    rows = PIECES.values()
    for column in ([p.lane for p in rows], [p.letters for p in rows]):
        assert len(set(column)) == len(column)
    for piece in rows:
        assert {*piece.stand_ins, *piece.choked_by} <= set(INSTRUMENTS[piece.instrument].pieces) - {
            piece.name
        }
    assert set(DRUM_OF.values()) == set(DRUMS), "each can be read from MIDI"
    assert len(DRUMS) <= 64, "native/strokes.h has a bit for each"


def test_lanes_are_in_the_order_of_a_stave():
    wanted = ["crash", "hihat", "tom_high", "tom_mid", "snare", "tom_low", "kick", "bass", "made up"]
    assert top_down(sorted(wanted)) == wanted


def test_only_its_own_modules_ask_for_the_bass():
    asking = {
        str(p.relative_to(PACKAGE))
        for p in PACKAGE.rglob("*.py")
        if re.search(r"\bBASS\b|is_bass\b", p.read_text())
    }
    assert asking == {
        *("music/instruments.py", "take/instruments/__init__.py", "take/instruments/bass.py"),
        *("listen/bass/listener.py", "library/formats/midi_exercise.py"),
        "music/exercise.py",  # for the released `is_bass`
    }


def test_one_more_row_is_a_piece_from_capture_to_report(tmp_path):
    table = shutil.copytree(PACKAGE, tmp_path / "pocketbox") / "music" / "pieces.py"
    table.write_text(table.read_text().replace("_TABLE = (", f"_TABLE = ({NEW_ROW}"))
    sounds = {"kick": "kick", "snare": "snare", "gong": "ride"}
    for piece, sound in sounds.items():
        soundfile.write(tmp_path / f"{piece}.wav", synth.capture_audio(sound), RATE_HZ, "PCM_24")
    (tmp_path / "temple.txt").write_text(
        "tempo: 120\nkick | . x . . |\nsnare | . . x . |\ngong | x . . x |\n"
    )
    beats = {"gong": (0.03, 3.03), "kick": (1,), "snare": (2,)}  # the gong is 15 ms late
    played = [
        Hit(sounds[p], 1 + 2 * bar + beat / 2, -28) for bar in range(4) for p in beats for beat in beats[p]
    ]
    soundfile.write(tmp_path / "take.wav", synth.render(played, 10), RATE_HZ, "PCM_24")
    steps = "wait 1, press down, press down, press down, press down, press ok, press down, press ok, press ok"
    (tmp_path / "steps").write_text(
        f"{steps}, press down, shot lean, press up, press up, wait 2, shot hear".replace(", ", "\n")
    )

    commands = (
        "kit learn temple kick=kick.wav snare=snare.wav gong=gong.wav",
        "analyze take.wav --kit temple --exercise temple.txt --start 1",
        "separate take.wav --kit temple",
        "export stick",
        "sim --script steps",
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", COMMANDS, *commands],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    kit, score, stems, _, walk = map(json.loads, printed.splitlines())

    assert kit["drums"]["gong"]["strokes"] == 5 and "gong" in stems["stems"]
    assert (score["accuracy"], round(score["drums"]["gong"]["mean_ms"])) == (100, 15)
    assert score["advice"] == "Gong is 15 ms behind the click"
    assert walk["faults"] == 0
    assert has_text(tmp_path / "lean.png", "Gong") and has_text(tmp_path / "hear.png", "GO")
    (page,) = tmp_path.glob("stick/*/takes/*/*.html")
    assert re.findall(r"<h3>(\w+)</h3>", page.read_text()) == ["Gong", "Snare", "Kick"]
    notes = [message.note for message in mido.MidiFile(page.with_suffix(".mid")) if message.type == "note_on"]
    assert notes.count(84) == 8


def has_text(shot, text):
    """At the left edge, on any line."""
    ink, image = SMALL.render(text), Image.open(shot)
    ink = ink.crop((0, *ink.getbbox()[1:]))
    return any(
        image.crop((0, y, ink.width, y + ink.height)).tobytes() == ink.tobytes() for y in range(image.height)
    )
