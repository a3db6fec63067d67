import json

import pytest
import soundfile

from pocketbox.cli.main import main
from pocketbox.errors import InputError
from pocketbox.library.formats.labelled import CLASSES, find_labelled
from pocketbox.listen.captured.synth import capture_audio, render
from pocketbox.music.hits import RATE_HZ
from support.rooms import groove

PLAYED = groove(bars=3)
CLASS_OF = {drum: label for label, drum in CLASSES.items()}
ROWS = "".join(f"{hit.time_s:.6f} \t {CLASS_OF[hit.drum]} \n" for hit in PLAYED) + "3.1 \t CY \n"


def write(path, content, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        path.write_bytes(content.encode(encoding))
    else:
        soundfile.write(path, content, RATE_HZ, "PCM_24")


def xml(hits):
    event = "<event><pitch>36</pitch><onsetSec>{}</onsetSec><instrument>{}</instrument></event>"
    events = "".join(event.format(hit.time_s, CLASS_OF[hit.drum]) for hit in hits)
    body = f"<instrumentRecording><transcription>{events}</transcription></instrumentRecording>"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'


def evaluate(capfd, *arguments):
    assert main(["evaluate", *map(str, arguments), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_the_idmt_layout_learns_each_kit_from_its_train_files(tmp_path, capfd):
    write(tmp_path / "audio/Real01_00#MIX.wav", render(PLAYED[:-1], 7))
    for label, drum in CLASSES.items():
        write(tmp_path / f"audio/Real01_00#{label}#train.wav", capture_audio(drum))
    write(tmp_path / "annotation_xml/Real01_00#MIX.xml", xml(PLAYED))
    write(tmp_path / "annotation_xml/Lost#MIX.xml", xml(PLAYED))
    write(tmp_path / "annotation_xml/Bad#MIX.xml", xml(PLAYED))
    write(tmp_path / "audio/Bad#MIX.wav", "not audio")

    answer = evaluate(capfd, tmp_path, "--tolerance-ms", 10)
    total = answer["groups"]["drums"]["all"]
    assert (total["labelled"], total["heard"], total["precision"]) == (len(PLAYED), len(PLAYED) - 1, 1)
    assert [each["kit"] for each in answer["files"]] == ["#train"]
    assert ["Lost#MIX.xml" in answer["left_out"][0], "Bad#MIX.wav" in answer["left_out"][1]] == [True, True]
    assert evaluate(capfd, tmp_path, "--tolerance-ms", 0.05)["groups"]["drums"]["all"]["f"] < 0.5


def test_the_mdb_layout_uses_the_generic_kit_and_keeps_the_band_apart(tmp_path, capfd):
    write(tmp_path / "annotations/class/MusicDelta_Rock_class.txt", ROWS)
    write(tmp_path / "annotations/subclass/MusicDelta_Rock_subclass.txt", "0.5 \t CHH \n")
    write(tmp_path / "audio/drum_only/MusicDelta_Rock_Drum.wav", render(PLAYED, 7))
    write(tmp_path / "audio/full_mix/MusicDelta_Rock_MIX.wav", render([], 7))
    answer = evaluate(capfd, tmp_path)
    assert {each["kit"] for each in answer["files"]} == {"generic"}
    assert answer["groups"]["drums"]["all"]["f"] > 0.9
    assert answer["groups"]["band"]["all"]["recall"] == 0
    assert main(["evaluate", str(tmp_path)]) == 0
    assert "2 scored and 0 left out" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("A_CLASS.TXT", ROWS.replace("\n", "\r\n").lower(), "utf-8-sig"),
        ("a_class.txt", "# mine\n\n" + ROWS.replace(" \t ", ","), "utf-16"),
        ("a_class.txt", ROWS.replace(".", ",").replace(" \t ", ";"), "utf-8"),
        ("a_class.txt", "".join('"{}","{}",90\n'.format(*row.split()) for row in ROWS.splitlines()), "utf-8"),
        ("a#MIX.xml", xml(PLAYED), "utf-16"),
    ],
    ids=["windows", "csv", "decimal comma", "quoted, with velocities", "utf-16 xml"],
)
def test_labels_saved_another_way_read_the_same(tmp_path, name, text, encoding):
    write(tmp_path / name, text, encoding)
    write(tmp_path / f"._{name}", "\0\5")
    for audio in ("a_Drum.WAV", "a#MIX.wav"):
        (tmp_path / audio).touch()
    ((found,), _) = find_labelled(tmp_path)
    assert found.hits == [(hit.drum, pytest.approx(hit.time_s, abs=1e-6)) for hit in PLAYED]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a_class.txt", "1.0 KD\nKD\n", "a_class.txt: line 2"),
        ("a_class.txt", "nan KD\n", "'nan' is not a time"),
        ("a#MIX.xml", "<a><event>", "a#MIX.xml: not XML"),
        ("a#MIX.xml", "<a><event/></a>", "event 1"),
        ("a#MIX.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("notes.txt", "", "no recording with labels"),
    ],
)
def test_bad_labels_are_refused_by_name(tmp_path, name, text, cause):
    write(tmp_path / name, text)
    with pytest.raises(InputError, match=cause):
        find_labelled(tmp_path)


def test_a_kit_with_nothing_to_score_is_refused(tmp_path, capfd):
    (tmp_path / "a.hits.txt").write_text(ROWS)
    (tmp_path / "a.flac").touch()
    assert main(["evaluate", str(tmp_path), "--kit", "bass"]) == 2
    assert "no kick, snare or hi-hat" in capfd.readouterr().err
