"""The commands, flags and JSON keys in the first release's docs."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from PIL import Image

from pocketbox.cli.main import main
from released.comparing import assert_contains, assert_keys

pytestmark = pytest.mark.usefixtures("inputs")

ROCK = "analyze rock.wav --kit garage --exercise rock --bpm 180"
EVERY_METHOD_FLAG = (
    "--model nmf --templates semi --beta 3 --noise-components 1 --magnitudes log --peaks novelty --no-fitting"
)
SCORE_KEYS = """format exercise_name bpm level window_ms start_s start_found repeats bars accuracy grade
    advice drums gaps drift_ms notes extras hits_outside folded not_scored"""


@pytest.fixture
def garage(released, home):
    for name in ("kits", "captures"):
        shutil.copytree(released / "home" / name, home / name)


@pytest.fixture
def refusal(capsys):
    def run(words):
        assert main(words.split()) == 2
        out, err = capsys.readouterr()
        assert not out and len(err.splitlines()) == 1
        return err

    return run


def assert_score_keys(score):
    assert_keys(score, SCORE_KEYS)
    figures = "mean_ms sd_ms mean_abs_ms in_window due missed extra level_sd_db accent_db"
    assert_keys(list(score["drums"].values()), figures)
    assert_keys(score["notes"], "drum due_s bar beat velocity offset_ms level_db")


def test_demo(ask):
    score = ask("demo")
    assert_score_keys(score)
    assert_keys(score["put_in_ms"], "kick snare hihat")


def test_kit_learn_list_and_remove(ask):
    learned = ask("kit learn shed kick=kick.wav snare=snare.wav")
    added = {"strokes": 5, "change": "added"}
    assert_contains(learned, {"name": "shed", "warnings": [], "drums": {"kick": added, "snare": added}})
    drums = ask("kit learn shed snare=snare.wav hihat=hihat.wav")["drums"]
    assert_contains(drums, {"kick": {"change": "kept"}, "snare": {"change": "redone"}, "hihat": added})
    assert_contains(ask("kit list"), {"kits": [{"name": "shed", "drums": ["kick", "snare", "hihat"]}]})
    assert_contains(ask("kit remove shed kick hihat"), {"name": "shed", "drums": ["snare"]})
    assert_contains(ask("kit remove shed"), {"name": "shed", "drums": []})
    assert ask("kit list")["kits"] == []


def test_exercise_import_list_and_remove(ask):
    Path("folder").mkdir()
    shutil.copy("Riff.mid", "folder")
    Path("folder/broken.mid").write_bytes(b"MThd")
    wanted = {"added": ["Groove.txt"], "updated": [], "known": 0, "refused": []}
    assert_contains(ask("exercise import Groove.txt"), wanted)
    assert ask("exercise import Groove.txt")["known"] == 1
    Path("Groove.txt").write_text("kick | x... |")
    assert ask("exercise import Groove.txt")["updated"] == ["Groove.txt"]
    imported = ask("exercise import folder", may_warn=True)
    assert imported["added"] == ["Riff.mid"] and "broken.mid" in imported["refused"][0]
    assert ask("exercise remove groove")["removed"] == "Groove.txt"
    listed = ask("exercise list")
    assert_keys(listed["exercises"], "key name built_in difficulty bpm meter bars instrument")
    assert [each["key"] for each in listed["exercises"] if not each["built_in"]] == ["Riff"]
    assert listed["errors"] == []


def test_exercise_show(ask):
    part = ask("exercise show Groove.txt --bars 2-3")
    assert_keys(part, "format name about difficulty")
    changes = {"tempo_changes": [{"beat": 4, "bpm": 200}], "meter_changes": [{"bar": 2, "meter": "3/4"}]}
    assert_contains(part, {"bpm": 180, "meter": "4/4", "bars": 2, **changes})
    note = {"drum": "bass", "beat": 1, "velocity": 90, "length_beats": 0.5, "pitch": 36}
    assert_contains(ask("exercise show Riff.mid --kit bass")["notes"][1], note)


@pytest.mark.parametrize(
    ("audio", "kit", "drums"),
    [
        ("rock", "garage", "kick snare hihat"),
        ("rock", "generic", "kick snare hihat"),
        ("bass", "bass", "bass"),
    ],
)
def test_transcribe(garage, ask, audio, kit, drums):
    heard = ask(f"transcribe {audio}.wav --kit {kit}")
    assert_contains(heard, {"kit": kit, "duration_s": 3.4, "warnings": []})
    assert_keys(heard["hits"], "drum time_s level_db" + " duration_s" * (kit == "bass"))
    assert {hit["drum"] for hit in heard["hits"]} == set(drums.split())
    assert heard["hits"][0]["time_s"] == pytest.approx(0.5, abs=0.02)


def test_each_method_flag_changes_what_is_heard(garage, ask):
    soundfile.write("bar.wav", soundfile.read("rock.wav", stop=72_000)[0], 48_000)
    defaults = "--model nmfd --templates fixed --beta 2 --noise-components 0 --magnitudes linear --peaks ema"
    others = ["--model nmf", "--templates adaptive", "--templates semi", "--templates semi --beta 0.5"]
    others += ["--noise-components 2", "--magnitudes log", "--peaks novelty"]
    methods = [defaults, "--no-fitting", *(f"--no-fitting {flags}" for flags in others)]
    heard = {flags: str(ask(f"transcribe bar.wav --kit garage {flags}")["hits"]) for flags in ["", *methods]}
    assert heard[""] == heard[defaults] and len(set(heard.values())) == len(methods)


def test_analyze(garage, ask):
    score = ask(f"{ROCK} --start 0.5 --repeats 2 --level pro --player Kim")
    assert_score_keys(score)
    assert_keys(score["gaps"], "drum other count mean_ms sd_ms")
    assert_keys(score["extras"], "drum time_s level_db")
    assert_contains(score, {"id": 1, "kit": "garage", "player": "Kim", "marks": [], "warnings": []})
    span = {"start_s": 0.5, "start_found": False, "repeats": 2, "bars": 2}
    assert_contains(score, {"format": 1, "bpm": 180, "level": "pro", "window_ms": 10, **span})
    assert_contains(score["drums"]["kick"], {"due": 6, "missed": 1, "mean_ms": pytest.approx(-12, abs=3)})


def test_analyze_finds_the_start_and_picks_bars(garage, ask):
    score = ask("analyze rock.wav --kit garage --exercise Groove.txt --bars 2-2", may_warn=True)
    assert_contains(score, {"marks": ["uncalibrated"], "player": None, "bpm": 180, "level": "intermediate"})
    assert_contains(score, {"start_found": True, "start_s": pytest.approx(0.5, abs=0.01), "repeats": 2})


def test_analyze_takes_the_method_flags(garage, ask):
    flags = f"{ROCK} --start 0.5 --level beginner {EVERY_METHOD_FLAG}"
    plain, led = ask(flags, may_warn=True), ask(f"{flags} --from-score", may_warn=True)
    assert led["window_ms"] == 40 and plain["notes"] != led["notes"]


def test_analyze_on_the_bass(ask):
    Path("line.txt").write_text("tempo: 180\nbass | x. x. .. x. |")
    score = ask("analyze bass.wav --kit bass --exercise line.txt --start 0.5")
    assert_score_keys(score)
    assert list(score["drums"]) == ["bass"]
    lengths = "accuracy grade advice right short long rests rests_kept mean_ms sd_ms mean_abs_ms"
    assert_keys(score["lengths"], lengths)
    assert_keys(score["notes"], "length_ms rest_ms held_ms length_error_ms rest_kept")
    assert_keys(score["extras"], "drum time_s level_db duration_s")


def test_check(released, answers, ask):
    song = ask("check --bpm 140", released / f"home/takes/{answers['takes']['cut stage check']:06d}.wav")
    assert_contains(song, {"bpm": pytest.approx(143, abs=0.5), "target_bpm": 140, "pace": "rushing"})
    assert_keys(song, "spread_percent steadiness drift_bpm duration_s warnings")
    assert_keys(song["tempo"], "time_s bpm")
    assert_keys(song["gaps"], "drum other median_ms spread_ms count")


@pytest.mark.parametrize(("flags", "folder"), [("", "."), (f"--out stems {EVERY_METHOD_FLAG}", "stems")])
def test_separate(garage, ask, flags, folder):
    separated = ask(f"separate rock.wav --kit garage {flags}", may_warn=True)
    assert_keys(separated, "stems warnings")
    stems = {drum: Path(folder, f"rock.{drum}.wav").resolve() for drum in ("kick", "snare", "hihat")}
    assert {drum: Path(path).resolve() for drum, path in separated["stems"].items()} == stems
    total = sum(soundfile.read(path)[0] for path in stems.values())
    assert abs(total - soundfile.read("rock.wav")[0]).max() < 1e-4


def test_evaluate(garage, ask):
    Path("labelled").mkdir()
    shutil.copy("rock.hits.txt", "labelled")
    for name in ("rock", "rock.band"):
        soundfile.write(f"labelled/{name}.flac", *soundfile.read("rock.wav"))
    report = ask(f"evaluate labelled --kit garage --tolerance-ms 30 {EVERY_METHOD_FLAG}")
    figures = "labelled heard precision recall f error_ms"
    assert_keys(report, "left_out")
    assert report["tolerance_ms"] == 30 and report["groups"]["drums"]["all"]["labelled"] == 26
    for group in ("drums", "band"):
        assert_keys([report["groups"][group][drum] for drum in ("kick", "snare", "hihat", "all")], figures)
    assert_keys(report["files"], f"audio kit {figures}")


def test_mark(old_home, ask):
    """The keys of `takes`, and of `mark` alone, are among the released folder's answers."""
    number = ask(f"{ROCK} --start 0.5")["id"]
    given = {"teacher": "Kim", "mark": 7.5, "error": None, "takes": None}
    predicted = {"teacher": "Ana", "takes": 8}
    assert_contains(ask(f"mark {number} 7.5 --teacher Kim")["teacher_marks"], [given])
    assert_contains(ask(f"{ROCK} --start 0.5")["teacher_marks"], [given, predicted])
    ask(f"mark {number} --remove --teacher Kim")
    assert_contains(ask("mark", number)["teacher_marks"], [predicted])


def test_export_says_where_it_wrote(garage, ask):
    Path("stick").mkdir()
    ask(f"{ROCK} --start 0.5")
    exported = ask("export stick")
    assert Path(exported["report"]) == Path(exported["folder"], "index.html")
    [path] = Path(exported["folder"]).glob("takes/000001-Rock-*/000001-Rock.json")
    take = json.loads(path.read_bytes())
    assert_keys(take, "format id date state marks audio setup result")
    assert_keys(take["audio"], "encoding frames crc32")
    setup = "kit exercise bpm start_s repeats level latency player mode source_name details"
    assert_keys(take["setup"], setup)
    assert_keys(take["result"]["hits"], "drum time_s level_db")
    assert_score_keys(take["result"]["score"])


def test_storage(home, ask):
    before = ask("storage")
    assert before["folder"] == str(home) and before["room_s"] > 0
    assert ask("storage --keep-audio 12")["keep_audio"] == 12
    assert ask("storage --keep-audio all")["keep_audio"] == before["keep_audio"] == "all"


def test_sim_takes_every_step_and_another_settings_file(ask, sim):
    Path("usb").mkdir()
    shutil.copy("Riff.mid", "usb")
    Path("other.toml").write_text("[display]\nblank_after_s = 3\n")
    steps = ["# a comment", "press down", "press up", "press back", "press ok", "shot in", "hold back"]
    steps += ["play rock.wav # heard", "stick usb", "stick none", "shot out", "wait 4", "shot dark"]
    shots = sim(*steps, flags="--settings other.toml")
    assert len(set(shots.values())) == 3 and not Image.open("shots/dark.png").getbbox()
    assert ask("exercise show riff")["name"] == "Riff"


@pytest.mark.parametrize("words", ["run", "doctor --json", "sim --stick usb"])
def test_the_commands_that_need_hardware_take_their_flags(refusal, words):
    """The missing file stops each before it opens a device."""
    assert "absent.toml: no such file" in refusal(f"{words} --settings absent.toml")


def test_the_commands_also_print_for_people(old_home, capsys):
    for words, wanted in {
        "kit list": "garage",
        "exercise list": "paradiddle",
        "exercise show rock": "Rock",
        "transcribe bass.wav --kit bass": "bass",
        ROCK: "snare",
        "takes": "Route 66",
        "mark": "Ana",
        "storage": str(old_home),
    }.items():
        assert main(words.split()) == 0
        assert wanted in capsys.readouterr().out, words


@pytest.mark.parametrize(
    ("variable", "folder"),
    [("STATE_DIRECTORY", "pocketbox"), ("XDG_DATA_HOME", "pocketbox/pocketbox"), ("HOME", None)],
)
def test_the_data_folder_is_where_it_was(ask, monkeypatch, tmp_path, variable, folder):
    for name in ("POCKETBOX_HOME", "STATE_DIRECTORY", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv(variable, str(tmp_path / "pocketbox"))
    assert ask("storage")["folder"] == str(tmp_path / (folder or "pocketbox/.local/share/pocketbox"))


def test_the_module_is_the_same_program():
    command = [sys.executable, "-m", "pocketbox", "exercise", "show", "no-such-groove"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and done.stderr.startswith("pocketbox: no-such-groove")
