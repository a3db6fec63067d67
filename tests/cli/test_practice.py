"""From audio files to stored scores, through the commands and the real listener."""

import json
import os
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
import soxr

from pocketbox.cli.main import main
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.listen.captured.synth import capture_audio, render, usual_level_db
from pocketbox.music.hits import RATE_HZ, Hit
from support.stored import audio_of, flip_bit

LEAN_MS = {"kick": -14, "snare": 6, "hihat": 0}
ANALYZE = ("--kit", "garage", "--exercise", "rock")
KNOWN_START = (*ANALYZE, "--start", 0.5, "--repeats", 2)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audio")
    for drum in (*LEAN_MS, "ride", "tom_low", "tom_high"):
        soundfile.write(folder / f"{drum}.wav", capture_audio(drum), RATE_HZ, "PCM_24")
    rock = load_exercise("rock", folder)
    hits = [
        Hit(n.drum, 0.5 + rock.seconds_at(4 * bar + n.beat) + LEAN_MS[n.drum] / 1000, usual_level_db(n.drum))
        for bar in range(2)
        for n in rock.notes
    ]
    soundfile.write(folder / "take.wav", render(hits, 6.0), RATE_HZ, "PCM_24")
    soundfile.write(folder / "silence.wav", np.zeros(RATE_HZ), RATE_HZ)
    (folder / "notes.wav").write_text("not audio")
    return folder


class Commands:
    def __init__(self, capfd):
        self._capfd = capfd

    def run(self, *arguments, status=0):
        found = main([str(argument) for argument in arguments])
        output = self._capfd.readouterr()
        assert found == status, output.err
        return output

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").out)

    def refusal(self, *arguments):
        output = self.run(*arguments, status=2)
        assert output.out == ""
        (line,) = output.err.splitlines()
        return line


@pytest.fixture
def box(capfd, files, monkeypatch):
    monkeypatch.chdir(files)
    box = Commands(capfd)
    box.run("kit", "learn", "garage", *(f"{drum}={drum}.wav" for drum in LEAN_MS))
    return box


def check_leans(answer, within_ms=1):
    assert answer["accuracy"] == 100
    assert {drum: each["mean_ms"] for drum, each in answer["drums"].items()} == pytest.approx(
        LEAN_MS, abs=within_ms
    )


def test_a_take_is_scored_listed_and_stored_whole(box, home):
    answer = box.json("analyze", "take.wav", *KNOWN_START, "--player", "Sam")
    check_leans(answer)
    assert (answer["extras"], answer["marks"], answer["warnings"]) == ([], [], [])
    (listed,) = box.json("takes")["takes"]
    assert (listed["id"], listed["accuracy"], listed["player"]) == (answer["id"], 100, "Sam")
    assert listed["exercise"] == answer["exercise_name"]

    store = Store(home, pytest.fail)
    take = store.takes.get(answer["id"])
    assert np.array_equal(audio_of(store, take.id), soundfile.read("take.wav", dtype="float32")[0])
    assert take.score.accuracy == 100
    assert take.setup.plan.exercise == load_exercise("rock", home)


def test_transcribe_lists_the_hits_and_stores_nothing(box):
    hits = box.json("transcribe", "take.wav", "--kit", "Garage")["hits"]
    assert len(hits) == 2 * len(box.json("exercise", "show", "rock")["notes"])
    assert (hits[0]["drum"], hits[0]["time_s"]) == ("kick", pytest.approx(0.486, abs=0.001))
    assert len(box.run("transcribe", "take.wav", "--kit", "garage").out.splitlines()) == len(hits) + 1
    assert "No hits" in box.run("transcribe", "silence.wav", "--kit", "garage").out
    assert box.json("takes")["takes"] == []


def unfinished(content):
    content = bytearray(content)
    struct.pack_into("<I", content, 4, 0)
    struct.pack_into("<I", content, content.index(b"data") + 4, 0)
    return content


def without_lame_header(content):
    return content[content.index(content[:2], content.index(b"LAME") + 36) :]


VARIANTS = {
    "16-bit.flac": {},
    "big-endian.aiff": {"rate_hz": 44_100},
    "vorbis.ogg": {},
    "lame.mp3": {"rate_hz": 44_100},
    "bare.mp3": {"edit": without_lame_header},
    "unfinished.wav": {"edit": unfinished},
    "8-bit.wav": {"subtype": "PCM_U8"},
    "22-khz.wav": {"rate_hz": 22_050},
    "192-khz.wav": {"rate_hz": 192_000, "subtype": "FLOAT"},
    "left-silent.wav": {"mix": lambda audio: np.c_[0 * audio, audio]},
    "inverted.wav": {"mix": lambda audio: np.c_[audio, -audio]},
    "offset.wav": {"mix": lambda audio: audio + 0.1, "subtype": "FLOAT"},
}


def convert(source, target, rate_hz=RATE_HZ, subtype=None, mix=np.asarray, edit=bytes):
    audio = soxr.resample(soundfile.read(source)[0], RATE_HZ, rate_hz)
    soundfile.write(target, mix(audio), rate_hz, subtype)
    target.write_bytes(edit(target.read_bytes()))
    return target


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("kit_too", [False, True], ids=["take", "take and kit"])
def test_every_format_scores_like_the_clean_file(box, tmp_path, name, kit_too):
    for drum in LEAN_MS if kit_too else ():
        capture = convert(f"{drum}.wav", tmp_path / f"{drum}-{name}", **VARIANTS[name])
        box.run("kit", "learn", "garage", f"{drum}={capture}")
    answer = box.json("analyze", convert("take.wav", tmp_path / name, **VARIANTS[name]), *KNOWN_START)
    check_leans(answer, within_ms=1.5 if name.endswith(".ogg") else 1)  # Vorbis smears an attack forwards


@pytest.mark.parametrize("rate_hz", [8_000, 16_000])
def test_a_low_rate_spoils_only_hi_hats_under_other_drums_and_says_so(box, tmp_path, rate_hz):
    answer = box.json("analyze", convert("take.wav", tmp_path / "low.wav", rate_hz), *KNOWN_START)
    covered_s = {note["due_s"] for note in answer["notes"] if note["drum"] != "hihat"}
    for note in answer["notes"]:
        if note["drum"] != "hihat" or note["due_s"] not in covered_s:
            assert note["offset_ms"] == pytest.approx(LEAN_MS[note["drum"]], abs=2)
    assert answer["extras"] == []
    assert "hi-hat struck with another drum may be missed" in answer["warnings"][0]


def test_a_method_is_chosen_by_its_options_and_stored_with_the_take(box, home):
    options = ("--templates", "semi", "--noise-components", 2, "--peaks", "novelty", "--from-score")
    answer = box.json("analyze", "take.wav", *KNOWN_START, *options)
    check_leans(answer)
    stored = Store(home, pytest.fail).takes.get(answer["id"]).setup.method
    assert stored == {"templates": "semi", "noise_components": 2, "peaks": "novelty", "from_score": True}
    plain = box.json("transcribe", "take.wav", "--kit", "garage")
    assert box.json("transcribe", "take.wav", "--kit", "garage", "--model", "NMF", "--no-fitting") != plain


def test_stems_sum_to_the_take_and_each_holds_its_own_drum(box, tmp_path):
    stems = box.json("separate", "take.wav", "--kit", "garage", "--out", tmp_path / "new")["stems"]
    assert {path.name for path in (tmp_path / "new").iterdir()} == {f"take.{drum}.wav" for drum in LEAN_MS}
    audio = {drum: soundfile.read(path)[0] for drum, path in stems.items()}
    assert np.abs(sum(audio.values()) - soundfile.read("take.wav")[0]).max() < 1e-5
    backbeat = slice(round(1.1 * RATE_HZ), round(1.2 * RATE_HZ))
    assert audio["snare"][backbeat].std() > 20 * audio["kick"][backbeat].std()


def test_a_kit_that_does_not_fit_marks_the_take(box):
    box.run("kit", "learn", "garage", "kick=tom_low.wav", "snare=tom_high.wav", "hihat=ride.wav")
    answer = box.json("analyze", "take.wav", *KNOWN_START)
    assert answer["marks"] == ["kit_changed"]
    assert "learn the kit again" in answer["warnings"][0]


def test_the_level_sets_the_window(box):
    pro = box.json("analyze", "take.wav", *KNOWN_START, "--level", "Pro")
    kicks = sum(note["drum"] == "kick" for note in pro["notes"])
    assert pro["accuracy"] == pytest.approx(100 * (1 - kicks / len(pro["notes"])), abs=0.1)


def test_bars_pick_part_of_an_exercise(box):
    answer = box.json("analyze", "take.wav", "--kit", "garage", "--exercise", "moving-kick", "--bars", "2-3")
    assert "bars 2-3" in answer["exercise_name"]


def test_a_take_says_what_limits_its_numbers(box, tmp_path):
    assert box.json("analyze", "take.wav", *ANALYZE)["marks"] == ["uncalibrated"]
    loud = convert("take.wav", tmp_path / "loud.wav", mix=lambda audio: np.clip(20 * audio, -1, 1))
    output = box.run("analyze", loud, *KNOWN_START)
    assert "take 2 (clipped)" in output.out
    assert "loud.wav: the recording is clipped" in output.err
    cut = convert("take.wav", tmp_path / "cut.flac")
    os.truncate(cut, cut.stat().st_size // 2)
    answer = box.json("analyze", cut, *KNOWN_START)
    assert answer["marks"] == ["interrupted"]
    assert "still due" in answer["warnings"][-1]
    assert "clipped" in box.run("takes").out.splitlines()[2]


def test_a_low_score_names_a_cause_that_is_not_the_playing(box, tmp_path):
    (warning,) = box.json("analyze", "take.wav", *ANALYZE, "--bpm", 120)["warnings"]
    assert warning.endswith("try --bpm 100")
    assert "check --start" in box.json("analyze", "take.wav", *ANALYZE, "--start", 5.3)["warnings"][-1]
    late = convert("take.wav", tmp_path / "late.wav", mix=lambda audio: audio[round(0.7 * RATE_HZ) :])
    assert "too late for 2 notes" in box.json("analyze", late, *ANALYZE)["warnings"][0]


def test_two_runs_can_separate_one_take_into_one_folder(files, tmp_path):
    arguments = ["separate", str(files / "take.wav"), "--kit", "generic", "--out", str(tmp_path / "out")]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(main, [arguments] * 2)) == [0, 0]
    assert [soundfile.info(path).duration for path in (tmp_path / "out").iterdir()] == [6] * 3


def test_only_a_stored_kit_needs_the_data_folder(box, monkeypatch):
    monkeypatch.setenv("POCKETBOX_HOME", "take.wav/data")
    assert box.json("transcribe", "silence.wav", "--kit", "Generic")["kit"] == "generic"
    assert "POCKETBOX_HOME chooses another" in box.refusal("transcribe", "silence.wav", "--kit", "garage")


def test_players_have_their_own_history(box):
    for player in ("Sam", "Kit", "sam"):
        box.run("analyze", "take.wav", *KNOWN_START, "--player", player)
    takes = box.json("takes", "--player", "SAM")["takes"]
    assert [(take["id"], take["player"]) for take in takes] == [(1, "Sam"), (3, "Sam")]
    assert "Kit, Sam" in box.refusal("takes", "--player", "Sal")


def test_learning_a_kit_again_keeps_its_other_drums(box):
    answer = box.json("kit", "learn", "garage", "Hi-Hat=hihat.wav", "ride=ride.wav")
    changes = {drum: each["change"] for drum, each in answer["drums"].items()}
    assert changes == {"kick": "kept", "snare": "kept", "hihat": "redone", "ride": "added"}
    assert box.json("kit", "remove", "garage", "ride") == {"name": "garage", "drums": list(LEAN_MS)}
    assert box.json("kit", "list") == {"kits": [{"name": "garage", "drums": list(LEAN_MS)}]}
    box.run("analyze", "take.wav", *KNOWN_START)
    box.run("kit", "remove", "garage")
    assert "No kits" in box.run("kit", "list").out
    assert len(box.json("takes")["takes"]) == 1


def test_a_new_drum_is_compared_with_the_old_ones(box):
    assert box.json("kit", "learn", "garage", "tom_low=kick.wav")["warnings"]


def test_a_damaged_capture_is_named_and_can_be_redone(box, home):
    flip_bit(Store(home, pytest.fail).kits.get("garage").captures["snare"].path(home), 999)
    assert "snare of kit 'garage'" in box.refusal("analyze", "take.wav", *KNOWN_START)
    assert "snare of kit 'garage'" in box.run("kit", "learn", "garage", "kick=kick.wav").err
    box.run("kit", "learn", "garage", "snare=snare.wav")
    check_leans(box.json("analyze", "take.wav", *KNOWN_START))


def test_ctrl_c_leaves_no_half_take(box, home, monkeypatch):
    def interrupted(_listener, _samples):
        raise KeyboardInterrupt

    monkeypatch.setattr("pocketbox.listen.Listener.feed", interrupted)
    box.run("analyze", "take.wav", *ANALYZE, status=130)
    assert list((home / "takes").iterdir()) == []


BAD_NUMBERS = {
    "--bpm": ("nan", "inf", "-90", "29", "301", "fast"),
    "--start": ("nan", "inf", "-1", "600"),
    "--repeats": ("0", "1.5", "9" * 400),
}
REFUSALS = [
    *[
        (("analyze", "take.wav", *ANALYZE, flag, v), flag)
        for flag, values in BAD_NUMBERS.items()
        for v in values
    ],
    (("analyze", "take.wav", *ANALYZE, "--level", "expert"), "expert"),
    (("analyze", "take.wav", *ANALYZE, "--bars", "7-9"), "7-9"),
    (("analyze", "take.wav", *ANALYZE, "--player", ""), "player"),
    (("analyze", "notes.wav", *ANALYZE), "notes.wav"),
    (("analyze", "take.wav", "--kit", "garage", "--exercise", "absent.mid"), "absent.mid"),
    (("analyze", "take.wav", "--kit", "garage", "--exercise", "take.wav"), "is a recording"),
    (("transcribe", "absent.wav", "--kit", "garage"), "absent.wav"),
    (("transcribe", "take.wav", "--kit", "attic"), "the kits are: garage"),
    (("transcribe", "take.wav", "--kit", "garage", "--noise-components", "6"), "0 to 5"),
    (("transcribe", "take.wav", "--kit", "garage", "--peaks", "highest"), "ema, novelty"),
    (("transcribe", "take.wav", "--kit", "generic", "--model", "nmf"), "for captured kits"),
    (("analyze", "take.wav", *ANALYZE, "--from-score"), "needs --start"),
    (("separate", "take.wav", "--kit", "bass"), "one instrument"),
    (("separate", "take.wav", "--kit", "garage", "--out", "kick.wav"), "kick.wav: is a file"),
    (("kit", "remove", "Generic"), "built in"),
    (("kit", "learn", "bass", "kick=kick.wav"), "reserved"),
    (("kit", "learn", "garage", "kick=snare.wav", "snare=silence.wav"), "silence.wav"),
    (("kit", "learn", "garage", "triangle=kick.wav"), "triangle"),
    (("kit", "learn", "garage", "kick.wav"), "DRUM=FILE"),
    (("kit", "learn", "garage", "kick=kick.wav", "kick=snare.wav"), "twice"),
    (("kit", "learn", "kick=kick.wav", "snare=snare.wav"), "name comes first"),
    (("kit", "remove", "attic"), "attic"),
    (("kit", "remove", "garage", "ride"), "has no ride"),
]


def test_bad_input_is_named_in_one_line_and_changes_nothing(box, home):
    def contents():
        return {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}

    before = contents()
    for arguments, named in REFUSALS:
        assert named in box.refusal(*arguments)
        assert contents() == before, arguments
