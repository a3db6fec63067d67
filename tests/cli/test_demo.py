import json

import pytest

from pocketbox.cli.main import main


def test_the_demo_finds_the_flaw_that_was_put_in(capsys, home):
    assert main(["demo", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    found_ms = {drum: figures["mean_ms"] for drum, figures in result["drums"].items()}
    assert found_ms == pytest.approx(result["put_in_ms"], abs=1) and found_ms["kick"] < -10
    assert not result["start_found"] and not home.exists()


def test_the_demo_shows_the_display(capsys):
    assert main(["demo"]) == 0
    out = capsys.readouterr().out
    assert out.count("┌") == 6 and "put in" in out and "Enter" not in out
