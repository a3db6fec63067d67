import json
import subprocess
import sys

import pytest
import soundfile
from PIL import Image

from pocketbox.cli.main import main
from pocketbox.library.store.folder import Store
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ


@pytest.fixture
def sim(tmp_path, capsys):
    def run(text, encoding="utf-8"):
        (tmp_path / "steps.txt").write_text(text, encoding)
        flags = ["--script", str(tmp_path / "steps.txt"), "--screens", str(tmp_path / "shots"), "--json"]
        return main(["sim", *flags]), *capsys.readouterr()

    return run


def test_a_script_teaches_a_kit_and_plays_a_take(sim, tmp_path, home):
    steps = ["shot welcome", "press ok", "press down", "press down", "press ok", "wait 5", *["press ok"] * 3]
    steps += ["press down", "press ok", "press ok"]
    for drum in ("kick", "snare", "hihat"):
        soundfile.write(tmp_path / f"my {drum}.wav", synth.capture_audio(drum), RATE_HZ)
        steps += [f"play my {drum}.wav", "wait 6"]
    steps += [
        f"stick {tmp_path}",
        "hold back",
        "press ok",
        "press ok",
        "wait 30",
        "stick none",
        "shot result",
    ]
    status, out, err = sim("\n".join(steps))
    assert (status, err, json.loads(out)["faults"]) == (0, "", 0)
    shots = [Image.open(path) for path in json.loads(out)["shots"]]
    assert [shot.size for shot in shots] == [(128, 64)] * 2 and shots[0].tobytes() != shots[1].tobytes()
    store = Store(home, print)
    assert list(store.kits.get("My kit").captures) == ["kick", "snare", "hihat"]
    assert store.takes.get(1).setup.origin.latency.ms == pytest.approx(12, abs=0.03)


def test_a_script_as_an_editor_saves_it(sim, tmp_path):
    status, _, _ = sim('# Go\r\n\r\n  PRESS\tOK  # on\r\nWait .5 #half\r\nshot "a b"\r\n', "utf-16")
    assert status == 0 and (tmp_path / "shots" / "a b.png").exists()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("jump", "'jump' is not one of"),
        ("press", "press needs up, down, ok or back"),
        ("hold left", "not 'left'"),
        ("wait -1", "seconds"),
        ("wait nan", "seconds"),
        ("wait 1e9", "seconds"),
        ("shot ../out", "plain file name"),
        ("play missing.wav", "missing.wav"),
        ("play steps.txt", "steps.txt"),
        ("stick nowhere", "a folder"),
    ],
)
def test_a_bad_step_is_refused_by_its_line(sim, line, complaint):
    status, out, err = sim(f"press ok\n\n{line}\n")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "steps.txt: line 3: " in err and complaint in err


def test_bad_settings_are_shown_and_stop_nothing(sim, home, tmp_path):
    sim("shot plain")
    (home / "settings.toml").write_text("[display]\ndriver = 7\n")
    status, _, err = sim("shot told\npress ok\nshot after")
    plain, told, after = ((tmp_path / "shots" / f"{n}.png").read_bytes() for n in ("plain", "told", "after"))
    assert status == 0 and "line 2" in err and told != plain == after


def test_without_a_script_it_needs_a_terminal(capsys):
    assert main(["sim"]) == 2 and "terminal" in capsys.readouterr().err


def test_the_first_screen_needs_none_of_the_slow_imports():
    code = (
        "import sys, pocketbox.cli.main, pocketbox.library.formats.settings, pocketbox.hardware.oled;"
        "import pocketbox.hardware.gpio_buttons; from pocketbox.box.splash import splash; splash();"
        "print({'numpy', 'sounddevice', 'sqlite3', 'mido'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
