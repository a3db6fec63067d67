import os
import subprocess
import sys

import pytest

from pocketbox import __version__
from pocketbox.cli import takes
from pocketbox.cli.main import main
from pocketbox.cli.output import Progress, print_table


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], stderr=subprocess.PIPE, text=True, **options)


def test_it_runs_as_a_module():
    assert (
        python("-m", "pocketbox", "--version", stdout=subprocess.PIPE).stdout == f"pocketbox {__version__}\n"
    )


def test_listing_loads_nothing_heavy():
    script = "import sys; from pocketbox.cli.main import main; main(['takes']); main(['kit', 'list'])"
    done = python(
        "-c", f"{script}; sys.exit(sorted({{'numpy', 'soundfile', 'mido'}} & set(sys.modules)) or 0)"
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "pocketbox", "takes", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, ""),
        (OSError(28, "No space left", "a\nb\x1b[2J"), 2, "pocketbox: a\\nb\\x1b[2J: No space left\n"),
    ],
)
def test_failures_give_at_most_one_line(monkeypatch, capsys, error, status, message):
    def fail():
        raise error

    monkeypatch.setattr(takes, "open_store", fail)
    assert main(["takes"]) == status
    assert capsys.readouterr() == ("", message)


@pytest.mark.parametrize("arguments", [["drum"], ["kit"], ["analyze"], ["takes", "--what"]])
def test_a_usage_error_is_one_line_that_points_to_help(capsys, arguments):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "--help" in line


def test_a_data_folder_that_is_a_file_is_refused(home, capsys):
    home.touch()
    assert main(["takes"]) == 2
    assert f"{home}: is a file" in capsys.readouterr().err


def test_progress_shows_only_for_long_work(capsys):
    now_s = [0]
    with Progress("Listening", clock=lambda: now_s[0]) as progress:
        progress.show(0.1)
        now_s[0] = 20
        progress.show(0.5)
        progress.show(0.6)
    assert capsys.readouterr() == ("", "Listening  50%\n")


def test_columns_line_up_in_any_script(capsys):
    print_table(("player", "bpm"), [("山田", "90"), ("Zoe\u0308", "100")], align="<>")
    assert capsys.readouterr().out.splitlines() == ["player  bpm", "山田     90", "Zoe\u0308     100"]


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_stream_that_was_closed_before_the_start_stops_nothing(monkeypatch, tmp_path, stream):
    monkeypatch.setattr(sys, stream, None)
    assert main(["export", str(tmp_path / "stick")]) == 0
    getattr(sys, stream).close()
