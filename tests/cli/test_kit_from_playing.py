"""`kit learn --take`, from a loose player's file to a kit that hears another pattern."""

import json

import numpy as np
import pytest
import soundfile

from pocketbox.cli.main import main
from pocketbox.library.exercises import load_exercise
from pocketbox.library.store.folder import Store
from pocketbox.listen import learn_kit, study_capture, transcribe
from pocketbox.listen.captured.synth import render, usual_level_db
from pocketbox.music.hits import RATE_HZ, Hit
from support.bass_sound import BassNote, play_bass
from support.screens import store_kit

START_S, BPM = 1.3, 120


def loosely(exercise, bars, seed=0, dropped=0.1):
    """Each limb leans, and strokes scatter by 12 ms and 2 dB."""
    rng, lean_s = np.random.default_rng(seed), {"kick": -0.02, "snare": 0.015}
    due = [(n.piece, (4 * bar + n.beat) * 60 / BPM) for bar in range(bars) for n in exercise.notes]
    return [
        Hit(
            piece,
            START_S + at_s + rng.normal(lean_s.get(piece, 0), 0.012),
            rng.normal(usual_level_db(piece), 2),
        )
        for piece, at_s in due
        if rng.random() >= dropped
    ]


def record(path, hits, ring_s=0.6):
    soundfile.write(path, render(hits, max(hit.time_s for hit in hits) + ring_s), RATE_HZ, "PCM_24")
    return path


@pytest.fixture(scope="module")
def rock(tmp_path_factory):
    """After trying the snare, and with a long silence at its end."""
    hits = [Hit("snare", 0.3, -20), *loosely(load_exercise("rock"), 4)]
    return record(tmp_path_factory.mktemp("audio") / "rock.wav", hits, ring_s=6)


@pytest.fixture
def learn(capsys):
    def run(*arguments):
        status = main(["kit", "learn", "garage", *map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else err

    return run


def written(tmp_path, *rows):
    (tmp_path / "beat.txt").write_text("\n".join([f"tempo: {BPM}", *rows]))
    return tmp_path / "beat.txt"


def test_a_loose_player_teaches_drums_that_never_sounded_alone(learn, rock, home):
    status, answer = learn("--take", rock, "--exercise", "rock", "--bpm", BPM)
    assert (status, answer["warnings"]) == (0, [])
    kits = Store(home, print).kits
    stored = kits.get("garage")
    kit = learn_kit(study_capture(drum, kits.audio(stored, drum)) for drum in stored.captures)
    chords = [("kick",), ("snare",), ("hihat",), ("kick", "hihat"), ("snare", "hihat"), ("kick", "snare")] * 2
    played = [Hit(d, 0.3 + 0.25 * at, usual_level_db(d)) for at, chord in enumerate(chords) for d in chord]
    heard = transcribe([render(played, 3.6, seed=5)], kit)
    for drum in ("kick", "snare", "hihat"):
        times_s, true_s = ([hit.time_s for hit in hits if hit.drum == drum] for hits in (heard, played))
        assert times_s == pytest.approx(true_s, abs=0.002)


@pytest.mark.parametrize(
    ("rows", "unplayed", "warning"),
    [
        (("snare | .x.x |", "kick | x.x. |", "ride | x.x. |"), "", "never sounded apart"),
        (("snare | .x.x |", "kick | x.x. |", "hihat | xxxx |"), "", "hi-hat never sounded apart from the"),
        (
            ("snare | .x.x | .x.. |", "kick | x.x. | x.x. |", "tom_high | .... | ...x |"),
            "",
            "tom was hardly heard",
        ),
        (
            ("snare | .x.x | .x.. |", "kick | x.x. | x.x. |", "tom_high | .... | ...x |"),
            "tom_high",
            "not heard",
        ),
    ],
)
def test_what_the_playing_could_not_teach_is_named(learn, tmp_path, rows, unplayed, warning):
    exercise = load_exercise(str(path := written(tmp_path, *rows)))
    once = loosely(exercise, 1, dropped=0)
    hits = [Hit(h.drum, h.time_s + 2 * bar, h.level_db) for bar in range(0, 4, exercise.bars) for h in once]
    take = record(tmp_path / "take.wav", [hit for hit in hits if hit.drum != unplayed], ring_s=1.2)
    status, answer = learn("--take", take, "--exercise", path, "--start", START_S)
    assert status == 0 and any(warning in each for each in answer["warnings"])
    assert unplayed not in answer["drums"]


def test_bad_input_gets_one_line_and_changes_nothing(learn, rock, tmp_path, home):
    before = store_kit(home)
    soundfile.write(silence := tmp_path / "silence.wav", np.zeros(3 * RATE_HZ), RATE_HZ)
    line = [BassNote(0.5 + step / 4, 0.2, 33 + step % 4) for step in range(16)]
    soundfile.write(bass := tmp_path / "bass.wav", play_bass(line, 5), RATE_HZ)
    linear = written(tmp_path, "hihat | .x .x .x .x |", "snare | .. x. .. x. |", "kick | x. .. x. .. |")
    beat = record(tmp_path / "linear.wav", loosely(load_exercise(str(linear)), 3, dropped=0))
    on_time = ("--bpm", BPM, "--start", START_S)
    for arguments, cause in [
        (("--take", silence, "--exercise", "rock"), "silence.wav: the recording is silent"),
        (("--take", rock, "--exercise", "paradiddle", *on_time), "rock.wav: the playing does not follow"),
        (("--take", rock, "--exercise", "rock", "--start", START_S), "does not follow"),
        (("--take", beat, "--exercise", linear, "--start", START_S + 60 / BPM), "kick sounds higher"),
        (("--take", bass, "--exercise", "rock", "--bpm", BPM, "--start", 0.5), "no treble"),
        (("--take", rock, "--exercise", "walking"), "for the bass"),
        (("--take", rock, "--exercise", "rock", "--start", 99), "past its end"),
        ((f"kick={rock}", "--take", rock, "--exercise", "rock"), "not both"),
        (("--take", rock), "needs --exercise"),
        ((f"kick={rock}", "--bpm", BPM), "--bpm needs --take"),
        ((), "give DRUM=FILE"),
    ]:
        status, error = learn(*arguments)
        assert status == 2 and cause in error and error.count("\n") == 1
    assert Store(home, print).kits.all() == [before]
