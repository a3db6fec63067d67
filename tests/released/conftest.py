import json
import shutil
import tarfile
from pathlib import Path

import pytest

from pocketbox.cli.main import main


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The unpacked archive. Copy what a command may write to."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("f9008b4.tar.xz"), "r|xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="session")
def answers(released):
    return json.loads((released / "answers.json").read_bytes())


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("POCKETBOX_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture
def old_home(released, home):
    return shutil.copytree(released / "home", home)


@pytest.fixture
def old_stick(released, tmp_path):
    return shutil.copytree(released / "stick", tmp_path / "stick")


@pytest.fixture
def inputs(released, tmp_path):
    shutil.copytree(released / "inputs", tmp_path, dirs_exist_ok=True)


@pytest.fixture
def ask(capsys):
    """Runs a command with --json. It must succeed, and with no warning unless `may_warn`."""

    def run(words, *more, may_warn=False):
        status = main([*words.split(), *map(str, more), "--json"])
        out, err = capsys.readouterr()
        assert status == 0 and (may_warn or not err), f"{words}: {err}"
        return json.loads(out)

    return run


@pytest.fixture
def sim(ask):
    """Runs steps on the box, which must log nothing. Returns each shot's PNG by its name."""

    def run(*steps, flags=""):
        Path("script.txt").write_text("\n".join(steps))
        report = ask(f"sim --script script.txt --screens shots {flags}")
        assert report["faults"] == 0 and report["duration_s"] > 0
        return {shot.stem: shot.read_bytes() for shot in map(Path, report["shots"])}

    return run
