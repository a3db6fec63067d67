import json

import numpy as np
import pytest
import soundfile

from pocketbox.cli.main import main
from pocketbox.music.hits import RATE_HZ, Hit
from support.grooves import ROCK, groove, sound_of

LEAN_S = {"kick": -0.012, "snare": 0.008, "hihat": 0}


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    """It speeds up from 120 to 126, with the kick 12 ms ahead and the snare 8 ms behind."""
    hits = [
        Hit(hit.drum, hit.time_s + LEAN_S[hit.drum], hit.level_db)
        for hit in groove(ROCK, 120, 20, last_bpm=126, scatter_s=0.002)
    ]
    path = tmp_path_factory.mktemp("check") / "song.flac"
    soundfile.write(path, sound_of(hits), RATE_HZ)
    return path


def run(capsys, *words):
    assert main(["check", *map(str, words)]) == 0
    return capsys.readouterr().out


def test_json(song, capsys):
    answer = json.loads(run(capsys, song, "--json", "--bpm", 120))
    times_s, tempos = np.array([(point["time_s"], point["bpm"]) for point in answer["tempo"]]).T
    assert tempos == pytest.approx(120 + 0.3 * (times_s - 0.5), rel=0.005)
    assert (answer["bpm"], answer["pace"]) == (pytest.approx(123, abs=1), "rushing")
    gaps_ms = {(gap["drum"], gap["other"]): gap["median_ms"] for gap in answer["gaps"]}
    assert gaps_ms == pytest.approx({("kick", "hihat"): -12, ("snare", "hihat"): 8}, abs=2)


def test_the_chart_climbs_and_fits_the_terminal(song, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "36")
    lines = run(capsys, song, "--bpm", 120).splitlines()
    assert "rushing" in lines[0] and max(map(len, lines)) <= 36
    starts = [line.index("*") for line in lines if "*" in line]
    assert len(starts) > 3 and starts == sorted(starts, reverse=True)
    assert any(line.startswith("Kick 12 ms before the hi-hat") for line in lines)


def test_no_playing_gives_no_number(tmp_path, capsys):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, 4 * RATE_HZ), RATE_HZ)
    assert run(capsys, tmp_path / "hiss.wav").startswith("No steady tempo")
    assert json.loads(run(capsys, tmp_path / "hiss.wav", "--json"))["bpm"] is None


@pytest.mark.parametrize("bpm", ["0", "400", "nan"])
def test_a_target_out_of_range_is_refused(song, capsys, bpm):
    assert main(["check", str(song), "--bpm", bpm]) == 2
    assert "54 to 222 bpm" in capsys.readouterr().err
